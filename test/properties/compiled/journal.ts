import { DiError } from 'fastify-injector'

/** Enough for any scenario whose constructors leave the injector alone. */
const LONG = 5000

/**
 * All that a run shows to the application, as lines that two processes can compare. An object is told by the order in
 * which it was first seen.
 */
export class Journal {
  readonly lines: string[] = []
  readonly #numbers = new Map<unknown, number>()

  constructor (private readonly onBuilding: (event: string) => void) {}

  get isLong (): boolean {
    return this.lines.length > LONG
  }

  tell (event: string, ...values: unknown[]): void {
    this.lines.push([event, ...values.map((value) => this.#show(value))].join(' '))
  }

  made<T> (what: string, object: T, values: unknown[]): T {
    this.onBuilding('made')
    this.tell(`made ${what}`, object, values)
    return object
  }

  calledAsync (index: number, values: unknown[]): void {
    this.onBuilding('called async')
    this.tell(`called async ${index}`, values)
  }

  disposed (value: unknown): void {
    this.tell('disposed', value)
  }

  /** A new error of the application's, which must come back as the same object. */
  error (): Error {
    const error = new Error('on purpose')
    this.tell('throwing', error)
    return error
  }

  failed (error: unknown): void {
    if (error instanceof DiError) this.tell(`failed ${error.code}`, error.key, error.path, error.message, error.errors)
    else if (error instanceof Error && !this.#numbers.has(error)) this.tell('crashed', error.stack)
    else this.tell('failed with its own error', error)
  }

  #show (value: unknown): string {
    if (Object(value) !== value) return typeof value === 'string' ? JSON.stringify(value) : String(value)
    if (!this.#numbers.has(value)) this.#numbers.set(value, this.#numbers.size)
    const isList = Array.isArray(value) || value instanceof Map
    const contents = isList ? `[${[...value as any].map((item) => this.#show(item)).join(' ')}]` : ''
    return `#${this.#numbers.get(value)}${contents}`
  }
}
