/**
 * Lets a child injector or a private module take a just-in-time class from an ancestor without linking it again.
 * That is sound if no level in between answers any lookup that the class, or an inferred node under it, has made.
 */
import { Search } from '../../collections/search.js'
import { isMarker } from '../../declare/marker.js'
import type { Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import { FALLBACKS, type Lookup, type Node } from '../model/node.js'

/** The ancestors' nodes that a level would link differently. */
interface Affected {
  /** The sum of the versions of the ancestors' shared nodes, when this was worked out. */
  readonly version: number
  readonly nodes: { has (node: Node): boolean }
}

const ALL_NODES = { has: () => true }
const affectedByLevel = new WeakMap<Level, Affected>()

/** The nearest ancestor's node of the class, if `level` would link the class in the same way. */
export function reusableNode (key: Key, level: Level): Node | undefined {
  const [node] = level.parent?.find((outer) => outer.onDemand.get(key)) ?? []
  if (node === undefined || !node.level.onDemand.shared.has(node)) return undefined
  const between = level.chain.slice(node.level.depth + 1)
  return between.some((inner) => affectedBy(inner).has(node)) ? undefined : node
}

/** Whether a private module hands the key to its enclosing level, which does not decorate it. */
export function isExposedUnchanged (key: Key, level: Level): boolean {
  return level.parent?.exposers.get(key) === level && !level.parent.decorated.has(key)
}

function affectedBy (level: Level): Affected['nodes'] {
  // These two have a say in every class.
  if (level.explicitOnly || level.interceptors.some(({ matcher }) => !isMarker(matcher))) return ALL_NODES

  const tables = level.chain.slice(0, -1).map((outer) => outer.onDemand.shared)
  const version = tables.reduce((sum, table) => sum + table.version, 0)
  const known = affectedByLevel.get(level)
  if (known?.version === version) return known.nodes

  const nodes = new Search<unknown>((item) => tables.flatMap((table) => table.readersOf(item)))
  nodes.from(lookupsAnsweredBy(level))
  if (!level.settings.isEmpty) {
    const names = tables.flatMap((table) => [...table.settingNames])
    nodes.from(names.filter((name) => level.settings.lookUp(name).length > 0))
  }
  affectedByLevel.set(level, { version, nodes })
  return nodes
}

/** Every table of a level that linking reads must be listed here, or a class would be shared that ought to differ. */
function * lookupsAnsweredBy (level: Level): Iterable<Lookup> {
  for (const key of [...level.bindings.keys(), ...level.decorated.keys()]) {
    if (!isExposedUnchanged(key, level)) yield key
  }
  yield * level.builtIns.keys()
  yield * level.standIns.keys()
  yield * level.contributions.keys()
  yield * level.linkedClasses as Set<Key>
  yield * level.converters.keys()
  yield * level.scopes.keys()
  for (const { matcher } of level.interceptors) yield matcher
  if (level.fallbacks.length > 0) yield FALLBACKS
}
