/** Finds a setting's raw value in the objects given to `bindSettings`. It reads only the names that they own. */
import { isDeepStrictEqual } from 'node:util'
import { append } from '../collections/append.js'
import { UNREADABLE } from '../errors/setting-faults.js'
import type { ElementOf } from '../modules/elements.js'
import { ConversionFailure } from './conversion-failure.js'

type Call = ElementOf<'settings'>

/** What one call of `bindSettings` gives a name. The value is a `ConversionFailure` if reading it threw. */
export interface Reading {
  readonly value: unknown
  readonly element: Call
}

/** One level's calls of `bindSettings`. */
export class SettingSources {
  readonly #calls: Call[] = []
  /** The calls by what comes before the first dot of their names, so that a look-up reads only those that may fit. */
  readonly #byHead = new Map<string, Call[]>()

  get isEmpty (): boolean {
    return this.#calls.length === 0
  }

  add (call: Call): void {
    this.#calls.push(call)
    const heads = new Set(call.sources.flatMap(namesIn).map(headOf))
    for (const head of heads) append(this.#byHead, head, call)
  }

  /** Gives one reading for each call that has the name, from the last of its sources that does. */
  lookUp (name: string): Reading[] {
    const readings: Reading[] = []
    for (const element of this.#byHead.get(headOf(name)) ?? []) {
      const values = element.sources.map((source) => readSafely(source, name))
      const value = values.findLast((candidate) => candidate !== undefined)
      if (value !== undefined) readings.push({ element, value })
    }
    return readings
  }

  /** Gives the sources' names, and those of each nested object that the start of a dotted name reaches. */
  namesNear (name: string): string[] {
    const parts = name.split('.')
    const prefixes = parts.slice(1).map((_, index) => parts.slice(0, index + 1).join('.'))
    return this.#calls.flatMap((call) => call.sources).flatMap((source) => {
      const nested = prefixes.flatMap((prefix) => namesIn(readSafely(source, prefix)).map((end) => `${prefix}.${end}`))
      return namesIn(source).concat(nested)
    })
  }
}

/** Whether two sources give a setting one value. The number 80 and the text '80' are one. */
export function isSameSetting (a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true
  if (Object(a) !== a && Object(b) !== b) return String(a) === String(b)
  if (ConversionFailure.is(a) || ConversionFailure.is(b)) return ConversionFailure.is(a) && ConversionFailure.is(b)
  try {
    return isDeepStrictEqual(a, b)
  } catch {
    return false
  }
}

function headOf (name: string): string {
  return name.split('.', 1)[0]
}

/** An object's own names. One that refuses to list them has none, so each setting wanted from it is missing. */
function namesIn (holder: unknown): string[] {
  if (typeof holder !== 'object' || holder === null) return []
  try {
    return Object.getOwnPropertyNames(holder)
  } catch {
    return []
  }
}

function readSafely (source: object, name: string): unknown {
  try {
    return read(source, name)
  } catch {
    return new ConversionFailure(UNREADABLE)
  }
}

/** Reads `a.b.c` as one name, and failing that as a path, trying each dot in turn. */
function read (source: unknown, name: string): unknown {
  if (typeof source !== 'object' || source === null) return undefined
  let value = ownValue(source, name)
  for (let dot = name.indexOf('.'); value === undefined && dot >= 0; dot = name.indexOf('.', dot + 1)) {
    value = read(ownValue(source, name.slice(0, dot)), name.slice(dot + 1))
  }
  return value
}

function ownValue (source: object, name: string): unknown {
  return Object.hasOwn(source, name) ? Reflect.get(source, name) : undefined
}
