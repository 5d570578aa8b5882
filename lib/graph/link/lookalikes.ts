import type { Lookalike } from '../../errors/graph-faults.js'
import { nearest } from '../../errors/nearest.js'
import { baseOf, nameOf, type Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'

/** The bindings that the user may have had in mind, the likeliest kind alone. */
export function lookalikesOf (key: Key, level: Level): Lookalike[] {
  const name = nameOf(key)
  const visible = level.chain.flatMap((outer) => [...outer.bindings.values()]).filter((node) => node.key !== key)
  const as = (relation: Lookalike['relation'], nodes: ReadonlyArray<Node | undefined>): Lookalike[] | undefined => {
    const found = nodes.filter((node) => node !== undefined).slice(0, 3)
    return found.length === 0 ? undefined : found.map((node) => ({ relation, name: node.name, source: node.source }))
  }
  const privates = new Set(level.chain.flatMap((outer) => outer.withPrivates()).filter((other) => !level.chain.includes(other)))

  return as('hidden', [...privates].map((hidden) => hidden.bindings.get(key))) ??
    as('contributed', [level.find((outer) => outer.contributions.get(key))?.[0][0].node]) ??
    as('namesake', visible.filter((node) => node.name === name)) ??
    as('variant', visible.filter((node) => baseOf(node.key as Key) === baseOf(key))) ??
    as('variant', nearest(name, visible.map((node) => node.name), 1).map((guess) => visible.find((node) => node.name === guess))) ??
    []
}
