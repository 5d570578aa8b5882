import neostandard from 'neostandard'

// Data flows one way: each folder of lib/ may import only from those before it, and likewise each subfolder.
const layers = {
  collections: [],
  errors: [],
  keys: [],
  declare: [],
  modules: [],
  settings: [],
  intercept: [],
  graph: ['model', 'check', 'link', 'nodes', 'overrides', 'warnings'],
  runtime: ['base', 'scope', 'execute', 'container'],
  inspect: [],
  fastify: [],
  cli: []
}
const knowFastify = ['fastify', 'cli']

const after = (names, name) => names.slice(names.indexOf(name) + 1)

function forbiddenIn (layer) {
  const later = [...after(Object.keys(layers), layer), 'index\\.js'].join('|')
  const patterns = [{
    regex: `^(\\.\\./)+(${later})(/|$)|^fastify-injector$`,
    message: `lib/${layer} may import only from the folders before it.`
  }]
  if (!knowFastify.includes(layer)) {
    patterns.push({
      regex: '^(fastify|fastify-plugin)(/|$)',
      allowTypeImports: true,
      message: 'Only lib/fastify and lib/cli know of Fastify, types aside.'
    })
  }
  if (after(Object.keys(layers), 'runtime').includes(layer)) {
    patterns.push({ regex: '^(\\.\\./)+runtime/(?!host\\.js$)', message: 'Reach the runtime through runtime/host.js.' })
  }
  return patterns
}

/** The files at the top of a folder come after all its subfolders. */
function forbiddenInSubfolder (layer, subfolder) {
  const later = [...after(layers[layer], subfolder).map((name) => `${name}/`), '[\\w-]+\\.js$'].join('|')
  const message = `lib/${layer}/${subfolder} may import only from the subfolders before it.`
  return [...forbiddenIn(layer), { regex: `^\\.\\./(${later})`, message }]
}

function restrict (folder, patterns) {
  return { files: [`lib/${folder}/**`], rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] } }
}

export default [
  ...neostandard({
    ts: true,
    noJsx: true,
    filesTs: ['**/*.mts', '**/*.cts'],
    ignores: ['**/dist/**', '**/node_modules/**', '.tap/**', 'bench/.generated/**']
  }),
  {
    files: ['lib/**/*.{ts,mts}', 'example-server/**/*.ts', 'recipes/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/no-floating-promises': ['error', { allowForKnownSafeCalls: ['register'] }],
      'no-void': 'off'
    }
  },
  ...Object.entries(layers).flatMap(([layer, subfolders]) => [
    restrict(layer, forbiddenIn(layer)),
    ...subfolders.map((subfolder) => restrict(`${layer}/${subfolder}`, forbiddenInSubfolder(layer, subfolder)))
  ])
]
