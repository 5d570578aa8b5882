/** Reads the user's file, and the errors that come out of it. */
import { pathToFileURL } from 'node:url'
import type { CreationError } from '../errors/di-error.js'
import { describeError } from '../errors/fault.js'
import type { Unloadable } from './report.js'

export interface Exports {
  readonly default?: unknown
  readonly options?: unknown
}

/** Gives the file's exports. A CommonJS file that sets `module.exports` has that as its default export. */
export async function importFile (path: string): Promise<Exports> {
  const namespace = await import(pathToFileURL(path).href) as Exports
  const outer = Object(namespace.default) as Exports & { readonly __esModule?: unknown }
  // An ES module that was compiled to CommonJS has its exports one level further in.
  if (outer.__esModule === true) return { default: outer.default, options: outer.options }
  return { default: namespace.default, options: namespace.options ?? outer.options }
}

export function isFastifyInstance (value: unknown): boolean {
  const { ready, addHook } = Object(value) as Record<string, unknown>
  return typeof ready === 'function' && typeof addHook === 'function'
}

/** The messages of a failed boot's faults, or `undefined` for any other error. It may come from another copy. */
export function faultsOf (error: unknown): string[] | undefined {
  const { code, errors } = Object(error) as CreationError
  return code === 'DI_CREATION_FAILED' ? errors.map(({ message }) => message) : undefined
}

/** The error, and those frames of its stack that are neither Node's nor this command's. */
export function unloadable (error: unknown): Unloadable {
  const { stack, code, name } = Object(error) as NodeJS.ErrnoException
  const lines = (typeof stack === 'string' ? stack : describeError(error)).split('\n')
  const isOfUser = (line: string): boolean => !/^\s+at .*\bnode:/.test(line) && !line.includes(__dirname)
  return { kind: 'unloadable', reason: lines.filter(isOfUser).join('\n'), code: code ?? name }
}
