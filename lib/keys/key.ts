import { describeType, toError } from '../errors/fault.js'
import { CIRCULAR_IMPORT, invalidKeyArgument, type Problem } from '../errors/module-faults.js'
import { fromAnotherCopy, markAsOurs } from './copy.js'

declare const gives: unique symbol

/** A key for what has no class of its own: an interface, a function, a number. Made by `token` and `named`. */
export class Token<T = unknown> {
  declare readonly [gives]: T
  readonly name: string

  constructor (name: string) {
    this.name = name
    Object.freeze(this)
  }

  toString (): string {
    return this.name
  }
}
markAsOurs(Token.prototype)

/** A class as a key. It is matched by its prototype, so it may be abstract or have a private constructor. */
export interface ClassKey<T = unknown> extends Function {
  readonly prototype: T
}

/** What a binding is made for: a class, a `token` or a `named` key. */
export type Key<T = unknown> = Token<T> | ClassKey<T>

/** Matches a function whose prototype is `any`: one that is no class, or a constructor type such as `new () => T`. */
type WithoutPrototype = { readonly prototype: typeof gives }
type PrototypeOf<K> = K extends ClassKey<infer T> ? T : unknown

/** The type of what a key gives. What is no key gives `unknown`, which fits no typed parameter. */
export type ValueOf<K> =
  K extends Token<infer T> ? T
    : K extends abstract new (...parameters: any[]) => infer T ? (K extends WithoutPrototype ? T : PrototypeOf<K>)
      : K extends (...parameters: any[]) => unknown ? unknown
        : PrototypeOf<K>

/** Makes a new key. Its name is for messages only: two tokens of one name are two keys. */
export function token<T = unknown> (name: string): Token<T> {
  checkName(token, 'token()', name)
  return new Token(name)
}

const variants = new WeakMap<Key, Map<string, Token>>()
const bases = new WeakMap<Key, Key>()

/** A second key for the type of `key`, such as `named(Database, 'replica')`. The same pair always gives the same key. */
export function named<K extends Key> (key: K, name: string): Token<ValueOf<K>> {
  if (!isKey(key)) throw refusal(named, 'named()', whyNotAKey(key))
  checkName(named, 'named()', name)
  const known = variants.get(key) ?? new Map<string, Token>()
  let variant = known.get(name)
  if (variant === undefined) {
    variant = new Token(`named(${nameOf(key)}, '${name}')`)
    variants.set(key, known.set(name, variant))
    bases.set(variant, baseOf(key))
  }
  return variant as Token<ValueOf<K>>
}

/** The key that a `named` key is a variant of. Any other key is its own base. */
export function baseOf (key: Key): Key {
  return bases.get(key) ?? key
}

export function isClass (value: unknown): value is ClassKey<object> {
  return typeof value === 'function' && typeof value.prototype === 'object' && value.prototype !== null
}

export function isKey (value: unknown): value is Key {
  return value instanceof Token || (isClass(value) && fromAnotherCopy(value) === undefined)
}

export function nameOf (key: Key): string {
  return typeof key.name === 'string' && key.name !== '' ? key.name : '(anonymous class)'
}

const WHAT_A_KEY_IS = 'A key is a class, a token(name) or named(key, name).'

export function whyNotAKey (value: unknown): Problem {
  const what = `${describeType(value)}, which is not a key`
  switch (typeof value) {
    case 'undefined':
      return { what, fix: `${CIRCULAR_IMPORT}\nWhere a dependency is asked for, forward(() => Key) looks the key up late.` }
    case 'string':
    case 'symbol':
      return { what, fix: "Keys are compared by identity, not by name. Make one with token('name'), and share it." }
    case 'function':
      return fromAnotherCopy(value) ?? { what, fix: `${WHAT_A_KEY_IS} For a key that is defined later, write forward(() => Key).` }
    default:
      return fromAnotherCopy(value) ?? { what, fix: `${WHAT_A_KEY_IS} To inject a value, bind a token with toValue.` }
  }
}

function checkName (called: Function, call: string, name: unknown): void {
  if (typeof name === 'string' && name !== '') return
  const what = `${name === '' ? 'an empty string' : describeType(name)} as the name`
  throw refusal(called, call, { what, fix: 'Give it a string that will read well in messages.' })
}

/** The call may be in a handler, so its place goes at the top of the stack and not into the message. */
function refusal (called: Function, call: string, problem: Problem): Error {
  const error = toError(invalidKeyArgument(call, problem, undefined))
  Error.captureStackTrace(error, called)
  return error
}
