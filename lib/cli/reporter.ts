/** The process that `load` starts: imports the user's file, links its modules in the tool stage, and sends back what it found. */
import { pathToFileURL } from 'node:url'
import type { CreationError } from '../errors/di-error.js'
import { describeError } from '../errors/fault.js'
import type { inspect } from '../inspect/inspect.js'
import type { Module } from '../modules/binder.js'
import type { createInjector } from '../runtime/host.js'
import { findInstalled } from './installed.js'
import type { Report } from './load.js'

interface Library {
  readonly createInjector: typeof createInjector
  readonly inspect: typeof inspect
}

async function examine (path: string): Promise<Report> {
  const exported = defaultOf(await import(pathToFileURL(path).href))
  if (!couldBeModules(exported)) {
    const what = exported === undefined ? 'it has no default export' : 'its default export is not a module'
    return { kind: 'unloadable', reason: `${what}.\nExport a module or an array of modules: export default [shop], or module.exports = [shop].` }
  }

  // Keys work only in the copy that made them, and under npx or a global install that is not this one.
  const library = require(findInstalled('fastify-injector', path) ?? '../index.js') as Library
  try {
    return { kind: 'sound', graph: library.inspect(await library.createInjector(exported, { stage: 'tool' })).toJSON() }
  } catch (error) {
    if ((error as CreationError).code !== 'DI_CREATION_FAILED') throw error
    return { kind: 'faults', faults: (error as CreationError).errors.map(({ message }) => message) }
  }
}

/** An ES module that was compiled to CommonJS has its default export one level further in. */
function defaultOf ({ default: outer }: { default?: { __esModule?: unknown, default?: unknown } }): unknown {
  return outer?.__esModule === true ? outer.default : outer
}

/** Only rules out an export that was not meant as modules. The injector judges the rest. */
function couldBeModules (value: unknown): value is Module | Module[] {
  if (typeof value !== 'object' || value === null) return typeof value === 'function'
  return 'configure' in value || ![Object.prototype, Promise.prototype, null].includes(Object.getPrototypeOf(value) as object | null)
}

/** The error, and those frames of its stack that are in the user's code. */
function unloadable (error: unknown): Report {
  const { stack, code, name } = Object(error) as NodeJS.ErrnoException
  const lines = (typeof stack === 'string' ? stack : describeError(error)).split('\n')
  const reason = lines.filter((line) => !/^\s+at .*\bnode:/.test(line) && !line.includes(__filename)).join('\n')
  return { kind: 'unloadable', reason, code: code ?? name }
}

const [path] = process.argv.splice(2)
const send = process.send?.bind(process) as (report: Report, sent: () => void) => void
// The user's file must not take us for its process manager.
process.send = undefined
process.on('disconnect', () => process.exit())
process.channel?.unref()

function end (report: Report, exit: () => void = () => process.exit()): void {
  process.off('beforeExit', stalled)
  send(report, exit)
}

function stalled (): void {
  end({ kind: 'unloadable', reason: 'it awaits something that never settles.' })
}

process.on('beforeExit', stalled)
examine(path).then(end, (error: unknown) => {
  // Node tells where an ES module's syntax is wrong only if no one catches the error.
  const isPlaceHidden = error instanceof SyntaxError && /^SyntaxError.*\n\s+at .*node:internal\/modules\/esm/.test(error.stack ?? '')
  end(unloadable(error), isPlaceHidden ? () => { process.removeAllListeners('uncaughtException'); throw error } : undefined)
})
