/** Reads a class's methods without running any of its getters. */
import type { ClassKey } from '../keys/key.js'

type Method = (...values: any[]) => unknown

/** An object and its prototypes, the nearest first, without `Object.prototype`. */
function chainOf (start: unknown): object[] {
  const chain: object[] = []
  let link = start
  while (link !== null && link !== undefined && link !== Object.prototype) {
    chain.push(link)
    link = Object.getPrototypeOf(link)
  }
  return chain
}

/** Finds an own or inherited property. What every object inherits does not count. */
export function descriptorOf (holder: unknown, name: string | symbol): PropertyDescriptor | undefined {
  const owner = chainOf(holder).find((link) => Object.hasOwn(link, name))
  return owner === undefined ? undefined : Object.getOwnPropertyDescriptor(owner, name)
}

/** The class's instance method of that name, its own or inherited. */
export function methodOf (type: ClassKey, name: string | symbol): Method | undefined {
  const value: unknown = descriptorOf(type.prototype, name)?.value
  return typeof value === 'function' ? value as Method : undefined
}

/** The names of the class's instance methods, without those of `Object`. */
export function methodNamesOf (type: ClassKey): string[] {
  const names = new Set(chainOf(type.prototype).flatMap((prototype) => Object.getOwnPropertyNames(prototype)))
  return [...names].filter((name) => name !== 'constructor' && methodOf(type, name) !== undefined)
}
