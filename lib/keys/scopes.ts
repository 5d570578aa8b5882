/** The scopes that a class or a binding can state. */
import { foreignScope, unknownScope } from '../errors/key-faults.js'
import type { FaultText } from '../errors/module-faults.js'
import { isInstance } from '../errors/opaque.js'
import { invalidArgument } from '../errors/run-faults.js'
import { fromAnotherCopy, markAsOurs } from './copy.js'
import type { Key } from './key.js'

/** A scope that the application has made. It prints as its name, like the built-in ones. */
abstract class NamedScope {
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
markAsOurs(NamedScope.prototype)

declare const isCustom: unique symbol

/** A lifetime of the application's own. Made by `customScope`, and given its meaning by `binder.bindScope`. */
export class CustomScope extends NamedScope {
  declare readonly [isCustom]: true
}

/** A scope with one set of objects for each id, such as a tenant's. Made by `keyedScope`. */
export class KeyedScope extends NamedScope {
  /** The request-scoped key that gives the id. */
  readonly idKey: Key
  /** The milliseconds after which an id that no one has used is disposed. */
  readonly idleTimeout: number
  /** The most ids that are open at once. */
  readonly maxIds: number

  /** @internal */
  constructor (name: string, idKey: Key, idleTimeout: number, maxIds: number) {
    super(name)
    this.idKey = idKey
    this.idleTimeout = idleTimeout
    this.maxIds = maxIds
    Object.freeze(this)
    idKeys.add(idKey)
  }
}

const idKeys = new WeakSet<Key>()

/** @internal Whether a keyed scope takes its id from the key. An injector may meet the key before the scope. */
export function isIdKey (key: Key | undefined): boolean {
  return key !== undefined && idKeys.has(key)
}

/** How long an object lives, and who shares it. */
export type Scope = 'singleton' | 'request' | 'transient' | CustomScope | KeyedScope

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

/** Whether it is one of `Scopes`, or a scope that this copy of the package made. */
export function isScope (value: unknown): value is Scope {
  if (typeof value === 'string') return Object.hasOwn(Scopes, value)
  return isInstance(value, NamedScope)
}

/** Explains a value that `isScope` refuses. */
export function whyNotAScope (value: unknown): FaultText {
  const foreign = fromAnotherCopy(value)
  return foreign === undefined ? unknownScope(value) : foreignScope(foreign)
}
