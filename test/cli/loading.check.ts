import { rmSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { projectRoot, run } from '../support/child-process.js'
import { Project } from './project.js'

const project = new Project()
const elsewhere = new Project()
t.teardown(() => [project, elsewhere].forEach((folder) => folder.remove()))
t.jobs = 2

const IMPORT = "import { token } from 'fastify-injector'\n"
const REQUIRE = "const { token } = require('fastify-injector')\n"
const MODULE = "(binder) => binder.bind(token('Port')).toValue(80)"
const SOUND = { code: 0, stdout: /^No wiring faults in .*: 1 binding checked\.\n$/ }
const unloadable = (stderr) => ({ code: 2, stdout: /^$/, stderr })

function check (file: string, text: string) {
  project.write({ [file]: text })
  return project.run(['check', file])
}

t.test('it loads ES modules and CommonJS, written or compiled', async (t) => {
  t.match(await check('esm.mjs', `${IMPORT}export default await Promise.resolve([${MODULE}])`), SOUND)
  t.match(await check('object.cjs', `${REQUIRE}module.exports = { configure: ${MODULE} }`), SOUND)
  t.match(await check(
    'compiled.js',
    `${REQUIRE}Object.defineProperty(exports, '__esModule', { value: true }); exports.default = ${MODULE}`
  ), SOUND)
})

t.test("with a tsx beside the file it loads TypeScript, under the file's own tsconfig.json", async (t) => {
  project.install('tsx', 'packages')
  project.write({
    'packages/standard/package.json': '{ "type": "module" }',
    'packages/standard/orders.ts': `import { injectable, token } from 'fastify-injector'
      @injectable({ inject: [token('Database')] })
      export class Orders { constructor (private readonly db: unknown) {} }`,
    'packages/legacy/tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }'
  })
  t.match(await check('packages/standard/modules.ts', `import type { Binder } from 'fastify-injector'
    import { Orders } from './orders.js'
    export default (binder: Binder) => binder.bind(Orders)`), {
    code: 1,
    stderr: /DI_MISSING_BINDING.*Orders \(packages.standard.modules\.ts:3\)/s
  })
  t.match(await check('packages/legacy/src/modules.ts', `import { inject, injectable, LOGGER } from 'fastify-injector'
    @injectable() class Orders { constructor (@inject(LOGGER) log: unknown) {} }
    export default (binder: any) => binder.bind(Orders)`), SOUND)
})

t.test('without tsx it loads the TypeScript that Node can, and otherwise says what to do', async (t) => {
  const advice = unloadable('npm install --save-dev tsx')
  const canStrip = Boolean(Reflect.get(process.features, 'typescript'))
  t.match(await check('erasable.mts', `${IMPORT}export default [${MODULE}] as unknown[]`), canStrip ? SOUND : advice)
  t.match(await check(
    'decorated.mts',
    "import { injectable } from 'fastify-injector'\n@injectable() class A {}\nexport default []"
  ), advice)
})

t.test("run from another installed copy, as by npx, it uses the file's own copy and Graphviz", async (t) => {
  project.install('@viz-js/viz', 'drawn')
  project.write({ 'drawn/modules.mjs': `${IMPORT}export default ${MODULE}` })
  t.match(await project.run(['graph', 'drawn/modules.mjs', '--format', 'svg'], { command: [elsewhere.main] }), {
    code: 0,
    stdout: /^<\?xml.*>Port<\/text>.*<\/svg>\n$/s
  })
})

t.test("inspect refuses another copy's injector, and names both copies", async (t) => {
  const script = `require('fastify-injector').createInjector([])
    .then(require(require.resolve('fastify-injector', { paths: [process.argv[1]] })).inspect)
    .catch((error) => console.log(error.message))`
  const { stdout } = await project.run([elsewhere.folder], { command: ['--eval', script] })
  for (const part of ['DI_INVALID_OPTION', 'second installed copy', project.folder, elsewhere.folder]) {
    t.match(stdout, part)
  }
})

t.test('what the file prints goes to stderr, and what it leaves open does not keep the command running', async (t) => {
  project.write({
    'noisy.cjs': `${REQUIRE}console.log('through the console')
      require('node:fs').writeSync(1, 'through the descriptor')
      process.send?.('ready')
      process.exitCode = 7
      setInterval(() => {}, 1000)
      require('node:net').createServer().listen(0, '127.0.0.1')
      module.exports = ${MODULE}`
  })
  const { code, stdout, stderr } = await project.run(['graph', 'noisy.cjs', '--format', 'json'])
  t.strictSame([code, stderr], [0, 'through the console\nthrough the descriptor'])
  t.match(JSON.parse(stdout), { nodes: [{ name: 'Port' }] })
})

t.test('a file that is missing, or that exports no modules, exits 2', async (t) => {
  t.match(await project.run(['check', 'absent.js']), unloadable('cannot load absent.js: there is no such file.'))
  t.match(await project.run(['check', 'node_modules']), unloadable('it is a folder'))
  t.match(
    await check('named.mjs', 'export const shop = () => {}'),
    unloadable('it has no default export.\nExport a module or an array of modules')
  )
  t.match(await check('named.cjs', 'exports.shop = () => {}'), unloadable('its default export is not a module'))
})

t.test('a file that fails while it loads exits 2, and the place is shown', async (t) => {
  const thrown = await check('throws.mjs', '\nthrow new Error("no secrets here")')
  t.match(thrown, unloadable(/cannot load throws\.mjs: Error: no secrets here\n +at .*throws\.mjs:2:\d+\n$/))
  t.match(
    await check('syntax.mjs', '\nexport default ]'),
    unloadable(/syntax\.mjs:2\n.*cannot load syntax\.mjs: SyntaxError/s)
  )
})

t.test('a file that ends the process, or never finishes loading, does not pass', async (t) => {
  t.match(await check('exits.cjs', 'process.exit(0)'), unloadable('it ended the process (exit code 0)'))
  t.match(
    await check('stalls.mjs', 'await new Promise(() => {})'),
    unloadable('it awaits something that never settles')
  )
})

const APP_PRELUDE = `import Fastify from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { diPlugin, injected, token } from 'fastify-injector'
const wire = (app, modules = []) => {
  app.register(diPlugin, [modules, ${MODULE}])
  app.get('/', injected([], () => 'ok'))
  return app
}
`
const SOUND_APP = { code: 0, stdout: /: 1 binding and 1 entry point checked\.\n$/ }

project.install('fastify')

let apps = 0
function checkApp (text: string) {
  const file = `app-${++apps}.mjs`
  project.write({ [file]: `${APP_PRELUDE}${text}` })
  return project.run(['check', file, '--app'])
}

t.test('--app takes an instance, a function that returns one, or a plugin', async (t) => {
  for (const exported of [
    'wire(Fastify())',
    '() => wire(Fastify())',
    'async () => wire(Fastify())',
    '(modules) => wire(Fastify(), modules)',
    '(options) => wire(Fastify({ logger: options.logger }))',
    'async (options, more) => wire(Fastify(options))',
    'async (app) => { wire(app) }',
    'async (app, options) => { wire(app) }',
    '(app, options, done) => { wire(app); done() }',
    'fastifyPlugin(async (app) => { await wire(app) })'
  ]) t.match(await checkApp(`export default ${exported}`), SOUND_APP, exported)
})

t.test("--app gives a plugin's server the file's options", async (t) => {
  t.match(await checkApp(`export const options = { ajv: { customOptions: { keywords: ['mine'] } } }
    export default async (app, options) => {
      wire(app).post('/', { schema: { body: { mine: 1 } } }, () => {})
    }`), SOUND_APP)
})

t.test("--app works from another installed copy, as by npx, with the file's own", async (t) => {
  project.write({ 'own-copy.mjs': `${APP_PRELUDE}export default async (app) => { wire(app) }` })
  t.match(await project.run(['check', 'own-copy.mjs', '--app'], { command: [elsewhere.main] }), SOUND_APP)
})

t.test('--app exits 2 on what is not an application of ours, or does not load', async (t) => {
  for (const [text, reason] of [
    ['', 'it has no default export.\nWith --app, export a Fastify instance'],
    ['export default [() => {}]', 'its default export is not an application'],
    ['export default Fastify()', 'never registers diPlugin'],
    ['export default () => { throw new Error("no settings") }', 'Error: no settings'],
    ['export default wire(Fastify()).register(async () => { throw new Error("no server") })', 'Error: no server'],
    ['const app = wire(Fastify()); await app; app.injector.get(token("Port"))', 'cannot be checked this way'],
    ['export default wire(Fastify()).after(() => { throw new Error("in after") })', 'Error: in after']
  ]) t.match(await checkApp(text), unloadable(reason), reason)
  t.match(await check('forgot.mjs', `${APP_PRELUDE}export default Fastify()`), unloadable('Add the option --app.'))
  for (const exported of ['async () => Fastify()', '(app) => { app.register(diPlugin) }']) {
    const { code, stdout, stderr } = await check('forgot.mjs', `${APP_PRELUDE}export default ${exported}`)
    t.match([code, stdout + stderr], [1, /DI_INVALID_MODULE[^]*application or plugin, add --app\./], exported)
  }
})

t.test('--app reports wrong options as faults, and is not held up by a close that fails or hangs', async (t) => {
  t.match(await checkApp('export default await Fastify().register(diPlugin, { stag: 1 })'), {
    code: 1,
    stderr: /has 1 wiring fault.*DI_INVALID_OPTION/s
  })
  for (const hook of [
    'async (app) => app.injector.get(token("Port"))',
    '() => new Promise(() => {})',
    '(app) => app.x.y'
  ]) {
    t.match(await checkApp(`export default wire(Fastify()).addHook('onClose', ${hook})`), SOUND_APP, hook)
  }
})

t.test('--app takes TypeScript whose tsconfig.json maps this package to its sources', async (t) => {
  const args = ['dist/cli/main.js', 'check', '--app', 'example-server/app.ts']
  t.match(await run(process.execPath, args, { cwd: projectRoot }), { code: 0, stdout: /^No wiring faults/ })
})

t.test('--app does not load a file whose own copy is too old to stay in the tool stage', async (t) => {
  const old = new Project({ 'app.cjs': 'console.log("loaded")' })
  t.teardown(() => old.remove())
  rmSync(join(old.folder, 'node_modules/fastify-injector/dist/fastify/boot'), { recursive: true })
  t.match(await old.run(['check', 'app.cjs', '--app'], { command: [project.main] }), unloadable(/^[^\n]*too old/))
})

t.test('a route of one installed copy under the plugin of another is refused at ready', async (t) => {
  const script = `const other = require(require.resolve('fastify-injector', { paths: [process.argv[1]] }))
    require('fastify')().register(require('fastify-injector').diPlugin).get('/', other.injected([], () => 'ok'))
      .ready().catch((error) => console.log(error.message))`
  t.match((await project.run([elsewhere.folder], { command: ['--eval', script] })).stdout, 'second installed copy')
})
