// Turns the ES modules that tsc has written into the CommonJS that is published. Its argument is their folder.
// The library becomes one file. Node loads that in a third of the time, and V8 sees its imports as constants.
import { readdirSync, realpathSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { rollup } from 'rollup'

const dist = realpathSync(process.argv[2])
const OUTPUT = { dir: dist, format: 'cjs', exports: 'named', esModule: true, interop: 'auto' }

function read (...entries) {
  return rollup({
    input: entries.map((entry) => join(dist, entry)),
    external: (name, importer, isResolved) => importer !== undefined && !isResolved && !name.startsWith('.'),
    treeshake: false,
    onwarn ({ message }) { throw new Error(message) }
  })
}

const library = await read('index.js')
const command = await read('cli/main.js', 'cli/reporter.js')

for (const file of readdirSync(dist, { recursive: true })) {
  if (file.endsWith('.js')) rmSync(join(dist, file))
}

await library.write(OUTPUT)
// The command keeps its files apart, because it finds some of them by their paths.
await command.write({ ...OUTPUT, preserveModules: true, preserveModulesRoot: dist })
