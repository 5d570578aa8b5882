/** Reduces `factoryOf(K)` to a lazy node over what it builds, its *product*. */
import { declarationOf } from '../../declare/declaration.js'
import { isClass, isKey, nameOf, type ClassKey, type Key } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { factoryOf } from '../../keys/wrappers.js'
import { linkClass } from './class-nodes.js'
import type { Level } from '../model/level.js'
import type { Asker, Linker } from '../link/linker.js'
import type { Node } from '../model/node.js'
import { targetOf } from '../../modules/merge/same-binding.js'
import { unwrap } from '../../keys/unwrap.js'

/** A class to build, and the level whose bindings it sees. */
interface Product {
  readonly key: Key
  readonly type: Key
  readonly level: Level
  readonly binding?: Node | undefined
  readonly dependencies?: readonly unknown[] | undefined
}

/** Gives a function that builds anew, on each call, the class that the key is bound to or else the key's own. */
export function factoryNode (linker: Linker, key: Key, asker: Asker): Node {
  const from = outermostView(key, asker.level)
  const binding = bindingOf(linker, key, from)
  const product = findProduct(linker, key, from)
  if (product === undefined && binding !== undefined) {
    return linker.invalid({ what: `factoryOf(${nameOf(key)}), but that key is not bound to a class`, fix: `Bind it with toClass, or ask for provider(${nameOf(key)}).` }, asker)
  }
  // Past a link or an exposure the product may be hidden, so the factory lives with the binding that led there.
  const isDirect = product === undefined || (product.key === key && product.level === from)
  const node = isDirect || binding?.pinned !== true ? linker.floating('wrapper', '', asker.level) : linker.consumer(binding.level)
  node.action = { kind: 'lazy', form: 'factory' }
  node.edges.push({ node: product === undefined ? linker.missing(key, asker.level) : productNode(linker, product) })
  return node
}

/** An exposed key is followed from outside, so that its factory does not draw a just-in-time class into the private module. */
function outermostView (key: Key, level: Level): Level {
  const [, owner] = level.find((outer) => outer.bindings.get(key)) ?? []
  return owner !== undefined && owner.parent?.exposers.get(key) === owner ? outermostView(key, owner.parent) : level
}

function bindingOf (linker: Linker, key: Key, level: Level): Node | undefined {
  return level.find((outer) => outer.bindings.get(key))?.[0] ?? linker.graph.overrides.spare(linker, key, level)
}

/** Follows links and exposures to the last class on the way. */
function findProduct (linker: Linker, start: Key, from: Level): Product | undefined {
  const passed = new Set<Node>()
  let found: Product | undefined
  for (let key: unknown = start, level = from; isKey(key);) {
    const binding = bindingOf(linker, key, level)
    const target = binding?.element === undefined ? undefined : targetOf(binding.element)
    if (binding !== undefined) binding.needed = true
    const home = binding?.pinned === true ? binding.level : level
    if (target?.kind === 'class') return { key, type: target.type, level: home, binding, dependencies: target.dependencies }
    if (isClass(key) && (declarationOf(key).declared || (binding === undefined && passed.size > 0))) found = { key, type: key, level }
    if (binding === undefined || passed.has(binding)) break
    passed.add(binding)
    level = home.exposers.get(key) ?? home
    if (target !== undefined) key = target.kind === 'link' ? unwrap(target.dependency, ['forward']) : undefined
  }
  return found
}

function productNode (linker: Linker, { key, type, level, binding, dependencies }: Product): Node {
  // A token that is bound to nothing has a fault of its own.
  if (!isClass(type)) return linker.nothing(level)
  const id = factoryOf(key)
  const known = level.derivedFor(id).get(id)
  if (known !== undefined) return known

  const node = linker.floating('class', nameOf(key), level)
  node.key = key
  node.via = 'factoryOf'
  if (binding !== undefined) {
    node.element = binding.element
    node.source = binding.source
    node.onDispose = binding.onDispose
    node.sinkTo(binding.level)
  }
  linker.later(() => linkClass(linker, node, level, type as ClassKey, dependencies, Scopes.transient))
  return linker.derive(level, id, node)
}
