/** Catches errors whole. tap's own patterns also accept a longer string or array, which would hide a wrong `key` or `path`. */
import { createInjector, CreationError, DiError } from 'fastify-injector'

export function thrown (action: () => unknown): any {
  try {
    action()
  } catch (error) {
    return error
  }
  throw new Error('Expected an error, but nothing was thrown')
}

export function rejection (promise: Promise<unknown>): Promise<any> {
  return promise.then(() => { throw new Error('Expected a rejection, but the promise was fulfilled') }, (error) => error)
}

/** An error of ours on one line, as `DI_CYCLE A: A > B > A`: its code, its key and its path. Throws any other error. */
export function outline (error: unknown): string {
  if (!(error instanceof DiError)) throw error
  return `${error.code}${error.key === undefined ? '' : ` ${error.key}`}${error.path === undefined ? '' : `: ${error.path.join(' > ')}`}`
}

/** The faults of a boot that must fail. */
export async function faultsOf (modules, options?): Promise<readonly DiError[]> {
  const error = await rejection(createInjector(modules, options))
  if (!(error instanceof CreationError)) throw error
  return error.errors
}

/** The fault of a boot that must fail for one cause. */
export async function onlyFault (modules, options?): Promise<DiError> {
  const faults = await faultsOf(modules, options)
  if (faults.length !== 1) throw new Error(`Expected one fault, but got:\n${faults.map((fault) => fault.message).join('\n')}`)
  return faults[0]
}
