/** Links the modules that a file exports, in the `tool` stage. */
import type { inspect } from '../inspect/inspect.js'
import type { createInjector, Log, Module } from '../runtime/host.js'
import { findInstalled } from './installed.js'
import type { Report } from './report.js'
import { faultsOf, importFile, isFastifyInstance } from './user-file.js'

interface Library {
  readonly createInjector: typeof createInjector
  readonly inspect: typeof inspect
}

export async function examineModules (path: string, strict: boolean): Promise<Report> {
  const { default: exported } = await importFile(path)
  if (isFastifyInstance(exported)) {
    return { kind: 'unloadable', reason: 'its default export is a Fastify instance.\nAdd the option --app.' }
  }
  if (!couldBeModules(exported)) {
    const what = exported === undefined ? 'it has no default export' : 'its default export is not a module'
    const fix = 'Export a module or an array of modules: export default [shop], or module.exports = [shop].'
    return { kind: 'unloadable', reason: `${what}.\n${fix}` }
  }

  // Keys work only in the copy that made them, and under npx or a global install that is not this one.
  const library = require(findInstalled('fastify-injector', path) ?? '../index.js') as Library
  const warnings: string[] = []
  const options = { stage: 'tool', logger: collectWarnings(warnings), ...(strict && { strict }) } as const
  try {
    const injector = await library.createInjector(exported, options)
    return { kind: 'sound', graph: library.inspect(injector).toJSON(), warnings }
  } catch (error) {
    const faults = faultsOf(error)
    if (faults === undefined) throw error
    return { kind: 'faults', faults: typeof exported === 'function' ? withAppAdvice(faults) : faults, warnings }
  }
}

/** A function that makes an application, or a plugin, fails as a module in ways that do not point to the cause. */
function withAppAdvice (faults: string[]): string[] {
  const index = faults.findIndex((fault) => fault.startsWith('DI_INVALID_MODULE'))
  if (index === -1) return faults
  return faults.with(index, `${faults[index]}\n   If the file exports a Fastify application or plugin, add --app.`)
}

/** Only rules out an export that was not meant as modules. The injector judges the rest. */
function couldBeModules (value: unknown): value is Module | Module[] {
  if (typeof value !== 'object' || value === null) return typeof value === 'function'
  const prototypesOfData: unknown[] = [Object.prototype, Promise.prototype, null]
  return 'configure' in value || !prototypesOfData.includes(Object.getPrototypeOf(value))
}

/** A logger that keeps the text of each warning about the wiring, and drops all else. */
function collectWarnings (warnings: string[]): Log {
  const drop = (): void => {}
  const warn = ({ di }: { di?: { event?: unknown } }, message: string): void => {
    if (di?.event === 'warning') warnings.push(message)
  }
  const logger: Log = { level: 'warn', trace: drop, debug: drop, info: drop, warn, error: drop, child: () => logger }
  return logger
}
