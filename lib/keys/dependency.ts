/** What a dependency is: a key, or a wrapper around one. */
import { isInstance } from '../errors/opaque.js'
import { markAsOurs } from './copy.js'
import { isKey, nameOf, type Key, type ValueOf } from './key.js'

declare const arrives: unique symbol
declare const filledByCaller: unique symbol

export type WrapperKind =
  | 'provider' | 'optional' | 'allOf' | 'mapOf' | 'factoryOf' | 'forward' | 'setting' | 'assisted'
  | 'task' | 'fastifyDecorator'

/** A dependency that changes what arrives, such as `provider(K)` or `optional(K)`. `T` is what arrives. */
export class Wrapper<T = unknown> {
  declare readonly [arrives]: T
  /** @internal */
  readonly kind: WrapperKind
  /** @internal What is wrapped. It is checked at boot, so that a bad one is reported with the other faults. */
  readonly inner: unknown
  /** @internal The type of a setting. */
  readonly type: unknown

  /** @internal */
  constructor (kind: WrapperKind, inner: unknown, type?: unknown) {
    this.kind = kind
    this.inner = inner
    this.type = type
    Object.freeze(this)
  }

  /** The wrapper as it was written, such as `optional(provider(Database))`. A `forward` reads `forward()`. */
  get name (): string {
    const kinds = [this.kind]
    let { inner } = this
    for (; isWrapper(inner); inner = inner.inner) kinds.push(inner.kind)
    return `${kinds.join('(')}(${nameOfInnermost(kinds.at(-1), inner)}${')'.repeat(kinds.length)}`
  }
}
markAsOurs(Wrapper.prototype)

/** Whether this copy of the package made it, with `provider`, `optional` or their like. */
export function isWrapper (value: unknown): value is Wrapper {
  return isInstance(value, Wrapper)
}

function nameOfInnermost (kind: WrapperKind | undefined, inner: unknown): string {
  if (kind === 'forward' || kind === 'assisted' || kind === 'task') return ''
  if (kind === 'fastifyDecorator' && typeof inner === 'symbol') return String(inner)
  if ((kind === 'setting' || kind === 'fastifyDecorator') && typeof inner === 'string') return `'${inner}'`
  return isKey(inner) ? nameOf(inner) : '?'
}

/** A place in an inject list that the caller of `factoryOf` fills. */
export interface Assisted<T> extends Wrapper<T> {
  readonly [filledByCaller]: true
}

/** Whatever can be asked for: a key, or a wrapper around one. */
export type Dependency<T = unknown> = Key<T> | Wrapper<T>

/** Resolves its dependency anew on each call. */
export interface Provider<T> {
  get (): T
  getAsync (): Promise<T>
}

/** The type of what arrives for a dependency. */
export type Resolved<D> = D extends Wrapper<infer T> ? T : ValueOf<D>

/** The types of what arrives for a list of dependencies. */
export type ResolvedList<Deps extends readonly unknown[]> = { -readonly [I in keyof Deps]: Resolved<Deps[I]> }

export type { Checked, CheckedList, Fitting } from './checks.js'
