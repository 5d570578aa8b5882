/** Works out what a set of overrides does to the elements that it overrides. No element is changed in place. */
import { append } from '../../collections/append.js'
import type { Fault } from '../../errors/fault.js'
import { ambiguousOverride, type HidingPlace } from '../../errors/module-faults.js'
import { nameOf } from '../../keys/key.js'
import { everyElementIn, type Element, type ElementOf, type OverrideOrigin } from '../elements.js'
import { idsOf, withoutRepeats } from './repeats.js'
import { isSameBinding } from './same-binding.js'
import { matchSlots, mayFillSlot, type Occupant, type Owner, type Slot } from './slots.js'

type Binding = ElementOf<'binding'>

/** The outcome of a set of overrides. */
export interface Overridden {
  /** The base without what was replaced, and the overrides. */
  readonly elements: readonly Element[]
  /** The calls of `bind` among the overrides that found nothing to replace. They are in `elements` too. */
  readonly unmatched: readonly Binding[]
  /** Those that went into a private module, to replace a binding that it hides. */
  readonly hidden: readonly Binding[]
  readonly faults: readonly Fault[]
}

/** Applies the overrides. `isAppWide` says that they are the option `overrides` of the plugin's root. */
export function applyOverrides (
  base: readonly Element[], overrides: readonly Element[], isAppWide = false
): Overridden {
  if (overrides.length === 0) return { elements: base, unmatched: [], hidden: [], faults: [] }
  const sides = separate(base, overrides)
  const marked = asOverrides(sides.overrides, deepestOverrideIn(sides.base) + 1, isAppWide)

  const edits = new Edits()
  for (const slot of matchSlots(sides.base, marked)) edits.fill(slot)
  const elements = edits.applyTo([...sides.base, ...marked])
  return { elements, unmatched: edits.unmatched, hidden: edits.hidden, faults: edits.faults }
}

/**
 * A module that both sides install belongs to the base. If the base has it only in a private module, it comes out to
 * the top, as it does when the enclosing modules install it. Its bindings must not replace themselves on the way.
 */
function separate (base: readonly Element[], overrides: readonly Element[]): Record<'base' | 'overrides', Element[]> {
  const atTop = idsOf(base)
  const anywhere = idsOf(everyElementIn(base))
  const raised = overrides.filter(mayFillSlot).filter(({ id }) => anywhere.has(id) && !atTop.has(id))
  for (const { id } of raised) atTop.add(id)
  return {
    base: withoutRepeats([...base, ...raised]),
    overrides: withoutRepeats(overrides, ({ id }) => atTop.has(id))
  }
}

function deepestOverrideIn (elements: readonly Element[]): number {
  let deepest = 0
  for (const { override } of everyElementIn(elements)) deepest = Math.max(deepest, override?.depth ?? 0)
  return deepest
}

/** Gives copies that are overrides, `depth` deeper than they were. */
function asOverrides (elements: readonly Element[], depth: number, isAppWide: boolean): Element[] {
  return elements.map((element) => {
    const override: OverrideOrigin = {
      depth: depth + (element.override?.depth ?? 0),
      isAppWide: isAppWide || element.override?.isAppWide === true,
      isUsed: element.override?.isUsed === true
    }
    if (element.type !== 'private') return { ...element, override }
    return { ...element, override, elements: asOverrides(element.elements, depth, isAppWide) }
  })
}

/** The changes to both sides, which are collected slot by slot and then made in one pass. */
class Edits {
  readonly unmatched: Binding[] = []
  readonly hidden: Binding[] = []
  readonly faults: Fault[] = []
  /** What takes the place of each element that changes. An empty list removes the element. */
  readonly #substitutes = new Map<Element, readonly Element[]>()
  /** What is added at the end of a level. */
  readonly #additions = new Map<Owner, Element[]>()

  /** Decides what the overrides of one slot do. */
  fill ({ overrides, occupants }: Slot): void {
    // An override that a private module exposes cannot move, since it may need what that module hides.
    const movable = overrides.filter(({ isExposed }) => !isExposed).map(({ element }) => element)
    if (occupants.size === 0) {
      for (const binding of movable.filter(isPlainBinding)) this.unmatched.push(binding)
      return
    }
    for (const { element } of overrides) this.#substitutes.set(element, [asUsed(element)])
    if (occupants.size > 1) this.#fillInSeveralPrivateModules(overrides[0].element, occupants)
    else for (const [owner, replaced] of occupants) this.#replace(replaced, owner, movable)
  }

  applyTo (elements: readonly Element[], owner?: Owner): Element[] {
    const edited = elements.flatMap((element) => element.type === 'private'
      ? { ...element, elements: this.applyTo(element.elements, element) }
      : this.#substitutes.get(element) ?? element)
    return edited.concat(this.#additions.get(owner) ?? [])
  }

  #replace (replaced: readonly Occupant[], owner: Owner, movable: readonly Element[]): void {
    for (const element of movable) this.#substitutes.set(element, [])
    // A fake must not hide a duplicate that will stop the real application, so those stay to be reported.
    if (hasDuplicates(replaced)) return
    for (const { element } of replaced) this.#substitutes.set(element, [])

    const moved = movable.map(asUsed)
    // The override of an exposed binding stays outside, where the private module's own classes see it too.
    const place = replaced.find(({ element, isExposed }) => !isExposed || isContribution(element))
    if (place !== undefined) this.#substitutes.set(place.element, moved)
    else for (const element of moved) append(this.#additions, owner, element)
    if (owner === undefined) return
    for (const binding of moved.filter(isPlainBinding)) this.hidden.push(binding)
  }

  /**
   * The override stays outside. Hidden defaults, converters, scopes and contributions all give way to it there, but a
   * hidden `bind` does not.
   */
  #fillInSeveralPrivateModules (override: Element, occupants: Slot['occupants']): void {
    const all = [...occupants.values()].flat().map(({ element }) => element)
    if (!isPlainBinding(override) || !all.some(isPlainBinding)) return
    // They are removed, so that each is not also reported as a duplicate of the override.
    for (const element of all) this.#substitutes.set(element, [])
    const places = [...occupants].map(([owner, [{ element }]]): HidingPlace => {
      const { name, source } = owner as ElementOf<'private'>
      return { module: name, source, binding: element.source }
    })
    this.faults.push(ambiguousOverride(nameOf(override.key), override.source, places))
  }
}

function isPlainBinding (element: Element): element is Binding {
  return element.type === 'binding' && element.role === 'binding'
}

function isContribution (element: Element): boolean {
  return element.type === 'binding' && element.role === 'contribution'
}

function hasDuplicates (occupants: readonly Occupant[]): boolean {
  const elements = occupants.map(({ element }) => element)
  const bindings = elements.filter((element) => element.type === 'binding').filter(({ role }) => role !== 'default')
  return bindings.some((binding) => !isSameBinding(bindings[0], binding))
}

function asUsed (element: Element): Element {
  return { ...element, override: { ...element.override as OverrideOrigin, isUsed: true } }
}
