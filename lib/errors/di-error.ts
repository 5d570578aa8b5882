import type { DiErrorCode } from './codes.js'

export interface DiErrorDetails {
  readonly key?: string | undefined
  readonly path?: readonly string[] | undefined
  readonly cause?: unknown
  readonly errors?: readonly unknown[] | undefined
}

/** The class of every error that the injector itself raises. Tell them apart by `code`. */
export class DiError extends Error {
  readonly code: DiErrorCode
  /** The name of the key at fault. */
  declare readonly key?: string
  /** The names of the keys that lead to the fault, outermost first. */
  declare readonly path?: readonly string[]
  /** For `DI_DISPOSE_FAILED`, what the disposers threw. */
  declare readonly errors?: readonly unknown[]

  constructor (code: DiErrorCode, message: string, details: DiErrorDetails = {}) {
    super(code === 'DI_CREATION_FAILED' ? message : `${code}: ${message}`, 'cause' in details ? { cause: details.cause } : undefined)
    this.code = code
    if (details.key !== undefined) this.key = details.key
    if (details.path !== undefined) this.path = details.path
    // Not enumerable, as on AggregateError.
    if (details.errors !== undefined) Object.defineProperty(this, 'errors', { value: details.errors, writable: true, configurable: true })
  }
}

/** A failed boot. Its message explains every fault. */
export class CreationError extends DiError {
  declare readonly code: 'DI_CREATION_FAILED'
  /** The faults, in the order of the message. */
  declare readonly errors: readonly DiError[]

  constructor (faults: readonly DiError[]) {
    const entries = faults.map((fault, index) => `${index + 1}) ${fault.message}`)
    const heading = `Could not create the injector: ${faults.length} ${faults.length === 1 ? 'fault' : 'faults'}.`
    // An uncaught error is printed with its cause, which shows where the user's own code threw.
    const caused = faults.find((fault) => 'cause' in fault)
    super('DI_CREATION_FAILED', [heading, ...entries].join('\n\n'), caused && { cause: caused.cause })
    // Node prints an uncaught error's `errors` unless it is a getter, and would bury the report under a copy of each fault.
    Object.defineProperty(this, 'errors', { get: () => faults, configurable: true })
  }
}

// Written out, because a minifier renames classes.
DiError.prototype.name = 'DiError'
CreationError.prototype.name = 'CreationError'
