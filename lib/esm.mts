// `import` reaches the same CommonJS build as `require`, so a key made on one side works on the other.
export * from './index.js'
export { diPlugin as default } from './index.js'
