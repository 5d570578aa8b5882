/** Finds the node of a key without linking anything, and describes it as a binding. */
import type { Level } from '../graph/model/level.js'
import type { Edge, Node } from '../graph/model/node.js'
import type { Dependency } from '../keys/dependency.js'
import type { Key } from '../keys/key.js'
import { LIFECYCLE_HOOKS, type LifecycleHook } from '../modules/elements.js'
import { withoutForwards } from './dependencies.js'
import type { Binding, BindingKind } from './inspection.js'
import { locationOf } from './location.js'

/** What a module or the injector itself binds the key to, as the level sees it. */
export function statedNode (level: Level, key: Key): Node | undefined {
  return level.find((outer) => outer.decorated.get(key) ?? outer.bindings.get(key) ?? outer.builtIns.get(key))?.[0]
}

/** The stated node of the key, or else the one that has been linked on demand. */
export function existingNode (level: Level, key: Key): Node | undefined {
  return statedNode(level, key) ?? level.find((outer) => outer.onDemand.get(key))?.[0]
}

/** Under the plugin, an override that replaces nothing is linked only once something asks for it. */
function lateOverrides (level: Level): Node[] {
  return [...level.onDemand.byKey.values()].filter((node) => node.element !== undefined)
}

/** The keys that the level's modules bind, in the order recorded. */
export function explicitKeys (level: Level): Key[] {
  // The table lists a key where it was first named, which may be in a default that lost. So go by the elements.
  const nodes = [...level.bindings.values(), ...lateOverrides(level)]
  const keysBySource = new Map(nodes.map((node) => [node.source, node.key as Key]))
  const elements = level.elements.flatMap((element) => element.type === 'private' ? element.elements : element)
  const recorded = elements.flatMap(({ source }) => keysBySource.get(source) ?? [])
  return [...new Set([...recorded, ...level.bindings.keys()])]
}

/** The keys that were bound on demand, and that live in the level. */
export function justInTimeKeys (level: Level): Key[] {
  return [...level.onDemand.byKey].filter(([, node]) => node.level === level).map(([key]) => key)
}

/** `outermost` may be a decorator, which counts as part of the binding under it. */
export function describeBinding<K extends Key> (key: K, outermost: Node): Binding<K> {
  const ofDecorators: Array<readonly Edge[]> = []
  let node = outermost
  while (node.origin === 'decorator') {
    ofDecorators.push(node.edges.slice(1))
    node = node.edges[0].node
  }

  // The dependencies of an exposed key are hidden in its private module.
  const own = node.origin === 'exposed' ? [] : node.edges
  const edges = [own, ...ofDecorators.reverse()].flat()
  const hooks = hookNamesOf(node)
  return {
    key,
    kind: node.origin as BindingKind,
    scope: node.analysis.finalTarget.analysis.scope,
    dependencies: edges.flatMap((edge) => dependencyOf(edge) ?? []),
    ...(hooks.length > 0 && { hooks }),
    source: locationOf(node.source)
  }
}

/** The names of the hooks that the node's binding has, in the order of an object's life. */
export function hookNamesOf ({ hooks }: Node): LifecycleHook[] {
  return LIFECYCLE_HOOKS.filter((hook) => hooks[hook] !== undefined)
}

/** There is none for a parameter that is left to its default. */
function dependencyOf ({ node }: Edge): Dependency | undefined {
  return node.wrapper === undefined ? node.key : withoutForwards(node.wrapper)
}
