import neostandard from 'neostandard'

// Data flows one way: each folder may import only from those before it.
const layers = ['collections', 'errors', 'keys', 'declare', 'modules', 'settings', 'intercept', 'graph', 'runtime', 'inspect', 'fastify', 'cli']
const knowFastify = ['fastify', 'cli']

function importRules (layer, index) {
  const later = [...layers.slice(index + 1), 'index\\.js'].join('|')
  const patterns = [{ regex: `^(\\.\\./)+(${later})(/|$)|^fastify-injector$`, message: `lib/${layer} may import only from the folders before it.` }]
  if (!knowFastify.includes(layer)) {
    patterns.push({ regex: '^(fastify|fastify-plugin)(/|$)', allowTypeImports: true, message: 'Only lib/fastify and lib/cli know of Fastify, types aside.' })
  }
  return { files: [`lib/${layer}/**`], rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] } }
}

export default [
  ...neostandard({ ts: true, noJsx: true, filesTs: ['**/*.mts', '**/*.cts'], ignores: ['**/dist/**', '**/node_modules/**', '.tap/**', 'bench/.generated/**'] }),
  {
    files: ['lib/**/*.{ts,mts}', 'example-server/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/no-floating-promises': ['error', { allowForKnownSafeCalls: ['register'] }], 'no-void': 'off' }
  },
  ...layers.map(importRules)
]
