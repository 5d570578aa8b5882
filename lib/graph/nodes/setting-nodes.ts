/** Picks a setting's value and converts it. No value leaves this file but inside its node. */
import { isDeepStrictEqual } from 'node:util'
import { describeType } from '../../errors/fault.js'
import { invalidSetting, missingSetting } from '../../errors/graph-faults.js'
import { duplicateBinding } from '../../errors/module-faults.js'
import { nearest } from '../../errors/nearest.js'
import type { Wrapper } from '../../keys/dependency.js'
import { isKey, nameOf, type Key } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { builtInConverter, customConverter, Refusal } from '../../settings/converters.js'
import type { Level } from '../model/level.js'
import type { Asker, Linker } from '../link/linker.js'
import type { Node } from '../model/node.js'
import type { Reading } from '../../settings/setting-sources.js'

interface Offer extends Reading {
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
  if (offer === undefined) return missing(linker, node, level)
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

function missing (linker: Linker, node: Node, level: Level): Node {
  node.action = { kind: 'broken', absent: true }
  node.sinkTo(level)
  return node.addFlaw({
    cause: [node.name, 'missing'],
    excusedInToolStage: true,
    describe: (trail, others) => {
      const names = linker.mayGuess() ? level.chain.flatMap((outer) => outer.settings.namesNear(node.name)) : []
      return missingSetting(trail, others, nearest(node.name, names.filter((name) => name !== node.name), 1), level.chain.some((outer) => !outer.settings.isEmpty))
    }
  })
}

/** One offer from each call of `bindSettings` that has the name, leaving out those that an override beats. */
function offersOf (name: string, level: Level): Offer[] {
  const offers = level.chain.flatMap((outer) => outer.settings.lookUp(name).map((found) => ({ ...found, level: outer })))
  const highest = offers.reduce((rank, { element }) => Math.max(rank, element.rank), 0)
  return offers.filter(({ element }) => element.rank === highest)
}

function agree (a: unknown, b: unknown): boolean {
  return Object(a) !== a && Object(b) !== b ? String(a) === String(b) : isDeepStrictEqual(a, b)
}
