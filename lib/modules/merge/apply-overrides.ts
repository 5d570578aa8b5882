/** Works out what a set of overrides does to the elements that it overrides. No element is changed in place. */
import { append } from '../../collections/append.js'
import type { Fault } from '../../errors/fault.js'
import { ambiguousOverride, type HidingPlace } from '../../errors/module-faults.js'
import { nameOf } from '../../keys/key.js'
import { everyElementIn, keysBoundBy, type Element, type ElementOf, type OverrideOrigin } from '../elements.js'
import { exposuresOf } from './candidates.js'
import { idsOf, withoutRepeats } from './repeats.js'
import { isSameBinding } from './same-binding.js'
import { elementsInSlots, matchSlots, type BaseOccupant, type Occupant, type Owner, type Slot } from './slots.js'

type Binding = ElementOf<'binding'>

/** The outcome of a set of overrides. */
export interface Overridden {
  /** The base without what was replaced, and the overrides. */
  readonly elements: readonly Element[]
  /** The calls of `bind` among the overrides whose key the base binds nowhere. They are in `elements` too. */
  readonly unmatched: readonly Binding[]
  /** Those that went into a private module, to replace a binding that it hides. */
  readonly hidden: readonly Binding[]
  readonly faults: readonly Fault[]
}

/** What sets the option `overrides` of the plugin's root apart from other overrides. */
interface OverrideOptions {
  /** Whether they are that option, and are being applied to the root. */
  readonly isAppWide?: boolean
  /** Whether they come to a child from its root, and so need no place outside the child's private modules. */
  readonly areInherited?: boolean
}

/** Applies the overrides. */
export function applyOverrides (
  base: readonly Element[], overrides: readonly Element[], { isAppWide = false, areInherited }: OverrideOptions = {}
): Overridden {
  if (overrides.length === 0) return { elements: base, unmatched: [], hidden: [], faults: [] }
  // A module that both sides install belongs to the base.
  const inBase = idsOf([...base, ...decoratorsOfHiddenKeys(homeOf(base))])
  const added = withoutRepeats(overrides, ({ id }) => inBase.has(id))
  const marked = asOverrides(added, deepestOverrideIn(base) + 1, isAppWide)
  const sides = raiseShared(withoutRepeats(base), marked)

  const edits = editsFor(sides.base, sides.overrides, homeOf(sides.base), areInherited)
  const keysOfBase = keysBoundBy(everyElementIn(base))
  return {
    elements: edits.applyTo([...sides.base, ...sides.overrides]),
    unmatched: edits.unmatched.filter(({ key }) => !keysOfBase.has(key)),
    hidden: edits.hidden,
    faults: [...sides.faults, ...edits.faults]
  }
}

/** The level that the overrides are written for. Whoever overrides one private module by itself works inside it. */
function homeOf (base: readonly Element[]): Owner {
  return base.length === 1 && base[0].type === 'private' ? base[0] : undefined
}

/** These decorators cannot come out of the private module, since what they wrap stays in it. */
function decoratorsOfHiddenKeys (home: Owner): Element[] {
  if (home === undefined) return []
  const hidden = keysBoundBy(elementsInSlots(home.elements))
  for (const key of exposuresOf(home.elements).keys()) hidden.delete(key)
  return home.elements.filter((element) => element.type === 'decorator' && hidden.has(element.key))
}

function editsFor (base: readonly Element[], overrides: readonly Element[], home: Owner, areInherited = false): Edits {
  const edits = new Edits(home, areInherited)
  for (const slot of matchSlots(home?.elements ?? base, overrides, home)) edits.fill(slot)
  return edits
}

interface Sides {
  readonly base: readonly Element[]
  readonly overrides: readonly Element[]
  readonly faults: readonly Fault[]
}

/**
 * A module that is among the overrides, and that the base has only in a private module, comes out of that module and
 * is an override. As it is a part of the base too, the other overrides may replace its bindings.
 */
function raiseShared (base: readonly Element[], overrides: readonly Element[]): Sides {
  const inBase = idsOf(everyElementIn(base))
  const shared = overrides.filter(({ id }) => inBase.has(id))
  const others = overrides.filter(({ id }) => !inBase.has(id))
  const edits = editsFor(shared, others, undefined)

  // What the overrides can see stays, so that it is replaced in its place like any other element.
  const visible = idsOf(elementsInSlots(homeOf(base)?.elements ?? base))
  const raised = idsOf(shared.filter(({ id }) => !visible.has(id)))
  return {
    base: withoutRepeats(base, ({ id }) => raised.has(id)),
    overrides: edits.applyTo(overrides).map((element) => raised.has(element.id) ? asUsed(element) : element),
    faults: edits.faults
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
      isUsed: element.override?.isUsed === true,
      levelsMoved: element.override?.levelsMoved ?? 0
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

  constructor (private readonly home: Owner, private readonly areInherited: boolean) {}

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
    const staysOutside = !occupants.has(this.home) && !meetsABind && !this.areInherited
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

/** `levelsMoved` counts the private modules that the override enters to reach a hidden binding. */
function asUsed (element: Element, levelsMoved = 0): Element {
  const origin = element.override as OverrideOrigin
  const override = { ...origin, isUsed: true, levelsMoved: origin.levelsMoved + levelsMoved }
  if (element.type !== 'private') return { ...element, override }
  return { ...element, override, elements: element.elements.map((inner) => asUsed(inner)) }
}
