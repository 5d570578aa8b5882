import type { Lookalike } from '../../errors/graph-faults.js'
import { nearest } from '../../errors/nearest.js'
import { baseOf, nameOf, type Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import type { Linker } from './linker.js'

const MAX_SHOWN = 3

/** The bindings that the user may have meant by a key. Only those of the likeliest kind are given. */
export function suggestionsFor (linker: Linker, key: Key, level: Level): Lookalike[] {
  if (!linker.maySuggest()) return []
  const name = nameOf(key)
  const visible = level.chain.flatMap((outer) => [...outer.bindings.values()]).filter((node) => node.key !== key)
  const privates = new Set(level.chain.flatMap((outer) => outer.withPrivates()))
  for (const outer of level.chain) privates.delete(outer)
  const [contributions] = level.find((outer) => outer.contributions.get(key)) ?? []

  return lookalikes('hidden', [...privates].map((hidden) => hidden.bindings.get(key))) ??
    lookalikes('nested', otherRegistrations(linker, level).map((other) => other.bindings.get(key))) ??
    lookalikes('contributed', [contributions?.[0].node]) ??
    lookalikes('namesake', visible.filter((node) => node.name === name)) ??
    lookalikes('variant', visible.filter((node) => baseOf(node.key as Key) === baseOf(key))) ??
    lookalikes('variant', [withNearestName(name, visible)]) ??
    []
}

/** The injectors of this attempt that `level` does not see. At `ready`, that is each other one that has a route. */
function otherRegistrations (linker: Linker, level: Level): Level[] {
  const asking = new Set(linker.roots.map((node) => node.level))
  const known = new Set([...asking].flatMap((other) => other.chain))
  return [...known].filter((other) => !other.isPrivate && level.chain[other.depth] !== other)
}

function withNearestName (name: string, nodes: readonly Node[]): Node | undefined {
  const [guess] = nearest(name, nodes.map((node) => node.name), 1)
  return nodes.find((node) => node.name === guess)
}

function lookalikes (relation: Lookalike['relation'], nodes: ReadonlyArray<Node | undefined>): Lookalike[] | undefined {
  const found = nodes.filter((node) => node !== undefined).slice(0, MAX_SHOWN)
  return found.length === 0 ? undefined : found.map(({ name, source }) => ({ relation, name, source }))
}
