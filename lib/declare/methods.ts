/** Reads a class's methods without running any of its getters. */
import type { ClassKey } from '../keys/key.js'
import type { Callback } from '../modules/elements.js'

function prototypesOf (type: ClassKey): object[] {
  const prototypes: object[] = []
  for (let prototype: unknown = type.prototype; prototype !== null && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    prototypes.push(prototype as object)
  }
  return prototypes
}

/** The instance method of that name, its own or inherited. */
export function methodOf (type: ClassKey, name: string | symbol): Callback | undefined {
  const owner = prototypesOf(type).find((prototype) => Object.hasOwn(prototype, name))
  const value: unknown = owner === undefined ? undefined : Object.getOwnPropertyDescriptor(owner, name)?.value
  return typeof value === 'function' ? value as Callback : undefined
}

/** The names of its instance methods, those of `Object` aside. */
export function methodNamesOf (type: ClassKey): string[] {
  const names = new Set(prototypesOf(type).flatMap((prototype) => Object.getOwnPropertyNames(prototype)))
  return [...names].filter((name) => name !== 'constructor' && methodOf(type, name) !== undefined)
}
