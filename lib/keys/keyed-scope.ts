import { describeType, toError } from '../errors/fault.js'
import { invalidKeyArgument, invalidOption, unknownOption } from '../errors/module-faults.js'
import { isArray, peek } from '../errors/opaque.js'
import { invalidArgument } from '../errors/run-faults.js'
import { isKey, whyNotAKey, type Key } from './key.js'
import { KeyedScope } from './scopes.js'

/** How many ids a keyed scope keeps open, and for how long. */
export interface KeyedScopeOptions {
  /** The milliseconds after which an id that no one has used is disposed. The default is 5 minutes. */
  readonly idleTimeout?: number | undefined
  /** The most ids that are open at once. One more replaces the idle id used longest ago. The default is 1,000. */
  readonly maxIds?: number | undefined
}

const OPTIONS = {
  idleTimeout: {
    standard: 300_000,
    wanted: 'a number of milliseconds, 0 or more, or Infinity',
    accepts: (value: number) => value >= 0
  },
  maxIds: {
    standard: 1000,
    wanted: 'a whole number, 1 or more, or Infinity',
    accepts: (value: number) => value >= 1 && Math.floor(value) === value
  }
}

/**
 * Makes a scope between singleton and request, with one set of objects for each id, such as a tenant's pool.
 * `idKey` is a request-scoped key that gives a string or a number. The scope needs no `bindScope`.
 */
export function keyedScope (name: string, idKey: Key<string | number>, options: KeyedScopeOptions = {}): KeyedScope {
  if (typeof name !== 'string' || name === '') throw invalidArgument('keyedScope()', 'a name', name)
  if (!isKey(idKey)) throw toError(invalidKeyArgument('keyedScope()', whyNotAKey(idKey), undefined))
  if (typeof options !== 'object' || options === null || isArray(options)) {
    throw invalidArgument('keyedScope()', 'an object of options', options)
  }
  const unknown = Object.keys(options).find((option) => !Object.hasOwn(OPTIONS, option))
  if (unknown !== undefined) throw toError(unknownOption('keyedScope()', unknown, Object.keys(OPTIONS)))
  return new KeyedScope(name, idKey, readOption(options, 'idleTimeout'), readOption(options, 'maxIds'))
}

function readOption (options: KeyedScopeOptions, name: keyof typeof OPTIONS): number {
  const { standard, wanted, accepts } = OPTIONS[name]
  const value = peek(options, name)
  if (value === undefined) return standard
  if (typeof value === 'number' && accepts(value)) return value
  const given = typeof value === 'number' ? 'out of range' : describeType(value)
  throw toError(invalidOption(`the option ${name} of keyedScope() is ${given}`, `Give it ${wanted}.`))
}
