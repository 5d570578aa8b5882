import { declarationOf } from '../declare/declaration.js'
import { showLookalike } from '../errors/graph-faults.js'
import { unusedOverride } from '../errors/module-faults.js'
import { isClass, nameOf, type Key } from '../keys/key.js'
import type { Element, ElementOf } from '../modules/elements.js'
import { bidsOf } from '../modules/merge/bids.js'
import { decoratorNode, inferredBindingNode } from './nodes/binding-nodes.js'
import { ElementSet } from '../modules/merge/element-set.js'
import type { Level } from './model/level.js'
import type { Linker } from './link/linker.js'
import { suggestionsFor } from './link/lookalikes.js'
import type { Node } from './model/node.js'
import { replace } from '../modules/merge/replacement.js'

type Binding = ElementOf<'binding'>
type Decorator = ElementOf<'decorator'>

/** A rank that no override inside a nested registration reaches. */
const ABOVE_NESTED_OVERRIDES = 1e6

/**
 * Finds the overrides that have no effect. Under the plugin, one that replaces nothing in the root may be meant for a
 * nested registration, and need keys that only that one binds. So it is a *spare*, linked only if asked for.
 */
export class Overrides {
  readonly #spares = new Map<Key, Binding>()
  readonly #usedSpares = new Set<Key>()
  /** The decorators among the root's overrides, which also go to each child that binds their key. */
  #decorators: Decorator[] = []
  /** Those whose key the root cannot give, and that no child has taken yet. */
  #homeless = new Set<Decorator>()
  #candidates = new Set<Element>()
  #root: Level | undefined
  readonly #unjudged = new Set<Node>()

  /** Applies the `overrides` option of the plugin's root registration. */
  applyToRoot (root: Level, base: readonly Element[], overrides: readonly Element[]): Element[] {
    const { kept, rest } = replace(base, overrides, ABOVE_NESTED_OVERRIDES)
    this.#root = root
    // As a spare, the override of a hidden key would quietly leave the real binding in use.
    const hidden = new Set(keysBoundIn(kept))
    this.#candidates = new Set(rest.filter((element) => element.type === 'binding' && element.replaces !== true && !hidden.has(element.key)))
    this.#decorators = rest.filter((element) => element.type === 'decorator')
    this.#homeless = new Set(this.#decorators.filter(({ key }) => !root.builtIns.has(key) && !mayGive([...kept, ...rest], key)))
    return [...kept, ...rest.filter((element) => !this.#homeless.has(element as Decorator))]
  }

  /** Whether the binding is kept as a spare instead of being linked. */
  holdBack (linker: Linker, binding: Binding): boolean {
    if (!this.#candidates.has(binding) || binding.role !== 'binding' || linker.isReserved(binding.key)) return false
    this.#spares.set(binding.key, binding)
    return true
  }

  /** Lets the spares replace a child's bindings, and the decorators wrap them. */
  applyToChild (level: Level, base: readonly Element[]): readonly Element[] {
    const elements = this.#withSpares(base)
    if (this.#decorators.length === 0) return elements
    const keys = new Set(bidsOf(elements).flatMap(({ binding }) => binding.role === 'contribution' ? [] : binding.key))
    const decorators = this.#decorators.filter(({ key }) => keys.has(key) && level.find((outer) => outer.bindings.get(key)) === undefined)
    for (const decorator of decorators) this.#homeless.delete(decorator)
    // Each becomes a module of its own, or it would count once with the root's.
    return [...elements, ...decorators.map((decorator) => ({ ...decorator, module: {}, index: 0 }))]
  }

  #withSpares (base: readonly Element[]): readonly Element[] {
    if (this.#spares.size === 0) return base
    const { kept, rest } = replace(base, [...this.#spares.values()])
    const idle = new ElementSet(rest.filter((element) => element.replaces !== true))
    for (const [key, spare] of this.#spares) if (!idle.has(spare)) this.#usedSpares.add(key)
    return [...kept, ...rest.filter((element) => !idle.has(element))]
  }

  /** The node of the key's spare as `level` sees it, if it has one. */
  spare (linker: Linker, key: Key, level: Level): Node | undefined {
    const binding = this.#spares.get(key)
    if (binding === undefined) return undefined
    this.#usedSpares.add(key)
    return level.onDemand.get(key) ?? linker.addOnDemand(level, key, inferredBindingNode(linker, level, binding))
  }

  /** Remembers a binding's node for `judge`, if it is an override that may have no effect. */
  watch (linker: Linker, node: Node): void {
    const { key, rank, replaces } = node.element as Binding
    if (rank === 0 || replaces === true || isDeclared(key) || linker.isReserved(key)) return
    this.#unjudged.add(node)
    linker.onRollBack(() => this.#unjudged.delete(node))
  }

  /** Links the spares of declared classes, which a bare `get` may ask for, so that they are checked and started too. */
  linkSpares (linker: Linker): void {
    // Linked in the root, a decorator that no child took reports its key as missing.
    for (const decorator of this.#homeless) decoratorNode(linker, this.#root as Level, decorator)
    for (const key of this.#spares.keys()) {
      if (!this.#usedSpares.has(key) && isDeclared(key)) linker.roots.push(this.spare(linker, key, this.#root as Level) as Node)
    }
  }

  /** Reports the overrides that have turned out to have no effect. */
  judge (linker: Linker): void {
    const unused = [
      ...[...this.#unjudged].filter((node) => !linker.isNeeded(node)).map((node) => [node.element as Binding, node.level] as const),
      ...[...this.#spares.values()].filter(({ key }) => !this.#usedSpares.has(key)).map((binding) => [binding, this.#root as Level] as const)
    ]
    for (const [{ key, source }, level] of unused) {
      const lookalikes = suggestionsFor(linker, key, level)
      linker.faults.push(unusedOverride(nameOf(key), source, (at) => lookalikes.map((lookalike) => showLookalike(lookalike, at))))
    }
    this.#unjudged.clear()
  }
}

function keysBoundIn (elements: readonly Element[]): Key[] {
  return elements.flatMap((element) => {
    if (element.type === 'private') return keysBoundIn(element.elements)
    return element.type === 'binding' && element.role !== 'contribution' ? element.key : []
  })
}

/** Whether a level of these elements could give the key in any way. */
function mayGive (elements: readonly Element[], key: Key): boolean {
  return isDeclared(key) || keysBoundIn(elements).includes(key) ||
    elements.some((element) => element.type === 'fallback' || (element.type === 'binding' && element.target?.kind === 'link' && element.target.dependency === key))
}

function isDeclared (key: Key): boolean {
  return isClass(key) && declarationOf(key).declared
}
