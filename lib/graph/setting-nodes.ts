/** Finds a setting's value and converts it. No value leaves this file but inside its node. */
import { isDeepStrictEqual } from 'node:util'
import { describeType } from '../errors/fault.js'
import { invalidSetting, missingSetting } from '../errors/graph-faults.js'
import { duplicateBinding } from '../errors/module-faults.js'
import { nearest } from '../errors/nearest.js'
import type { Wrapper } from '../keys/dependency.js'
import { isKey, nameOf, type Key } from '../keys/key.js'
import { Scopes } from '../keys/scopes.js'
import type { ElementOf } from '../modules/elements.js'
import { builtInConverter, customConverter, Refusal } from './converters.js'
import type { Level } from './level.js'
import type { Asker, Linker } from './linker.js'
import type { Node } from './node.js'

interface Offer {
  readonly value: unknown
  readonly element: ElementOf<'settings'>
  readonly level: Level
}

/** The node that holds a setting's converted value, or knows why there is none. */
export function settingNode (linker: Linker, wrapper: Wrapper, asker: Asker): Node {
  const { inner: name, type } = wrapper
  const { level } = asker
  if (typeof name !== 'string' || name === '') return linker.invalid({ what: `a setting with ${name === '' ? 'nothing' : describeType(name)} as its name`, fix: "Write setting('NAME')." }, asker)
  const known = level.derivedFor(wrapper).get(wrapper)
  if (known !== undefined) return known

  const node = linker.derive(level, wrapper, linker.floating('setting', name, level))
  node.scope = Scopes.singleton
  const [custom, converterLevel] = level.find((outer) => outer.converters.get(type as Key)) ?? []
  const convert = custom === undefined ? builtInConverter(type) : customConverter(custom)
  if (convert === undefined) {
    const what = `has ${isKey(type) ? `the type ${nameOf(type)}, which no converter gives` : `${describeType(type)} as its type`}`
    const problem = { what, fix: 'Use String, Number, Boolean, URL or a Standard Schema, or add binder.convert(Type, fn) to a module.' }
    node.sinkTo(level)
    return node.addFlaw({ cause: [type, 'no converter'], describe: (trail) => invalidSetting(trail, problem, undefined) })
  }

  const [offer, ...others] = offersOf(name, level)
  if (offer === undefined) return missing(node, level)
  node.source = offer.element.source
  node.sinkTo(offer.level)
  node.sinkTo(converterLevel ?? offer.level)

  const rival = others.find((other) => !agree(offer.value, other.value))
  if (rival !== undefined) {
    const fix = 'They give it different values. Pass both sources to one bindSettings, where the later wins, or put one in an override.'
    node.sinkTo(rival.level)
    return node.addFlaw({ cause: [name, 'duplicate'], describe: () => ({ ...duplicateBinding(`the setting ${name}`, offer.element.source, rival.element.source, fix), key: name }) })
  }

  const value = offer.value instanceof Refusal ? offer.value : convert(offer.value)
  if (value instanceof Refusal) return node.addFlaw({ cause: [wrapper, 'invalid'], excusedInToolStage: true, describe: (trail) => invalidSetting(trail, value, offer.element.source) })
  node.action = { kind: 'value', value }
  return node
}

function missing (node: Node, level: Level): Node {
  const sources = level.chain.flatMap((outer) => outer.settings).flatMap((element) => element.sources)
  node.action = { kind: 'broken', absent: true }
  node.sinkTo(level)
  return node.addFlaw({
    cause: [node.name, 'missing'],
    excusedInToolStage: true,
    describe: (trail, others) => {
      const guesses = nearest(node.name, sources.flatMap((source) => namesNear(source, node.name)).filter((name) => name !== node.name), 1)
      return missingSetting(trail, others, guesses, sources.length > 0)
    }
  })
}

/** One offer from each call of `bindSettings` that has the name, leaving out those that an override beats. */
function offersOf (name: string, level: Level): Offer[] {
  const offers = level.chain.flatMap((outer) => outer.settings.map((element) => ({
    value: element.sources.map((source) => readSafely(source, name)).findLast((value) => value !== undefined), element, level: outer
  }))).filter(({ value }) => value !== undefined)
  const highest = Math.max(...offers.map(({ element }) => element.rank))
  return offers.filter(({ element }) => element.rank === highest)
}

const UNREADABLE = new Refusal('threw when it was read', 'Give bindSettings plain data. The error is withheld, since it may quote a secret.')

function readSafely (source: object, name: string): unknown {
  try {
    return read(source, name)
  } catch {
    return UNREADABLE
  }
}

/** The source's names, and those of each nested object that the start of a dotted name reaches. */
function namesNear (source: object, name: string): string[] {
  const parts = name.split('.')
  return parts.flatMap((_, depth) => {
    const prefix = parts.slice(0, depth)
    const holder = depth === 0 ? source : readSafely(source, prefix.join('.'))
    return typeof holder === 'object' && holder !== null ? Object.keys(holder).map((part) => [...prefix, part].join('.')) : []
  })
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

function agree (a: unknown, b: unknown): boolean {
  return Object(a) !== a && Object(b) !== b ? String(a) === String(b) : isDeepStrictEqual(a, b)
}
