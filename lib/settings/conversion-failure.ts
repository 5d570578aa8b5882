import type { FaultText } from '../errors/module-faults.js'

/** Stands in for a setting's value that could not be read or converted, and says why. */
export class ConversionFailure implements FaultText {
  readonly #problem: FaultText

  constructor (problem: FaultText) {
    this.#problem = problem
  }

  /** Tells a failure from a user's value without touching that, as `instanceof` would. */
  static is (value: unknown): value is ConversionFailure {
    return typeof value === 'object' && value !== null && #problem in value
  }

  get what (): string {
    return this.#problem.what
  }

  get fix (): string {
    return this.#problem.fix
  }
}
