/**
 * Compiles the files in programs/ as a user would, and never runs them. A line that ends in `// TS2345 some words`, or
 * that follows such a comment on a line of its own, must be refused with that code and a message that has those words.
 * Every other line must compile.
 */
import { mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { UserProject, type Diagnostic, type Setup } from './user-project.js'

const PROGRAMS = join(__dirname, 'programs')
const AT_END = /\S +\/\/ TS(\d+) (.+)$/
const ALONE = /^ *\/\/ TS(\d+) (.+)$/

const SETUPS: Array<Setup & { title: string }> = [
  {
    title: 'ES modules with standard decorators',
    name: 'standard',
    type: 'module',
    options: { exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true, verbatimModuleSyntax: true }
  },
  {
    title: 'CommonJS with legacy decorators',
    name: 'legacy',
    type: 'commonjs',
    options: { experimentalDecorators: true, emitDecoratorMetadata: true }
  },
  {
    title: 'an application with @fastify/websocket',
    name: 'websocket',
    type: 'module',
    options: {},
    isApart: true
  }
]

function surprises (file: string, diagnostics: Diagnostic[]): string[] {
  return readFileSync(join(PROGRAMS, file), 'utf8').split('\n').flatMap((text, index, lines) => {
    const [, code, words] = AT_END.exec(text) ?? ALONE.exec(lines[index - 1] ?? '') ?? []
    const found = diagnostics.filter(({ line }) => line === index + 1)
    const place = `${file}:${index + 1}`
    if (code !== undefined && found.length === 0) return [`${place} compiles: ${text.trim()}`]
    return found
      .filter((diagnostic) => diagnostic.code !== Number(code) || !diagnostic.message.includes(words))
      .map((diagnostic) => `${place} TS${diagnostic.code} ${diagnostic.message}`)
  })
}

t.setTimeout(150_000)

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'fastify-injector-types-')))
t.teardown(() => rmSync(folder, { recursive: true }))
const project = new UserProject(folder)

for (const setup of SETUPS) {
  t.test(`in ${setup.title}, right programs compile and wrong lines do not`, async (t) => {
    const { library, libraryFiles, programs } = project.compile(PROGRAMS, setup)
    t.ok(libraryFiles > 0, 'the programs use the installed declarations')
    t.strictSame(library, [], 'the declarations need no skipLibCheck')
    for (const [file, diagnostics] of programs) t.strictSame(surprises(file, diagnostics), [], file)
  })
}
