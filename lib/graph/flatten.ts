/** Applies overrides, so that what is left is one flat list of elements for each level. */
import type { Key } from '../keys/key.js'
import type { Element, ElementOf } from '../modules/elements.js'

/** A set of elements, in which those from two runs of one module are the same. */
export class ElementSet {
  readonly #indexes = new Map<object, Set<number>>()

  constructor (elements: Iterable<Element> = []) {
    for (const element of elements) this.add(element)
  }

  has ({ module, index }: Element): boolean {
    return this.#indexes.get(module)?.has(index) === true
  }

  /** Whether it was new. */
  add (element: Element): boolean {
    if (this.has(element)) return false
    this.#indexes.set(element.module, (this.#indexes.get(element.module) ?? new Set<number>()).add(element.index))
    return true
  }
}

export function flatten (elements: readonly Element[]): Element[] {
  const seen = new ElementSet()
  return elements
    .flatMap((element) => {
      if (element.type === 'override') return applyOverrides(flatten(element.elements), flatten(element.overrides))
      return element.type === 'private' ? { ...element, elements: flatten(element.elements) } : element
    })
    .filter((element) => seen.add(element))
}

/** Both lists are flat. */
export function applyOverrides (base: readonly Element[], given: readonly Element[]): Element[] {
  if (given.length === 0) return [...base]
  const inBase = new ElementSet(base)
  const lift = base.reduce((highest, element) => Math.max(highest, element.rank), 0) + 1
  const overrides = given.filter((element) => !inBase.has(element)).map((element) => raise(element, lift))

  const claims = new Claims(overrides)
  const placed = new Set<Element>()
  const kept = base.flatMap((element): Element | Element[] => {
    if (element.type === 'private') return withoutExposed(element, claims)
    const rival = claims.rivalOf(element)
    if (rival === undefined) return element
    // A named contribution takes the place of the one that it replaces, so the order of allOf stays.
    if (element.type !== 'binding' || element.role !== 'contribution' || placed.has(rival)) return []
    placed.add(rival)
    return rival
  })
  const added = overrides.filter((element) => !placed.has(element))
  return [...kept, ...added.map((element) => element.type === 'binding' && claims.replaced.has(element.key) ? { ...element, replaces: true } : element)]
}

function raise (element: Element, lift: number): Element {
  const raised = { ...element, rank: element.rank + lift }
  return raised.type === 'private' ? { ...raised, elements: raised.elements.map((inner) => raise(inner, lift)) } : raised
}

/** What a set of overrides replaces. */
class Claims {
  /** The keys whose binding has been replaced so far. */
  readonly replaced = new Set<Key>()
  readonly #claims = new Map<object, Map<string, Element>>()

  constructor (overrides: readonly Element[]) {
    for (const element of overrides.flatMap((override) => override.type === 'private' ? exposuresOf(override) : override)) {
      const claim = claimOf(element)
      if (claim !== undefined) this.#claims.set(claim[0], (this.#claims.get(claim[0]) ?? new Map<string, Element>()).set(claim[1], element))
    }
  }

  rivalOf (element: Element): Element | undefined {
    const [subject, aspect] = claimOf(element) ?? []
    if (subject === undefined || aspect === undefined) return undefined
    const claims = this.#claims.get(subject)
    const rival = claims?.get(aspect) ?? (aspect === 'default' ? claims?.get('binding') : undefined)
    if (rival !== undefined && (aspect === 'binding' || aspect === 'default')) this.replaced.add(subject as Key)
    return rival
  }
}

function claimOf (element: Element): [object, string] | undefined {
  switch (element.type) {
    case 'binding':
      if (element.role !== 'contribution') return [element.key, element.role]
      return element.name === undefined ? undefined : [element.key, `contribution ${element.name}`]
    case 'exposure': return [element.key, 'binding']
    case 'converter': return [element.key, 'converter']
    case 'scope': return [element.scope, 'scope']
    default: return undefined
  }
}

function exposuresOf (element: ElementOf<'private'>): Array<ElementOf<'exposure'>> {
  return element.elements.filter((inner) => inner.type === 'exposure')
}

/** An exposed binding can be overridden, and then the private module's own classes see the override too. A hidden one cannot. */
function withoutExposed (module: ElementOf<'private'>, claims: Claims): Element {
  const keys = new Set(exposuresOf(module).filter((exposure) => claims.rivalOf(exposure) !== undefined).map((exposure) => exposure.key))
  return withoutKeys(module, keys)
}

function withoutKeys (module: ElementOf<'private'>, keys: ReadonlySet<Key>): Element {
  if (keys.size === 0) return module
  const elements = module.elements.flatMap((element): Element | Element[] => {
    if (element.type === 'private') return withoutKeys(element, new Set(exposuresOf(element).map(({ key }) => key).filter((key) => keys.has(key))))
    const isReplaced = element.type === 'exposure' || (element.type === 'binding' && element.role !== 'contribution')
    return isReplaced && keys.has(element.key) ? [] : element
  })
  return { ...module, elements }
}
