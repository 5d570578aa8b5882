import type { DiErrorCode } from './codes.js'

/** The fields that an error has beside its code and its message. */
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
    // The report of a failed boot gives each fault's code, and needs none of its own.
    const text = code === 'DI_CREATION_FAILED' ? message : `${code}: ${message}`
    super(text, 'cause' in details ? { cause: details.cause } : undefined)
    this.code = code
    if (details.key !== undefined) this.key = details.key
    if (details.path !== undefined) this.path = details.path
    if (details.errors !== undefined) {
      // It is not enumerable, as on an AggregateError.
      Object.defineProperty(this, 'errors', { value: details.errors, writable: true, configurable: true })
    }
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
    // Node prints an uncaught error's `errors` unless it is a getter, which would bury the report under its faults.
    Object.defineProperty(this, 'errors', { get: () => faults, configurable: true })
  }
}

// The names are written out, because a minifier renames classes.
DiError.prototype.name = 'DiError'
CreationError.prototype.name = 'CreationError'
