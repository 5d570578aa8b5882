import type { Key } from '../../keys/key.js'
import { everyElementIn, keysBoundBy, type Element, type ElementOf } from '../../modules/elements.js'
import { applyOverrides } from '../../modules/merge/apply-overrides.js'
import { candidatesOf } from '../../modules/merge/candidates.js'
import { idsOf } from '../../modules/merge/repeats.js'
import type { Recording } from '../../modules/record.js'
import type { Linker } from '../link/linker.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { decoratorNode, inferredBindingNode } from '../nodes/binding-nodes.js'
import { isDeclaredClass } from '../nodes/class-nodes.js'

type Binding = ElementOf<'binding'>
type Decorator = ElementOf<'decorator'>

/**
 * The option `overrides` of the plugin's root, which reaches the nested registrations too.
 *
 * A binding among them that replaces nothing in the root may be meant for a nested registration, and need keys that
 * only that one binds. So it is *pending*: it is linked only where it replaces a binding or something asks for it.
 */
export class AppOverrides {
  /** The root's elements, with the overrides applied. */
  readonly elements: readonly Element[]
  readonly root: Level
  readonly #pending = new Map<Key, Binding>()
  /** The pending bindings, and those that a private module of the root took. A child may bind the keys of both. */
  readonly #forChildren: readonly Binding[]
  readonly #decorators: readonly Decorator[]
  /** The pending bindings that nothing has asked for, and the decorators that have found no key to wrap. */
  readonly #unmatched = new Set<Element>()

  constructor (linker: Linker, root: Level, recording: Recording) {
    const overridden = applyOverrides(recording.elements, recording.overrides, { isAppWide: true })
    const { elements, unmatched, hidden, faults } = overridden
    for (const fault of faults) linker.faults.push(fault)
    this.root = root
    for (const binding of unmatched) {
      if (!linker.isReserved(binding.key) && !this.#pending.has(binding.key)) this.#pending.set(binding.key, binding)
    }
    for (const binding of this.#pending.values()) this.#unmatched.add(binding)
    this.#forChildren = [...this.#pending.values(), ...hidden]

    this.#decorators = elements.filter(isAppWideDecorator)
    for (const decorator of withoutAKeyToWrap(this.#decorators, root, elements)) this.#unmatched.add(decorator)
    this.elements = elements.filter((element) => element.type !== 'decorator' || !this.#unmatched.has(element))
  }

  /** Whether the level is to leave the binding unlinked. */
  isPending (level: Level, binding: Binding): boolean {
    return level === this.root && this.#pending.get(binding.key)?.id === binding.id
  }

  /** The node of the key's pending override as `level` sees it, if the key has one. */
  pendingNode (linker: Linker, key: Key, level: Level): Node | undefined {
    const binding = this.#pending.get(key)
    if (binding === undefined) return undefined
    this.#match(linker, binding)
    return this.#link(linker, binding, level)
  }

  /** Lets the overrides replace and decorate the bindings of a new child. */
  applyToChild (linker: Linker, level: Level, elements: readonly Element[]): readonly Element[] {
    return this.#decorate(linker, level, this.#replace(linker, level, elements))
  }

  /**
   * Ends the boot, and gives the pending bindings that nothing has asked for. Those that `mayBeAskedFor` picks are
   * linked in the root, so that they are checked and started like any binding.
   */
  linkUnmatched (linker: Linker, mayBeAskedFor: (binding: Binding) => boolean): Binding[] {
    const bindings: Binding[] = []
    for (const element of this.#unmatched) {
      // In the root, a decorator that no child took reports its key as missing.
      if (element.type === 'decorator') decoratorNode(linker, this.root, element)
      if (element.type !== 'binding') continue
      bindings.push(element)
      if (mayBeAskedFor(element)) linker.roots.push(this.#link(linker, element, this.root))
    }
    // One of those may need another.
    linker.drain()
    return bindings.filter((binding) => this.#unmatched.has(binding))
  }

  #link (linker: Linker, binding: Binding, level: Level): Node {
    const known = level.onDemand.get(binding.key)
    return known ?? linker.addOnDemand(level, binding.key, inferredBindingNode(linker, level, binding))
  }

  #match (linker: Linker, override: Element): void {
    if (this.#unmatched.delete(override)) linker.onRollBack(() => this.#unmatched.add(override))
  }

  #replace (linker: Linker, level: Level, base: readonly Element[]): readonly Element[] {
    // An ancestor that binds the key has the override already, and the child's defaults give way to that.
    const overrides = this.#forChildren.filter(({ key }) => !isBoundIn(level, key))
    const { elements, unmatched, faults } = applyOverrides(base, overrides, { areInherited: true })
    for (const fault of faults) linker.faults.push(fault)
    const notForThisChild = idsOf(unmatched)
    for (const binding of overrides) {
      if (!notForThisChild.has(binding.id)) this.#match(linker, binding)
    }
    return elements.filter(({ id }) => !notForThisChild.has(id))
  }

  #decorate (linker: Linker, level: Level, elements: readonly Element[]): readonly Element[] {
    if (this.#decorators.length === 0) return elements
    const keys = keysBoundBy(candidatesOf(elements).map(({ binding }) => binding))
    const decorators = this.#decorators.filter(({ key }) => keys.has(key) && !isBoundIn(level, key))
    for (const decorator of decorators) this.#match(linker, decorator)

    // Each copy gets a new identity, or it is dropped as a repeat of the root's. It stands for the child's own, too.
    const copies = decorators.map((decorator) => ({ ...decorator, id: Symbol('decorator') }))
    const copied = idsOf(decorators)
    return [...elements.filter(({ id }) => !copied.has(id)), ...copies]
  }
}

function isAppWideDecorator (element: Element): element is Decorator {
  return element.type === 'decorator' && element.override?.isAppWide === true
}

function isBoundIn (level: Level, key: Key): boolean {
  return level.chain.some((outer) => outer.bindings.has(key))
}

/** The decorators whose key a root with these elements cannot give in any way. */
function withoutAKeyToWrap (decorators: readonly Decorator[], root: Level, elements: readonly Element[]): Decorator[] {
  if (decorators.length === 0 || elements.some(({ type }) => type === 'fallback')) return []
  const keys = keysBoundBy(everyElementIn(elements))
  for (const element of elements) {
    if (element.type === 'binding' && element.target?.kind === 'link') keys.add(element.target.dependency)
  }
  return decorators.filter(({ key }) => !keys.has(key) && !root.builtIns.has(key) && !isDeclaredClass(key))
}
