import { declarationOf } from '../declare/declaration.js'
import { showLookalike } from '../errors/graph-faults.js'
import { unusedOverride } from '../errors/module-faults.js'
import { isClass, nameOf, type Key } from '../keys/key.js'
import type { Element, ElementOf } from '../modules/elements.js'
import { bindingNode } from './binding-nodes.js'
import { applyOverrides } from './flatten.js'
import type { Level } from './level.js'
import type { Linker } from './linker.js'
import { lookalikesOf } from './lookalikes.js'
import type { Node } from './node.js'

type Binding = ElementOf<'binding'>

/**
 * Finds the overrides that have no effect. Under the plugin, one that replaces nothing in the root may be meant for a
 * nested registration, and need keys that only that one binds. So it is a *spare*, linked in the root only if asked for.
 */
export class Overrides {
  readonly #spares = new Map<Key, Binding>()
  readonly #usedSpares = new Set<Key>()
  #candidates = new Set<Element>()
  #root: Level | undefined
  #unjudged: Node[] = []

  /** Applies the `overrides` option of the plugin's root registration. */
  applyToRoot (root: Level, base: readonly Element[], overrides: readonly Element[]): Element[] {
    const elements = applyOverrides(base, overrides)
    const fromBase = new Set(base)
    this.#root = root
    this.#candidates = new Set(elements.filter((element) => !fromBase.has(element) && element.replaces !== true))
    return elements
  }

  /** Whether the binding is kept as a spare instead of being linked. */
  holdBack (linker: Linker, binding: Binding): boolean {
    if (!this.#candidates.has(binding) || binding.role !== 'binding' || linker.graph.isReserved(binding.key)) return false
    this.#spares.set(binding.key, binding)
    return true
  }

  /** Lets the spares replace a child's bindings. */
  applyToChild (base: readonly Element[]): readonly Element[] {
    if (this.#spares.size === 0) return base
    const replacing = applyOverrides(base, [...this.#spares.values()]).filter((element) => element.type === 'binding' && element.replaces === true)
    const spares = (replacing as Binding[]).flatMap(({ key }) => this.#spares.get(key) ?? [])
    for (const { key } of spares) this.#usedSpares.add(key)
    return applyOverrides(base, spares)
  }

  spare (linker: Linker, key: Key): Node | undefined {
    const binding = this.#spares.get(key)
    if (binding === undefined || this.#root === undefined) return undefined
    this.#usedSpares.add(key)
    return this.#root.derived.get(binding) ?? linker.derive(this.#root, binding, bindingNode(linker, this.#root, binding))
  }

  /** Remembers an override's node for `judge`. */
  watch (linker: Linker, node: Node): void {
    const { key, replaces } = node.element as Binding
    if (replaces === true || isDeclared(key) || linker.graph.isReserved(key)) return
    this.#unjudged.push(node)
    linker.onRollBack(() => { this.#unjudged = this.#unjudged.filter((other) => other !== node) })
  }

  /** Links the spares of declared classes, which a bare `get` may ask for, so that they are checked and started too. */
  linkSpares (linker: Linker): void {
    for (const key of this.#spares.keys()) {
      if (!this.#usedSpares.has(key) && isDeclared(key)) this.spare(linker, key)
    }
  }

  judge (linker: Linker): void {
    const unused = [
      ...this.#unjudged.filter((node) => !node.needed).map((node) => [node.element as Binding, node.level] as const),
      ...[...this.#spares.values()].filter(({ key }) => !this.#usedSpares.has(key)).map((binding) => [binding, this.#root as Level] as const)
    ]
    for (const [{ key, source }, level] of unused) {
      const lookalikes = lookalikesOf(key, level)
      linker.faults.push(unusedOverride(nameOf(key), source, (at) => lookalikes.map((lookalike) => showLookalike(lookalike, at))))
    }
    this.#unjudged = []
  }
}

function isDeclared (key: Key): boolean {
  return isClass(key) && declarationOf(key).declared
}
