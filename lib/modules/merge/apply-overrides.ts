/** Works out what a set of overrides does to the elements that it overrides. No element is changed in place. */
import type { Fault } from '../../errors/fault.js'
import { everyElementIn, keysBoundBy, type Element, type ElementOf, type OverrideOrigin } from '../elements.js'
import { exposuresOf } from './candidates.js'
import { asUsed, Edits } from './edits.js'
import { idsOf, withoutRepeats } from './repeats.js'
import { elementsInSlots, matchSlots, type Owner } from './slots.js'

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

/** Gives the base with the overrides in place of what they replace. */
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
function decoratorsOfHiddenKeys (addressee: Owner): Element[] {
  if (addressee === undefined) return []
  const hidden = keysBoundBy(elementsInSlots(addressee.elements))
  for (const key of exposuresOf(addressee.elements).keys()) hidden.delete(key)
  return addressee.elements.filter((element) => element.type === 'decorator' && hidden.has(element.key))
}

function editsFor (
  base: readonly Element[], overrides: readonly Element[], addressee: Owner, areInherited = false
): Edits {
  const edits = new Edits(addressee, areInherited)
  for (const slot of matchSlots(addressee?.elements ?? base, overrides, addressee)) edits.fill(slot)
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
