/** Decides which node gives a dependency. */
import { isWrapper } from '../keys/dependency.js'
import { isKey, whyNotAKey, type Key } from '../keys/key.js'
import { invalidNode, missingNode } from './link/broken-nodes.js'
import type { Dependent, Linker } from './link/linker.js'
import { isExposedUnchanged } from './link/reuse.js'
import type { Level } from './model/level.js'
import type { Node } from './model/node.js'
import { implicitNode } from './nodes/implicit-nodes.js'
import { wrapperNode } from './nodes/wrapper-nodes.js'

/** The node that gives a dependency. If there is none, a broken node that knows why. */
export function resolve (linker: Linker, dependency: unknown, dependent: Dependent): Node {
  if (isWrapper(dependency)) {
    const node = wrapperNode(linker, dependency, dependent)
    if (node.key === undefined) node.wrapper ??= dependency
    return node
  }
  if (!isKey(dependency)) return invalidNode(linker, whyNotAKey(dependency), dependent)

  dependent.node.noteLookup(dependency)
  const node = explicitNode(dependency, dependent) ??
    linker.pendingOverride(dependency, dependent.level) ??
    implicitNode(linker, dependency, dependent)
  if (node === undefined) return missingNode(linker, dependency, dependent.level)
  linker.needed.add(node)
  return forHolder(linker, node, dependent)
}

function explicitNode (key: Key, { node: holder, level, skipsDecorators }: Dependent): Node | undefined {
  for (let outer: Level | undefined = level; outer !== undefined; outer = outer.parent) {
    const decorator = outer === level && skipsDecorators === true ? undefined : outer.decorated.get(key)
    const node = decorator ?? outer.bindings.get(key) ?? outer.builtIns.get(key)
    if (node === undefined) continue
    // A just-in-time class takes an exposed key from outside, or needing it would draw the class into the module.
    if (holder.hasFixedLevel || !isExposedUnchanged(key, outer)) return node
  }
  return undefined
}

/** `Injector` and `LOGGER` differ with the object that holds them, so each holder gets a node of its own. */
function forHolder (linker: Linker, shared: Node, { node: holder, level }: Dependent): Node {
  const { action } = shared
  if (action.kind !== 'context' || action.part === 'signal') return shared
  const node = linker.inferredNode('builtIn', shared.name, level)
  node.key = shared.key
  node.action = { kind: 'context', part: action.part, holder }
  return node
}
