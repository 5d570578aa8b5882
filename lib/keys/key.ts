/** What a key is: a class, a token, or a named variant of either. */
import { toError } from '../errors/fault.js'
import { notAKey, notAName } from '../errors/key-faults.js'
import { invalidKeyArgument, type FaultText } from '../errors/module-faults.js'
import { isInstance, peek } from '../errors/opaque.js'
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

/** Makes a second key of the same type, such as `named(Database, 'replica')`. One pair always gives one key. */
export function named<K extends Key> (key: K, name: string): Token<ValueOf<K>> {
  if (!isKey(key)) throw argumentError(named, 'named()', whyNotAKey(key))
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

/** Whether it is a function with a prototype. An arrow function, a method and an async function have none. */
export function isClass (value: unknown): value is ClassKey<object> {
  if (typeof value !== 'function') return false
  const prototype = peek(value, 'prototype')
  return typeof prototype === 'object' && prototype !== null
}

/** Whether this copy of the package can use the value as a key. */
export function isKey (value: unknown): value is Key {
  return isInstance(value, Token) || (isClass(value) && fromAnotherCopy(value) === undefined)
}

/** The key's name, for messages. A class may have none, or a static member that hides it. */
export function nameOf (key: Key): string {
  return typeof key.name === 'string' && key.name !== '' ? key.name : '(anonymous class)'
}

/** Explains a value that `isKey` refuses. */
export function whyNotAKey (value: unknown): FaultText {
  return fromAnotherCopy(value) ?? notAKey(value)
}

function checkName (called: Function, call: string, name: unknown): void {
  if (typeof name !== 'string' || name === '') throw argumentError(called, call, notAName(name))
}

/** The call may be in a handler, so its place goes at the top of the stack and not into the message. */
function argumentError (called: Function, call: string, text: FaultText): Error {
  const error = toError(invalidKeyArgument(call, text, undefined))
  Error.captureStackTrace(error, called)
  return error
}
