/**
 * Loads the user's file in a process of its own. Whatever the file then does (prints, listens, exits), stdout holds
 * only our output, the exit code is ours, and the command ends.
 */
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, realpathSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { GraphJson } from '../inspect/graph-json.js'
import { findInstalled } from './installed.js'
import { Misuse } from './outcome.js'

export type Wiring =
  | { readonly kind: 'sound', readonly graph: GraphJson }
  | { readonly kind: 'faults', readonly faults: readonly string[] }

/** What the other process sends back. */
export type Report = Wiring | { readonly kind: 'unloadable', readonly reason: string, readonly code?: string | undefined }

const TYPESCRIPT = /\.([cm]?ts|tsx)$/

const NEEDS_COMPILER = 'To load TypeScript, run npm install --save-dev tsx, or compile it and give the JavaScript file.'

/** How Node fails on TypeScript that it cannot strip, or on an import of `./a.js` that means `./a.ts`. */
const BEYOND_NODE = ['ERR_UNKNOWN_FILE_EXTENSION', 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX', 'SyntaxError', 'ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND']

export async function load (file: string): Promise<Wiring> {
  if (!existsSync(file)) throw new Misuse(`cannot load ${file}: there is no such file.`)
  if (statSync(file).isDirectory()) throw new Misuse(`cannot load ${file}: it is a folder. Give the file that exports the modules.`)
  const path = realpathSync(file)
  const isTypeScript = TYPESCRIPT.test(path)
  // Before Node's own type stripping, which cannot run decorators.
  const tsx = isTypeScript ? findInstalled('tsx', path, __filename) : undefined

  const report = await ask(path, tsx)
  if (report.kind !== 'unloadable') return report
  const needsCompiler = isTypeScript && tsx === undefined && BEYOND_NODE.includes(report.code ?? '')
  throw new Misuse(`cannot load ${file}: ${report.reason}${needsCompiler ? `\n${NEEDS_COMPILER}` : ''}`)
}

async function ask (path: string, tsx: string | undefined): Promise<Report> {
  const child = fork(join(__dirname, 'reporter.js'), [path], {
    execArgv: [...process.execArgv, '--enable-source-maps', ...(tsx === undefined ? [] : ['--import', pathToFileURL(tsx).href])],
    // tsx would look from the working directory, and miss the decorator mode of a package in a monorepo.
    env: { ...(tsx !== undefined && { TSX_TSCONFIG_PATH: nearestTsconfig(path) }), ...process.env },
    stdio: ['ignore', 2, 2, 'ipc']
  })
  let report: Report | undefined
  child.on('message', (message) => { report = message as Report })
  const [code, signal] = await once(child, 'close') as [number | null, string | null]
  const ending = signal === null ? `exit code ${code}` : signal
  return report ?? { kind: 'unloadable', reason: `it ended the process (${ending}) before its modules could be read.\nKeep the modules in a file that starts nothing when it is imported.` }
}

function nearestTsconfig (path: string): string | undefined {
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'tsconfig.json'))) return join(folder, 'tsconfig.json')
    if (folder === dirname(folder)) return undefined
  }
}
