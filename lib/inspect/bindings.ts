/** Finds the node of a key without linking anything, and describes it as a binding. */
import type { Level } from '../graph/model/level.js'
import type { Edge, Node } from '../graph/model/node.js'
import type { Dependency } from '../keys/dependency.js'
import type { Key } from '../keys/key.js'
import type { Binding, BindingKind } from './inspection.js'
import { locationOf } from './location.js'
import { withoutForwards } from './unwrap.js'

/** What a module or the injector itself binds the key to, as the level sees it. */
export function statedNode (level: Level, key: Key): Node | undefined {
  return level.find((outer) => outer.decorated.get(key) ?? outer.bindings.get(key) ?? outer.builtIns.get(key))?.[0]
}

/** The same, or else what has been bound since. */
export function existingNode (level: Level, key: Key): Node | undefined {
  return statedNode(level, key) ?? level.find((outer) => outer.onDemand.get(key))?.[0] ?? lateOverrides(level.root).find((node) => node.key === key)
}

/** Under the plugin, an override that replaces nothing is linked only once something asks for it. */
function lateOverrides (level: Level): Node[] {
  return [...level.onDemand.byKey.values()].filter((node) => node.element !== undefined)
}

export function explicitKeys (level: Level): Key[] {
  // The table has a key where it was first named, which may be in a default that lost.
  const recorded = new Map([...level.bindings.values(), ...lateOverrides(level)].map((node) => [node.source, node.key as Key]))
  const sources = level.elements.flatMap((element) => element.type === 'private' ? element.elements : element).map(({ source }) => source)
  return [...new Set([...sources.flatMap((source) => recorded.get(source) ?? []), ...level.bindings.keys()])]
}

export function justInTimeKeys (level: Level): Key[] {
  return [...level.onDemand.byKey].flatMap(([id, node]) => id === node.key && node.level === level ? node.key as Key : [])
}

/** `outermost` may be a decorator, which counts as part of the binding under it. */
export function describeBinding<K extends Key> (key: K, outermost: Node): Binding<K> {
  const layers: Array<readonly Edge[]> = []
  let node = outermost
  for (; node.origin === 'decorator'; node = node.edges[0].node) layers.push(node.edges.slice(1))

  // An exposed key leads only to itself. What that needs is the private module's own business.
  const own = node.origin === 'exposed' ? [] : node.edges
  const dependencies = [own, ...layers.reverse()].flat().flatMap((edge) => dependencyOf(edge) ?? [])
  return { key, kind: node.origin as BindingKind, scope: node.analysis.finalTarget.analysis.scope, dependencies, source: locationOf(node.source) }
}

/** There is none for a parameter that is left to its default. */
function dependencyOf ({ node }: Edge): Dependency | undefined {
  return node.wrapper === undefined ? node.key : withoutForwards(node.wrapper)
}
