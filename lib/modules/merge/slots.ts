/**
 * Matches overrides to what they would replace. A slot is something that only one element can fill: a key's binding,
 * its default, one of its named contributions, its converter, or the meaning of a custom scope.
 */
import { append } from '../../collections/append.js'
import type { Element, ElementOf } from '../elements.js'
import { candidatesOf } from './candidates.js'

/** A private module, or `undefined` for the level that holds them all. */
export type Owner = ElementOf<'private'> | undefined

/** An element that fills a slot, as one level sees it. */
export interface Occupant {
  readonly element: Element
  /** Whether it is inside a private module that exposes it to that level. */
  readonly isExposed: boolean
}

/** An occupant among the overridden elements. */
export interface BaseOccupant extends Occupant {
  /** How many private modules hide it from the overrides. */
  readonly nesting: number
}

/** One slot that the overrides fill. */
export interface Slot {
  readonly overrides: Occupant[]
  /** What fills it among the overridden elements, under the outermost level that sees each. */
  readonly occupants: Map<Owner, BaseOccupant[]>
}

type SlotName = readonly [subject: object, aspect: string]

/** The slots that the overrides fill, each with the elements that fill it too. `base` are those of `addressee`. */
export function matchSlots (base: readonly Element[], overrides: readonly Element[], addressee: Owner): Slot[] {
  const slots = new Map<object, Map<string, Slot>>()
  for (const [[subject, aspect], occupant] of occupantsOf(overrides)) {
    const ofSubject = slots.get(subject) ?? new Map<string, Slot>()
    const slot: Slot = ofSubject.get(aspect) ?? { overrides: [], occupants: new Map() }
    slot.overrides.push(occupant)
    slots.set(subject, ofSubject.set(aspect, slot))
  }

  const find = ([subject, aspect]: SlotName): Slot | undefined => {
    const ofSubject = slots.get(subject)
    // A binding replaces a default too, but a default does not replace a binding.
    return ofSubject?.get(aspect) ?? (aspect === 'default' ? ofSubject?.get('binding') : undefined)
  }
  const search = (elements: readonly Element[], owner: Owner, enclosing: readonly Owner[]): void => {
    for (const [name, occupant] of occupantsOf(elements)) {
      const slot = find(name)
      if (slot === undefined || enclosing.some((outer) => slot.occupants.has(outer))) continue
      append(slot.occupants, owner, { ...occupant, nesting: enclosing.length })
    }
    for (const element of elements) {
      if (element.type === 'private') search(element.elements, element, [...enclosing, owner])
    }
  }
  search(base, addressee, [])
  return [...slots.values()].flatMap((ofSubject) => [...ofSubject.values()])
}

/** The elements that fill a slot in the level of these elements, be they its own or exposed to it. */
export function elementsInSlots (elements: readonly Element[]): Element[] {
  return Array.from(occupantsOf(elements), ([, { element }]) => element)
}

/** All that fills a slot as the level of these elements sees it. */
function * occupantsOf (elements: readonly Element[]): Generator<[SlotName, Occupant]> {
  for (const element of elements) {
    if (element.type === 'converter') yield [[element.key, 'converter'], { element, isExposed: false }]
    if (element.type === 'scope') yield [[element.scope, 'scope'], { element, isExposed: false }]
  }
  for (const { binding, exposed } of candidatesOf(elements)) {
    const { key, role, name } = binding
    const occupant = { element: binding, isExposed: exposed !== undefined }
    if (role !== 'contribution') yield [[key, role], occupant]
    else if (name !== undefined) yield [[key, `contribution ${name}`], occupant]
  }
}
