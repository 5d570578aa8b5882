/** A throwaway application that has the built library installed, and the snippets as its files. */
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { dirname, join } from 'node:path'
import ts from 'typescript'
import { request } from 'undici'
import { projectRoot, run, start, succeed, type Ending, type Options } from '../support/child-process.js'
import type { Snippet } from './read-snippets.js'

const STANDARD: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  rewriteRelativeImportExtensions: true,
  erasableSyntaxOnly: true,
  verbatimModuleSyntax: true,
  inlineSourceMap: true,
  skipLibCheck: true
}
const LEGACY: ts.CompilerOptions = { ...STANDARD, experimentalDecorators: true, emitDecoratorMetadata: true }

/** The code of the diagnostic that `erasableSyntaxOnly` gives. */
const NOT_ERASABLE = 1294

const ENDED = '\nsnippet ended.\n'

export class SnippetProject {
  private readonly app: string

  /** The project's own dependencies lie one folder above the application, where Node finds them too. */
  constructor (folder: string) {
    this.app = join(folder, 'app')
    symlinkSync(join(projectRoot, 'node_modules'), join(folder, 'node_modules'), 'junction')
    write(join(this.app, 'package.json'), '{ "type": "module" }')
  }

  /** Builds afresh, so that a stale dist/ can neither pass nor fail a page. */
  async installLibrary (): Promise<void> {
    const library = join(this.app, 'node_modules/fastify-injector')
    const tsc = require.resolve('typescript/bin/tsc')
    const dist = join(library, 'dist')
    const args = [tsc, '-p', 'tsconfig.build.json', '--noCheck', '--outDir', dist]
    await succeed(process.execPath, args, { cwd: projectRoot })
    await succeed(process.execPath, ['scripts/bundle.mjs', dist], { cwd: projectRoot })
    copyFileSync(join(projectRoot, 'package.json'), join(library, 'package.json'))
  }

  /** Writes and compiles the snippets, as one program for each decorator mode, and gives each one's type errors. */
  compile (snippets: Snippet[]): Map<Snippet, string[]> {
    for (const snippet of snippets) write(this.pathOf(snippet), snippet.code)

    const errors = new Map(snippets.map((snippet) => [snippet, [] as string[]]))
    const host = { ...ts.createCompilerHost(STANDARD), getCurrentDirectory: () => this.app }
    let previous: ts.Program | undefined
    const parse = host.getSourceFile
    host.getSourceFile = (name, ...rest) => {
      const parsed = name.endsWith('.d.ts') ? previous?.getSourceFile(name) : undefined
      return parsed ?? parse(name, ...rest)
    }

    for (const options of [STANDARD, LEGACY]) {
      const group = snippets.filter(({ file, legacy }) => file.endsWith('ts') && legacy === (options === LEGACY))
      const program = previous = ts.createProgram(group.map((snippet) => this.pathOf(snippet)), options, host)
      for (const snippet of group) {
        const source = program.getSourceFile(this.pathOf(snippet))
        const needsCompiler = hasDecorator(source)
        const diagnostics = ts.getPreEmitDiagnostics(program, source)
          .filter(({ code }) => !(needsCompiler && code === NOT_ERASABLE))
        errors.set(snippet, diagnostics.map((diagnostic) => describe(snippet, diagnostic)))
        program.emit(source)
      }
    }
    return errors
  }

  /** Runs the snippets, and gives what went wrong with each that did not behave as its page says. */
  async run (snippets: Snippet[]): Promise<Map<Snippet, string>> {
    const problems = new Map<Snippet, string>()
    const jobs = [
      () => this.runInTurn(snippets.filter((snippet) => !needsOwnProcess(snippet)), problems),
      ...snippets.filter(needsOwnProcess)
        .map((snippet) => () => this.runAlone(snippet).catch((error) => problems.set(snippet, error.message)))
    ]
    await Promise.all(Array.from({ length: availableParallelism() }, async () => {
      while (jobs.length > 0) await jobs.shift()()
    }))
    return problems
  }

  /** The snippet that stops the process is blamed, and a new process takes the rest. */
  private async runInTurn (snippets: Snippet[], problems: Map<Snippet, string>): Promise<void> {
    const programs = snippets.map((snippet) => this.programOf(snippet))
    const ending = await run(process.execPath, [join(__dirname, 'run-in-turn.cjs'), ...programs])
    const [culprit, ...rest] = snippets.slice(ending.stdout.split(ENDED).length - 1)
    if (culprit === undefined) return
    problems.set(culprit, describeEnding({ ...ending, output: ending.output.split(ENDED).at(-1) }))
    await this.runInTurn(rest, problems)
  }

  /** Rejects, with what the snippet printed, unless it behaves as its fence says and prints what the page shows. */
  private async runAlone (snippet: Snippet): Promise<void> {
    const file = this.programOf(snippet)
    // A fault names lines of the user's file, and those of the page are the TypeScript's.
    const args = [...snippet.outputs.length > 0 ? ['--enable-source-maps'] : [], file]
    const options = { cwd: dirname(file), timeout: 30_000 }
    const printed = snippet.server === undefined
      ? await runToEnd(args, options, snippet.fails)
      : await serve(args, options, snippet.server.path)

    const unprinted = snippet.outputs.find((output) => !patternOf(output).test(printed))
    if (unprinted !== undefined) throw new Error(`The page shows:\n${unprinted}\nBut it printed:\n${printed}`)
  }

  private programOf (snippet: Snippet): string {
    return this.pathOf(snippet).replace(/ts$/, 'js')
  }

  private pathOf ({ page, file }: Snippet): string {
    return join(this.app, page, file)
  }
}

function hasDecorator (node: ts.Node): boolean {
  return ts.isDecorator(node) || ts.forEachChild(node, hasDecorator) === true
}

/** node:test reports when its process ends. */
function needsOwnProcess ({ server, fails, outputs, code }: Snippet): boolean {
  return server !== undefined || fails || outputs.length > 0 || code.includes('node:test')
}

function describeEnding ({ code, signal, output }: Ending): string {
  const how = signal === 'SIGKILL' ? 'did not end by itself' : `ended with ${signal ?? code}`
  return `It ${how}, which its page does not expect:\n${output}`
}

async function runToEnd (args: string[], options: Options, mustFail: boolean): Promise<string> {
  const ending = await run(process.execPath, args, options)
  if (ending.code !== (mustFail ? 1 : 0)) throw new Error(describeEnding(ending))
  return ending.output
}

/** Gives what the server printed, and then the body of its answer. */
async function serve (args: string[], options: Options, path: string | undefined): Promise<string> {
  const server = start(process.execPath, ['--require', join(__dirname, 'listen-anywhere.cjs'), ...args], options)
  let answer: string
  try {
    const [, port] = await server.printed(/^snippet listens on (\d+)\./m)
    const { statusCode, body } = await request(`http://127.0.0.1:${port}${path ?? '/'}`, { reset: true })
    answer = await body.text()
    const leastFailure = path === undefined ? 500 : 300
    if (statusCode >= leastFailure) throw new Error(`GET ${path ?? '/'} gave ${statusCode}: ${answer}`)
  } finally {
    server.child.kill('SIGTERM')
  }
  const { code, signal, output } = await server.ended
  if (code !== 0 && signal !== 'SIGTERM') throw new Error(`The server ended with ${signal ?? code}:\n${output}`)
  return `${output}\n${answer}`
}

/** Matches whole lines in a row, where … stands for any part of one line. */
function patternOf (output: string): RegExp {
  return new RegExp(`^${output.trimEnd().replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.*')}$`, 'm')
}

function write (path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

function describe (snippet: Snippet, { file, start = 0, code, messageText }: ts.Diagnostic): string {
  const line = snippet.line + 1 + (file?.getLineAndCharacterOfPosition(start).line ?? 0)
  return `${snippet.page}:${line}: TS${code}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`
}
