/** Enters a level's elements into its tables. Their dependencies are linked afterwards, so their order decides nothing. */
import { invalidBinding } from '../errors/module-faults.js'
import { nameOf, type Key } from '../keys/key.js'
import type { Element, ElementOf } from '../modules/elements.js'
import { append } from '../collections/append.js'
import { bidsOf, exposuresOf, type Bid } from '../modules/merge/bids.js'
import { bindingNode, decoratorNode, exposureNode } from './nodes/binding-nodes.js'
import { injectionNodes, requirementNode } from './nodes/consumers.js'
import { Duplicates } from './link/duplicates.js'
import { withoutRepeats } from '../modules/merge/element-set.js'
import { Level } from './model/level.js'
import type { Linker } from './link/linker.js'
import type { Node } from './model/node.js'
import { isSameBinding, isSameInterceptor } from '../modules/merge/same-binding.js'
import type { Overrides } from './overrides.js'
import { unwrap } from '../keys/unwrap.js'

const NOT_PRIVATE = { what: 'was called outside a private module', fix: 'Wrap the module in privateModule(), or remove the call.' }

/** Fills an injector's level, and those of its private modules. */
export function fillLevel (linker: Linker, overrides: Overrides, level: Level, elements: readonly Element[]): void {
  const ancestors = level.parent?.chain ?? []
  // A module that an ancestor has too counts once, but its bindings stay, because a child may not rebind them.
  const isRepeat = (element: Element): boolean =>
    ancestors.some((outer) => outer.hasRecorded(element)) && !bidsOf([element]).some(({ binding }) => binding.role === 'binding')
  const privates = new Map<Element, Level>()
  layOut(level, withoutRepeats(elements, isRepeat), privates)
  for (const each of level.withPrivates()) new Filling(linker, overrides, each, privates).fill()
}

function layOut (level: Level, elements: readonly Element[], privates: Map<Element, Level>): void {
  level.elements = elements
  for (const element of elements) {
    if (element.type !== 'private') continue
    const hidden = new Level(level, true)
    level.privates.push(hidden)
    privates.set(element, hidden)
    layOut(hidden, element.elements, privates)
  }
}

/** The filling of one level, whose ancestors are full by now. */
class Filling {
  readonly #duplicates: Duplicates

  constructor (readonly linker: Linker, readonly overrides: Overrides, readonly level: Level, readonly privates: ReadonlyMap<Element, Level>) {
    this.#duplicates = new Duplicates(linker, level)
  }

  fill (): void {
    const { level } = this
    const exposures = exposuresOf(level.isPrivate ? level.elements : [])
    const bids = bidsOf(level.elements)
    const rivals = new Map<Key, Bid[]>()
    for (const bid of bids) if (bid.binding.role !== 'contribution') append(rivals, bid.binding.key, bid)
    for (const [key, forKey] of rivals) this.#bind(key, forKey, exposures.has(key))
    // An exposed contribution is entered only in the outermost level that sees it, or this one would see it twice.
    for (const bid of bids) if (bid.binding.role === 'contribution' && !exposures.has(bid.binding.key)) this.#contribute(bid)
    for (const element of level.elements) this.#enter(element)
    this.#duplicates.report()
  }

  #bind (key: Key, bids: readonly Bid[], isExposed: boolean): void {
    const { linker, level } = this
    const winner = this.#duplicates.choose(key, bids, isExposed)
    if (winner === undefined) return
    const { binding, exposed } = winner
    if (exposed !== undefined) {
      const hidden = this.privates.get(exposed.by) as Level
      level.exposers.set(key, hidden)
      level.bindings.set(key, exposureNode(linker, level, exposed.exposure, () => hidden.decorated.get(key) ?? hidden.bindings.get(key) as Node))
    } else if (!this.overrides.holdBack(linker, binding)) {
      const node = bindingNode(linker, level, binding)
      level.bindings.set(key, node)
      // An override that meets another binding of its key has either displaced a default or been reported as a duplicate.
      const isInherited = !isExposed && level.parent?.find((outer) => outer.bindings.get(key)) !== undefined
      if (!isInherited && bids.every((bid) => bid.binding.rank > 0 && bid.binding.role === 'binding')) this.overrides.watch(linker, node)
    }
  }

  #contribute ({ binding, exposed }: Bid): void {
    const { linker, level } = this
    const { key, name } = binding
    if (name !== undefined) {
      const earlier = level.find((outer) => outer.contributionNames.get(key)?.get(name))
      if (!this.#duplicates.isFirst(`the contribution '${name}' to ${nameOf(key)}`, nameOf(key), binding, earlier, isSameBinding)) return
      level.contributionNames.set(key, (level.contributionNames.get(key) ?? new Map<string, ElementOf<'binding'>>()).set(name, binding))
    }
    const node = bindingNode(linker, exposed === undefined ? level : this.privates.get(exposed.from) as Level, binding)
    append(level.contributions, key, { element: binding, node: exposed === undefined ? node : exposureNode(linker, level, exposed.exposure, () => node) })
  }

  #enter (element: Element): void {
    const { linker, level } = this
    switch (element.type) {
      case 'binding':
        if (element.target?.kind === 'link') level.linkedClasses.add(unwrap(element.target.dependency, ['forward', 'provider', 'optional']))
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
        level.consumers.push(...injectionNodes(linker, level, element))
        break
      case 'explicitBindings':
        level.explicitOnly = true
        break
      case 'settings':
        level.settings.add(element)
        break
      case 'interceptor':
        if (!level.chain.some((outer) => outer.interceptors.some((other) => isSameInterceptor(other, element)))) level.interceptors.push(element)
        break
      case 'fallback':
        level.fallbacks.push(element)
        break
      case 'converter': {
        const earlier = level.find((outer) => outer.converters.get(element.key))
        const name = nameOf(element.key)
        if (this.#duplicates.isFirst(`the converter to ${name}`, name, element, earlier, (a, b) => a.convert === b.convert)) level.converters.set(element.key, element)
        break
      }
      case 'scope': {
        const earlier = level.find((outer) => outer.scopes.get(element.scope))
        const { name } = element.scope
        if (this.#duplicates.isFirst(`the scope ${name}`, name, element, earlier, (a, b) => a.keep === b.keep)) level.scopes.set(element.scope, element)
      }
    }
  }
}
