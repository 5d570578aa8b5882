/** Enters a level's elements into its tables, and finds those that clash. Their dependencies are linked afterwards. */
import { duplicateBinding, invalidBinding } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'
import { nameOf, type Key } from '../keys/key.js'
import type { Element, ElementOf } from '../modules/elements.js'
import { append } from './append.js'
import { bindingNode, decoratorNode, relayNode } from './binding-nodes.js'
import { injectionNode, requirementNode } from './consumers.js'
import { ElementSet } from './flatten.js'
import { Level } from './level.js'
import type { Linker } from './linker.js'
import type { Node } from './node.js'
import { isSameBinding } from './same-binding.js'

/** A bid to be a key's binding: a `bind`, a `bindDefault`, or a private module's `expose`. */
type Bid = ElementOf<'binding' | 'exposure'>

const NOT_PRIVATE = { what: 'was called outside a private module', fix: 'Wrap the module in privateModule(), or remove the call.' }
const NOTHING_TO_EXPOSE = { what: 'names a key that this private module does not bind', fix: 'Bind the key in the private module, even if its class is declared.' }

export function fillLevel (linker: Linker, level: Level, elements: readonly Element[]): void {
  const enclosing = new ElementSet(level.isPrivate ? level.chain.slice(level.home.depth, -1).flatMap((outer) => outer.elements) : [])
  level.elements = elements.filter((element) => !enclosing.has(element))
  const privates = new Map<Element, Level>()
  for (const element of level.elements) {
    if (element.type === 'private') privates.set(element, new Level(level, true))
  }
  level.privates.push(...privates.values())

  const bids = new Map<Key, Bid[]>()
  const exposers = new Map<Bid, Level>()
  for (const element of level.elements) {
    if (element.type === 'binding' && element.role !== 'contribution') append(bids, element.key, element)
    if (element.type !== 'private') continue
    for (const exposure of exposedBindings(element)) {
      append(bids, exposure.key, exposure)
      exposers.set(exposure, privates.get(element) as Level)
    }
  }
  for (const [key, rivals] of bids) {
    const winner = chooseBinding(linker, level, key, rivals)
    if (winner?.type === 'exposure') level.bindings.set(key, relayNode(linker, level, winner, () => inside(exposers.get(winner) as Level, key)))
    else if (winner !== undefined && !linker.graph.overrides.holdBack(linker, winner)) level.bindings.set(key, bindingNode(linker, level, winner))
  }

  for (const element of level.elements) enter(linker, level, element, privates)
}

function inside (level: Level, key: Key): Node | undefined {
  return level.decorated.get(key) ?? level.bindings.get(key)
}

/** The exposures of a private module that stand for a binding, and not for contributions alone. */
function exposedBindings ({ elements }: ElementOf<'private'>): Array<ElementOf<'exposure'>> {
  const bound = new Set<Key>()
  for (const element of elements) {
    if (element.type === 'binding' && element.role !== 'contribution') bound.add(element.key)
    if (element.type === 'private') exposedBindings(element).forEach(({ key }) => bound.add(key))
  }
  return elements.filter((element): element is ElementOf<'exposure'> => element.type === 'exposure' && bound.delete(element.key))
}

function chooseBinding (linker: Linker, level: Level, key: Key, bids: readonly Bid[]): Bid | undefined {
  const firm = bids.filter((bid) => !isDefault(bid))
  const [first, ...rest] = firm.length > 0 ? firm : bids
  const clash = (earlier: Source | undefined, later: readonly Bid[], fix: string): void => {
    linker.faults.push(duplicateBinding(nameOf(key), earlier, later[0].source, fix, later.slice(1).map(({ source }) => source)))
  }

  const [inherited, owner] = level.parent?.find((outer) => outer.bindings.get(key)) ?? []
  const isOurOwn = owner === level.parent && exposes(level, key)
  if (inherited !== undefined && !isOurOwn) {
    if (isDefault(first)) return undefined
    clash(inherited.source, [first], `A ${level.isPrivate ? 'private module' : 'child injector'} may not bind a key that its parent binds. Move the parent's binding to where it is needed, or use named(${nameOf(key)}, name).`)
  } else if (linker.graph.isReserved(key) && first.rank === 0) {
    if (isDefault(first)) return undefined
    clash(undefined, [first], `${nameOf(key)} is built in. Use a key of your own or, in a test, an override.`)
  }

  const others = rest.filter((bid) => bid.type === 'exposure' || first.type === 'exposure' || !isSameBinding(first, bid))
  if (others.length > 0) clash(first.source, others, 'Remove one. To replace a binding use override(...).with(...) or bindDefault, and to keep both use named or multibind.')
  return first
}

function isDefault (bid: Bid): boolean {
  return bid.type === 'binding' && bid.role === 'default'
}

function exposes (level: Level, key: Key): boolean {
  return level.isPrivate && level.elements.some((element) => element.type === 'exposure' && element.key === key)
}

function enter (linker: Linker, level: Level, element: Element, privates: ReadonlyMap<Element, Level>): void {
  switch (element.type) {
    case 'binding':
      if (element.target?.kind === 'link') level.linkedClasses.add(element.target.dependency)
      if (element.role === 'contribution') contribute(linker, level, element)
      break
    case 'private':
      fillPrivate(linker, level, privates.get(element) as Level, element)
      break
    case 'exposure':
      if (!level.isPrivate) linker.faults.push(invalidBinding(`expose(${nameOf(element.key)})`, NOT_PRIVATE, element.source, nameOf(element.key)))
      break
    case 'decorator':
      level.decorated.set(element.key, decoratorNode(linker, level, element))
      break
    case 'requirement':
      level.consumers.push(requirementNode(linker, level, element))
      break
    case 'injection':
      level.consumers.push(injectionNode(linker, level, element))
      break
    case 'explicitBindings':
      level.explicitOnly = true
      break
    case 'settings':
      level.settings.push(element)
      break
    case 'interceptor':
      level.interceptors.push(element)
      break
    case 'fallback':
      level.fallbacks.push(element)
      break
    case 'converter':
      if (isFirst(linker, `the converter to ${nameOf(element.key)}`, element, level.find((outer) => outer.converters.get(element.key))?.[0], (earlier) => earlier.convert === element.convert)) {
        level.converters.set(element.key, element)
      }
      break
    case 'scope':
      if (isFirst(linker, `the scope ${element.scope.name}`, element, level.find((outer) => outer.scopes.get(element.scope))?.[0], (earlier) => earlier.keep === element.keep)) {
        level.scopes.set(element.scope, element)
      }
  }
}

/** Whether nothing has claimed this before. A second claim is a fault, unless it is the same or the first is an ancestor's override. */
function isFirst<E extends Element> (linker: Linker, name: string, element: E, earlier: E | undefined, isSame: (earlier: E) => boolean): boolean {
  if (earlier === undefined) return true
  if (!isSame(earlier) && earlier.rank <= element.rank) linker.faults.push(duplicateBinding(name, earlier.source, element.source, 'Remove one, or replace it in an override.'))
  return false
}

function contribute (linker: Linker, level: Level, element: ElementOf<'binding'>, node = (): Node => bindingNode(linker, level, element)): void {
  const { key, name } = element
  const earlier = name === undefined ? undefined : level.find((outer) => outer.contributions.get(key)?.find((other) => other.element.name === name))?.[0].element
  if (!isFirst(linker, `the contribution '${name}' to ${nameOf(key)}`, element, earlier, (other) => isSameBinding(other, element))) return
  append(level.contributions, key, { element, node: node() })
}

function fillPrivate (linker: Linker, level: Level, hidden: Level, module: ElementOf<'private'>): void {
  fillLevel(linker, hidden, module.elements)
  for (const exposure of hidden.elements) {
    if (exposure.type !== 'exposure') continue
    const { key, source } = exposure
    const contributions = hidden.contributions.get(key) ?? []
    // They move out, or the private module would see each of them twice.
    hidden.contributions.delete(key)
    for (const { element, node } of contributions) contribute(linker, level, element, () => relayNode(linker, level, exposure, () => node))
    if (contributions.length === 0 && !level.bindings.has(key) && !level.contributions.has(key)) {
      linker.faults.push(invalidBinding(`expose(${nameOf(key)})`, NOTHING_TO_EXPOSE, source, nameOf(key)))
    }
  }
}
