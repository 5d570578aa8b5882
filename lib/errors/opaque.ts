/**
 * The only ways to look at a user's value. It may be a proxy that throws on a name that it does not know, as a
 * validated environment does, a revoked proxy, or an object with no prototype. None of these functions throws.
 */
import { types } from 'node:util'

/** Reads a property, and gives `undefined` if the value refuses. */
export function peek (value: unknown, name: string | symbol): unknown {
  try {
    return (value as Record<string | symbol, unknown> | null | undefined)?.[name]
  } catch {
    return undefined
  }
}

/** The class of an object. It is taken from the prototype, so none of the object's own properties is read. */
export function classOf (value: unknown): Function | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  try {
    const type: unknown = Object.getPrototypeOf(value)?.constructor
    return typeof type === 'function' ? type : undefined
  } catch {
    return undefined
  }
}

/** Like `instanceof`, and false if the value refuses to give its prototype. */
export function isInstance<T> (value: unknown, type: Function & { readonly prototype: T }): value is T {
  try {
    return value instanceof type
  } catch {
    return false
  }
}

/** Like `Array.isArray`, and false for a revoked proxy. */
export function isArray (value: unknown): value is unknown[] {
  try {
    return Array.isArray(value)
  } catch {
    return false
  }
}

/** Whether it is a native promise. Unlike `instanceof`, this knows one from another realm, as under Jest. */
export function isPromise (value: unknown): value is Promise<unknown> {
  return types.isPromise(value)
}

/** Whether it is a mock function or an automocked class. Vitest and Jest mark theirs alike. */
export function isMock (value: unknown): boolean {
  return peek(value, '_isMockFunction') === true
}
