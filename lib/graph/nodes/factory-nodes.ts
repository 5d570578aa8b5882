/** Reduces `factoryOf(K)` to a lazy node over the class that it builds, which is called its product. */
import { factoryOfNoClass } from '../../errors/link-faults.js'
import { isClass, isKey, nameOf, type ClassKey, type Key } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { unwrap } from '../../keys/unwrap.js'
import { factoryOf } from '../../keys/wrappers.js'
import { targetOf } from '../../modules/merge/same-binding.js'
import { invalidNode, missingNode } from '../link/broken-nodes.js'
import type { Dependent, Linker } from '../link/linker.js'
import type { Level } from '../model/level.js'
import { NO_HOOKS, type Node } from '../model/node.js'
import { isDeclaredClass, linkClass } from './class-nodes.js'

/** A class to build, and the level whose bindings it sees. */
interface Product {
  readonly key: Key
  readonly type: Key
  readonly level: Level
  readonly binding?: Node | undefined
  readonly dependencies?: readonly unknown[] | undefined
}

/** The node of a function that builds the key's class anew on each call. A binding of the key decides the class. */
export function factoryNode (linker: Linker, key: Key, dependent: Dependent): Node {
  const { level } = dependent
  const from = outermostView(key, level)
  const binding = bindingOf(linker, key, from)
  const product = findProduct(linker, dependent.node, key, from)
  if (product === undefined && binding !== undefined) {
    return invalidNode(linker, factoryOfNoClass(nameOf(key)), dependent)
  }

  // A product behind a link or an exposure may be hidden, so its factory lives with the binding that leads there.
  const isDirect = product === undefined || (product.key === key && product.level === from)
  const node = !isDirect && binding?.hasFixedLevel === true
    ? linker.consumer(binding.level)
    : linker.inferredNode('wrapper', '', level)
  node.action = { kind: 'lazy', form: 'factory' }
  node.edges.push({ node: product === undefined ? missingNode(linker, key, level) : productNode(linker, product) })
  return node
}

/** An exposed key is followed from outside, or its factory would draw a just-in-time class into the private module. */
function outermostView (key: Key, level: Level): Level {
  const [, owner] = level.find((outer) => outer.bindings.get(key)) ?? []
  return owner !== undefined && owner.parent?.exposers.get(key) === owner ? outermostView(key, owner.parent) : level
}

function bindingOf (linker: Linker, key: Key, level: Level): Node | undefined {
  const [binding] = level.find((outer) => outer.bindings.get(key)) ?? []
  return binding ?? linker.pendingOverride(key, level) ?? level.standInFor(key)?.binding
}

/** Follows links and exposures to the last class on the way. */
function findProduct (linker: Linker, holder: Node, start: Key, from: Level): Product | undefined {
  const passed = new Set<Node>()
  let found: Product | undefined
  let key: unknown = start
  let level = from
  while (isKey(key)) {
    holder.noteLookup(key)
    const binding = bindingOf(linker, key, level)
    if (binding !== undefined) linker.needed.add(binding)
    const target = binding?.element === undefined ? undefined : targetOf(binding.element)
    const boundIn = binding?.hasFixedLevel === true ? binding.level : level
    if (target?.kind === 'class') {
      return { key, type: target.type, level: boundIn, binding, dependencies: target.dependencies }
    }

    // A class that a link names can be built even if it declares nothing.
    const isNamedByLink = binding === undefined && passed.size > 0
    if (isNamedByLink ? isClass(key) : isDeclaredClass(key)) found = { key, type: key, level }
    if (binding === undefined || passed.has(binding)) break

    passed.add(binding)
    level = boundIn.exposers.get(key) ?? boundIn
    if (target !== undefined) key = target.kind === 'link' ? unwrap(target.dependency, ['forward']) : undefined
  }
  return found
}

function productNode (linker: Linker, { key, type, level, binding, dependencies }: Product): Node {
  // A token that is bound to nothing has a fault of its own.
  if (!isClass(type)) return linker.nothing(level)
  const id = factoryOf(key)
  const known = level.onDemand.get(id)
  if (known !== undefined) return known

  const node = linker.inferredNode('class', nameOf(key), level)
  node.key = key
  node.isProduct = true
  if (binding !== undefined) {
    const { onDispose } = binding.hooks
    node.element = binding.element
    node.source = binding.source
    node.hooks = onDispose === undefined ? NO_HOOKS : { ...NO_HOOKS, onDispose }
    linker.requireLevel(node, binding.level)
  }
  linker.later(node, () => linkClass(linker, node, level, type as ClassKey, { dependencies, scope: Scopes.transient }))
  return linker.addOnDemand(level, id, node)
}
