import type { ElementOf } from '../modules/elements.js'
import { append } from '../collections/append.js'
import { Refusal } from './converters.js'

type Call = ElementOf<'settings'>

/** What one call of `bindSettings` gives a name. The value is a `Refusal` if reading it threw. */
export interface Reading {
  readonly value: unknown
  readonly element: Call
}

/** One level's calls of `bindSettings`. */
export class SettingSources {
  readonly #calls: Call[] = []
  /** By what comes before the first dot of a name, so that a look-up reads only the calls that may have it. */
  readonly #byHead = new Map<string, Call[]>()

  get isEmpty (): boolean {
    return this.#calls.length === 0
  }

  add (call: Call): void {
    this.#calls.push(call)
    for (const head of new Set(call.sources.flatMap((source) => Object.getOwnPropertyNames(source).map(headOf)))) append(this.#byHead, head, call)
  }

  /** One reading for each call that has the name, from the last of its sources that does. */
  lookUp (name: string): Reading[] {
    return (this.#byHead.get(headOf(name)) ?? [])
      .map((element) => ({ element, value: element.sources.map((source) => readSafely(source, name)).findLast((value) => value !== undefined) }))
      .filter(({ value }) => value !== undefined)
  }

  /** The sources' names, and those of each nested object that the start of a dotted name reaches. */
  namesNear (name: string): string[] {
    const parts = name.split('.')
    return this.#calls.flatMap(({ sources }) => sources).flatMap((source) => parts.flatMap((_, depth) => {
      const prefix = parts.slice(0, depth)
      const holder = depth === 0 ? source : readSafely(source, prefix.join('.'))
      return typeof holder === 'object' && holder !== null && holder !== UNREADABLE ? Object.keys(holder).map((part) => [...prefix, part].join('.')) : []
    }))
  }
}

function headOf (name: string): string {
  return name.split('.', 1)[0]
}

const UNREADABLE = new Refusal('threw when it was read', 'Give bindSettings plain data. The error is withheld, since it may quote a secret.')

function readSafely (source: object, name: string): unknown {
  try {
    return read(source, name)
  } catch {
    return UNREADABLE
  }
}

function read (source: unknown, name: string): unknown {
  if (typeof source !== 'object' || source === null) return undefined
  const own = (part: string): unknown => Object.hasOwn(source, part) ? Reflect.get(source, part) : undefined
  let value = own(name)
  for (let dot = name.indexOf('.'); value === undefined && dot >= 0; dot = name.indexOf('.', dot + 1)) {
    value = read(own(name.slice(0, dot)), name.slice(dot + 1))
  }
  return value
}
