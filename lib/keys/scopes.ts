import { describeType } from '../errors/fault.js'
import type { Problem } from '../errors/module-faults.js'
import { invalidArgument } from '../errors/run-faults.js'
import { fromAnotherCopy, markAsOurs } from './copy.js'

/** A lifetime of the application's own. Made by `customScope`, and given its meaning by `binder.bindScope`. */
export class CustomScope {
  readonly #name: string

  constructor (name: string) {
    this.#name = name
  }

  get name (): string {
    return this.#name
  }

  toString (): string {
    return this.#name
  }

  toJSON (): string {
    return this.#name
  }
}
markAsOurs(CustomScope.prototype)

/** How long an object lives, and who shares it. */
export type Scope = 'singleton' | 'request' | 'transient' | CustomScope

/** The built-in scopes. They share one type, so that a subclass can change its `static scope`. */
export const Scopes: {
  /** One object for each injector. */
  readonly singleton: Scope
  /** One object for each request. */
  readonly request: Scope
  /** A new object for each injection. */
  readonly transient: Scope
} = Object.freeze({ singleton: 'singleton', request: 'request', transient: 'transient' })

/** Makes a scope of the application's own, for `binder.bindScope`. */
export function customScope (name: string): CustomScope {
  if (typeof name !== 'string' || name === '') throw invalidArgument('customScope()', 'a name', name)
  return new CustomScope(name)
}

export function isScope (value: unknown): value is Scope {
  return value instanceof CustomScope || (typeof value === 'string' && Object.hasOwn(Scopes, value))
}

export function whyNotAScope (value: unknown): Problem {
  const foreign = fromAnotherCopy(value)
  if (foreign !== undefined) return { ...foreign, what: `has as its scope ${foreign.what}` }
  return { what: `has an unknown scope (${describeType(value)})`, fix: 'Check its spelling. Use Scopes.singleton, Scopes.request, Scopes.transient or a customScope.' }
}
