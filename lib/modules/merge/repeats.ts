/** Makes a module count once, where overrides and private modules have brought its elements in by several ways. */
import { outranks, type Element } from '../elements.js'

export function idsOf (elements: Iterable<Element>): Set<symbol> {
  const ids = new Set<symbol>()
  for (const { id } of elements) ids.add(id)
  return ids
}

/** Keeps each element of one level once, in its first place. */
export function mergeRepeats (elements: readonly Element[]): Element[] {
  const merged = new Map<symbol, Element>()
  for (const element of elements) {
    const earlier = merged.get(element.id)
    merged.set(element.id, earlier === undefined ? element : merge(earlier, element))
  }
  return [...merged.values()]
}

/** Joins two copies of one element, to the same result whichever came first. */
function merge (a: Element, b: Element): Element {
  const { override } = outranks(b, a) ? b : a
  if (a.type === 'private' && b.type === 'private') {
    return { ...a, override, elements: mergeRepeats([...a.elements, ...b.elements]) }
  }
  if (override === undefined) return a
  const isUsed = [a, b].some((copy) => copy.override === undefined || copy.override.isUsed)
  return { ...a, override: { ...override, isUsed } }
}

/** Leaves out what `isRepeat` picks, at any depth, and from each private module what an enclosing level has too. */
export function withoutRepeats (
  elements: readonly Element[], isRepeat: (element: Element) => boolean = () => false
): Element[] {
  const own = elements.filter((element) => !isRepeat(element))
  if (!own.some(({ type }) => type === 'private')) return own
  const ownIds = idsOf(own)
  const isInnerRepeat = (inner: Element): boolean => ownIds.has(inner.id) || isRepeat(inner)
  return own.map((element) => element.type === 'private'
    ? { ...element, elements: withoutRepeats(element.elements, isInnerRepeat) }
    : element)
}
