/** Works out which bindings a level can see among its own elements: those that it records, and those that its private modules expose. */
import type { Key } from '../../keys/key.js'
import type { Element, ElementOf } from '../elements.js'

/** A binding's claim to its key, or to a place among the key's contributions. */
export interface Bid {
  readonly binding: ElementOf<'binding'>
  /** Absent if the level records the binding itself. */
  readonly exposed?: {
    readonly exposure: ElementOf<'exposure'>
    /** The level's own private module. */
    readonly by: ElementOf<'private'>
    /** The private module that records it, which may be nested in that one. */
    readonly from: ElementOf<'private'>
  }
}

/** The bids among flat elements, in the order recorded. */
export function bidsOf (elements: readonly Element[]): Bid[] {
  const bids: Bid[] = []
  for (const element of elements) {
    if (element.type === 'binding') bids.push({ binding: element })
    if (element.type !== 'private') continue
    const exposures = exposuresOf(element.elements)
    for (const { binding, exposed } of bidsOf(element.elements)) {
      const exposure = exposures.get(binding.key)
      if (exposure !== undefined) bids.push({ binding, exposed: { exposure, by: element, from: exposed?.from ?? element } })
    }
  }
  return bids
}

/** The first `expose` of each key. */
export function exposuresOf (elements: readonly Element[]): Map<Key, ElementOf<'exposure'>> {
  const exposures = new Map<Key, ElementOf<'exposure'>>()
  for (const element of elements) {
    if (element.type === 'exposure' && !exposures.has(element.key)) exposures.set(element.key, element)
  }
  return exposures
}
