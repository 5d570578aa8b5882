/** Finds the bindings that a level sees among its own elements: those it records, and those exposed to it. */
import type { Key } from '../../keys/key.js'
import type { Element, ElementOf } from '../elements.js'

/** A binding that competes for its key, or for a place among the key's contributions. */
export interface Candidate {
  readonly binding: ElementOf<'binding'>
  /** Absent if the level records the binding itself. */
  readonly exposed?: {
    readonly exposure: ElementOf<'exposure'>
    /** The level's own private module that exposes the binding. */
    readonly by: ElementOf<'private'>
    /** The private module that records the binding, which may be nested in that one. */
    readonly from: ElementOf<'private'>
  }
}

/** The candidates among one level's elements, in the order recorded. */
export function candidatesOf (elements: readonly Element[]): Candidate[] {
  const candidates: Candidate[] = []
  for (const element of elements) {
    if (element.type === 'binding') candidates.push({ binding: element })
    if (element.type !== 'private') continue
    const exposures = exposuresOf(element.elements)
    for (const inner of candidatesOf(element.elements)) {
      const exposure = exposures.get(inner.binding.key)
      if (exposure === undefined) continue
      const from = inner.exposed?.from ?? element
      candidates.push({ binding: inner.binding, exposed: { exposure, by: element, from } })
    }
  }
  return candidates
}

/** The first `expose` of each key. */
export function exposuresOf (elements: readonly Element[]): Map<Key, ElementOf<'exposure'>> {
  const exposures = new Map<Key, ElementOf<'exposure'>>()
  for (const element of elements) {
    if (element.type === 'exposure' && !exposures.has(element.key)) exposures.set(element.key, element)
  }
  return exposures
}
