/**
 * Every `ts` and `js` block of the manual is a whole program. It is type-checked under `strict` if it is TypeScript,
 * then run as an ES module against the built library, and must exit 0 by itself. It may import any of the project's
 * dependencies. Unless it has a decorator, it may use only the syntax that Node's type stripping runs.
 * Words after the language, on the opening fence, change that:
 *
 *   ```ts legacy          compile with `experimentalDecorators` and `emitDecoratorMetadata`
 *   ```ts file=shop.ts    save under that name, so that other blocks of the page can import './shop.ts'.
 *                         It is run too. A name ending in .cjs or .cts makes it CommonJS
 *   ```ts server          it listens, on any port it likes: it is given a free one, must answer, and is stopped
 *   ```ts server=/orders  the same, and a GET of that path must give a 2xx
 *   ```ts fails           it must exit 1
 *   ```text output        the last program above prints these lines, or answers with them; … stands for what varies
 *
 * `sh`, `json`, `text`, `yaml` and `mermaid` blocks are not run. Any other language or word, or none, fails.
 * To show code that must not compile, use `// @ts-expect-error`. The blocks are checked as one program, so a
 * `declare module` in one is seen by all. Plain ones run in turn in one process, so leave globals alone.
 *
 * To check some pages only: npx tsx test/docs/snippets.check.ts docs/setup.md
 */
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import t from 'tap'
import { allPages, read } from './pages.js'
import { readSnippets, type Snippet } from './read-snippets.js'
import { SnippetProject } from './snippet-project.js'

const fence = (info: string, code: string) => `\`\`\`${info}\n${code}\n\`\`\`\n`
const serving = (status: number) =>
  `import { createServer } from 'node:http'\ncreateServer((_, res) => res.writeHead(${status}).end()).listen(3000)`

/** Blocks that try the checker itself, each with what it must say of them. */
const CONTROLS: Array<[markdown: string, verdict: RegExp]> = [
  [fence('ts', '\nexport const port: number = null'), /control-0:3: TS2322/],
  [fence('ts', 'export class A { constructor (readonly a: Date) {} }'), /TS1294/],
  [fence('ts', "import { Binder } from 'fastify-injector'\nexport let binder: Binder"), /TS1484/],
  [fence('js', 'throw new Error("broken")'), /ended with 1.*broken/s],
  [fence('js', 'setTimeout(() => { process.exitCode = 3 }, 10)'), /ended with 3/],
  [fence('js', 'await new Promise(() => {})'), /does not expect/],
  [fence('js fails', 'export {}'), /ended with 0/],
  [
    fence('js', 'console.log("took 12 ms")') + fence('text output', 'took … ms') + fence('text output', 'took 1'),
    /^The page shows:\ntook 1\n/
  ],
  [fence('js server=/', serving(404)), /GET \/ gave 404/],
  [fence('js server', 'export {}'), /ended without printing/],
  [fence('js server=/', serving(200)), /^$/],
  [
    fence('ts legacy file=a.ts', `import 'fastify-injector'
      @((_: unknown) => {}) export class A { constructor (readonly date: Date) {} }`) +
    fence('js', `import { A } from './a.js'
      if (Reflect.getMetadata('design:paramtypes', A)[0] !== Date) process.exit(1)`),
    /^$/
  ]
]

t.setTimeout(300_000)

t.test('a fence that the checker does not understand is refused', async (t) => {
  t.throws(() => readSnippets('page', fence('typescript', '')), /page:1: the language 'typescript'/)
  t.throws(() => readSnippets('page', fence('', '')), /the language ''/)
  t.throws(() => readSnippets('page', fence('ts skip', '')), /'skip' means nothing/)
  t.throws(() => readSnippets('page', fence('ts file=a.ts', '').repeat(2)), /page:4: .* already has/)
  t.throws(() => readSnippets('page', fence('text outptu', '')), /'outptu' means nothing/)
  t.throws(() => readSnippets('page', fence('text output', '')), /after its program/)
  t.throws(() => readSnippets('page', '```ts\n'), /never closed/)
  const inList = readSnippets('page', '1. Step\n\n   ```js\n   go()\n   ```')
  t.match(inList, [{ line: 3, code: /^go\(\)\n$/ }], 'one inside a list is found')
})

t.test('the programs in the manual compile and run', async (t) => {
  t.setTimeout(300_000)
  const folder = mkdtempSync(join(tmpdir(), 'snippets-'))
  t.teardown(() => rmSync(folder, { recursive: true }))

  const pages = process.argv.length > 2 ? process.argv.slice(2) : allPages()
  const snippets = pages.flatMap((page) => readSnippets(page, read(page)))
  const controls = CONTROLS.map(([markdown], index) => readSnippets(`control-${index}`, markdown))

  const project = new SnippetProject(folder)
  await project.installLibrary()
  const problems = project.compile([...snippets, ...controls.flat()])
  const compiled = [...problems.keys()].filter((snippet) => problems.get(snippet).length === 0)
  for (const [snippet, problem] of await project.run(compiled)) problems.get(snippet).push(problem)

  const verdictOn = (...some: Snippet[]) => some.flatMap((snippet) => problems.get(snippet)).join('\n')
  for (const snippet of snippets) {
    const problem = verdictOn(snippet)
    t.ok(problem === '', `${snippet.page}:${snippet.line}`, { problem, at: null, stack: '' })
  }
  controls.forEach((some, index) => {
    t.match(verdictOn(...some), CONTROLS[index][1], `the checker judges control ${index} rightly`)
  })
})
