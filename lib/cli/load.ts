/**
 * Loads the user's file in a process of its own. Whatever the file then does (prints, listens, exits), stdout holds
 * only our output, the exit code is ours, and the command ends.
 */
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, realpathSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { findInstalled } from './installed.js'
import { Misuse } from './outcome.js'
import type { Mode, Report, Wiring } from './report.js'

const TYPESCRIPT = /\.([cm]?ts|tsx)$/

const NEEDS_COMPILER = 'To load TypeScript, run npm install --save-dev tsx, or compile it and give the JavaScript file.'

/** How Node fails on TypeScript that it cannot strip, or on an import of `./a.js` that means `./a.ts`. */
const BEYOND_NODE = [
  'ERR_UNKNOWN_FILE_EXTENSION',
  'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX',
  'SyntaxError',
  'ERR_MODULE_NOT_FOUND',
  'MODULE_NOT_FOUND'
]

export async function load (file: string, mode: Mode): Promise<Wiring> {
  const cannotLoad = (reason: string): Misuse => new Misuse(`cannot load ${file}: ${reason}`)
  if (!existsSync(file)) throw cannotLoad('there is no such file.')
  if (statSync(file).isDirectory()) throw cannotLoad(`it is a folder. Give the file that exports ${subjectOf(mode)}.`)

  const path = realpathSync(file)
  const isTypeScript = TYPESCRIPT.test(path)
  // tsx is preferred to Node's own type stripping, which cannot run decorators.
  const tsx = isTypeScript ? findInstalled('tsx', path, __filename) : undefined

  const report = await ask(path, mode, tsx)
  if (report.kind !== 'unloadable') return report
  const needsCompiler = isTypeScript && tsx === undefined && BEYOND_NODE.includes(report.code ?? '')
  throw cannotLoad(needsCompiler ? `${report.reason}\n${NEEDS_COMPILER}` : report.reason)
}

function subjectOf ({ app }: Mode): string {
  return app ? 'the application' : 'the modules'
}

async function ask (path: string, mode: Mode, tsx: string | undefined): Promise<Report> {
  const loader = tsx === undefined ? [] : ['--import', pathToFileURL(tsx).href]
  const child = fork(join(__dirname, 'reporter.js'), [path, JSON.stringify(mode)], {
    execArgv: [...process.execArgv, '--enable-source-maps', ...loader],
    // tsx would look from the working directory, and miss the decorator mode of a package in a monorepo.
    env: { ...(tsx !== undefined && { TSX_TSCONFIG_PATH: nearestTsconfig(path) }), ...process.env },
    stdio: ['ignore', 2, 2, 'ipc']
  })
  let report: Report | undefined
  child.on('message', (message) => { report = message as Report })
  const [code, signal] = await once(child, 'close') as [number | null, string | null]
  if (report !== undefined) return report

  const ending = signal ?? `exit code ${code}`
  return {
    kind: 'unloadable',
    reason: `it ended the process (${ending}) before its wiring could be read.\n` +
      `Keep ${subjectOf(mode)} in a file that starts nothing when it is imported.`
  }
}

function nearestTsconfig (path: string): string | undefined {
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    if (existsSync(join(folder, 'tsconfig.json'))) return join(folder, 'tsconfig.json')
    if (folder === dirname(folder)) return undefined
  }
}
