/** Decides, for each slot, what an override removes and where it comes to stand. */
import { append } from '../../collections/append.js'
import type { Fault } from '../../errors/fault.js'
import { ambiguousOverride, type HidingPlace } from '../../errors/module-faults.js'
import { nameOf } from '../../keys/key.js'
import type { Element, ElementOf, OverrideOrigin } from '../elements.js'
import { isSameBinding } from './same-binding.js'
import type { BaseOccupant, Occupant, Owner, Slot } from './slots.js'

type Binding = ElementOf<'binding'>

/** The changes to both sides, which are collected slot by slot and then made in one pass. */
export class Edits {
  readonly unmatched: Binding[] = []
  readonly hidden: Binding[] = []
  readonly faults: Fault[] = []
  /** What takes the place of each element that changes. An empty list removes the element. */
  readonly #substitutes = new Map<Element, readonly Element[]>()
  /** What is added at the end of a level. */
  readonly #additions = new Map<Owner, Element[]>()

  /** `addressee` is the level that the overrides are written for. */
  constructor (private readonly addressee: Owner, private readonly areInherited: boolean) {}

  /** Decides what the overrides of one slot do. */
  fill ({ overrides, occupants }: Slot): void {
    // An override that a private module exposes cannot move, since it may need what that module hides.
    const movable = overrides.filter(({ isExposed }) => !isExposed).map(({ element }) => element)
    if (occupants.size === 0) {
      for (const binding of movable.filter(isPlainBinding)) this.unmatched.push(binding)
      return
    }
    for (const { element } of overrides) this.#substitutes.set(element, [asUsed(element)])

    const [{ element: override }] = overrides
    const meetsABind = isPlainBinding(override) && elementsOf(occupants).some(isPlainBinding)
    if (meetsABind && occupants.size > 1) return this.#refuseAsAmbiguous(override, occupants)
    // Hidden defaults, converters, scopes and contributions give way to an override outside. A hidden `bind` does not.
    const staysOutside = !occupants.has(this.addressee) && !meetsABind && !this.areInherited
    if (staysOutside) return
    for (const [owner, replaced] of occupants) this.#replace(replaced, owner, movable)
  }

  applyTo (elements: readonly Element[], owner?: Owner): Element[] {
    const edited = elements.flatMap((element) => element.type === 'private'
      ? { ...element, elements: this.applyTo(element.elements, element) }
      : this.#substitutes.get(element) ?? element)
    return edited.concat(this.#additions.get(owner) ?? [])
  }

  #replace (replaced: readonly BaseOccupant[], owner: Owner, movable: readonly Element[]): void {
    for (const element of movable) this.#substitutes.set(element, [])
    // A fake must not hide a duplicate that will stop the real application, so those stay to be reported.
    if (hasDuplicates(replaced)) return
    for (const { element } of replaced) this.#substitutes.set(element, [])

    const moved = movable.map((element) => asUsed(element, replaced[0].nesting))
    // The override of an exposed binding stays outside, where the private module's own classes see it too.
    const place = replaced.find(({ element, isExposed }) => !isExposed || isContribution(element))
    if (place !== undefined) this.#substitutes.set(place.element, moved)
    else for (const element of moved) append(this.#additions, owner, element)
    if (owner === undefined) return
    for (const binding of moved.filter(isPlainBinding)) this.hidden.push(binding)
  }

  #refuseAsAmbiguous (override: Binding, occupants: Slot['occupants']): void {
    // The hidden bindings are removed, so that each is not also reported as a duplicate of the override.
    for (const element of elementsOf(occupants)) this.#substitutes.set(element, [])
    const places = [...occupants].map(([owner, [{ element }]]): HidingPlace => {
      const { name, source } = owner as ElementOf<'private'>
      return { module: name, source, binding: element.source }
    })
    this.faults.push(ambiguousOverride(nameOf(override.key), override.source, places))
  }
}

function elementsOf (occupants: Slot['occupants']): Element[] {
  return [...occupants.values()].flat().map(({ element }) => element)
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

/** Gives a copy that nothing has to need. `levelsMoved` counts the private modules that it enters. */
export function asUsed (element: Element, levelsMoved = 0): Element {
  const origin = element.override as OverrideOrigin
  const override = { ...origin, isUsed: true, levelsMoved: origin.levelsMoved + levelsMoved }
  if (element.type !== 'private') return { ...element, override }
  return { ...element, override, elements: element.elements.map((inner) => asUsed(inner)) }
}
