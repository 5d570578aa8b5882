/** What a set of overrides does to the elements that it overrides. All lists here are flat. */
import type { Key } from '../../keys/key.js'
import type { Element, ElementOf } from '../elements.js'
import { append } from '../../collections/append.js'
import { bidsOf, exposuresOf } from './bids.js'
import { ElementSet, withoutRepeats } from './element-set.js'
import { isSameBinding } from './same-binding.js'

/** The base with its replaced elements gone, and the overrides added. */
export function applyOverrides (base: readonly Element[], given: readonly Element[]): readonly Element[] {
  if (given.length === 0) return base
  const { kept, rest } = replace(base, given)
  return [...kept, ...rest]
}

interface Outcome {
  /** The base, with each override that could take the place of what it replaces. */
  readonly kept: Element[]
  /** The other overrides. Those that removed something say so in `replaces`. */
  readonly rest: Element[]
}

/** Like `applyOverrides`, for a caller that has its own use for the overrides that replace nothing. They rank at least `lowestRank`. */
export function replace (repeating: readonly Element[], given: readonly Element[], lowestRank = 1): Outcome {
  const base = withoutRepeats(repeating)
  const inBase = new ElementSet(base)
  const lift = Math.max(highestRank(base) + 1, lowestRank)
  const overrides = given.filter((element) => !inBase.has(element)).map((element) => mapDeep(element, (inner) => ({ ...inner, rank: inner.rank + lift })))
  const [sole] = base
  if (base.length !== 1 || sole.type !== 'private') return new Replacement(base, overrides)

  // Whoever overrides one private module by itself may replace what it hides.
  const inside = new Replacement(sole.elements, overrides.filter((element) => element.type !== 'private'))
  const elements = [...inside.kept, ...inside.rest.filter((element) => element.replaces === true)]
  const outside = new ElementSet(inside.rest.filter((element) => element.replaces !== true))
  return new Replacement([{ ...sole, elements }], overrides.filter((element) => element.type === 'private' || outside.has(element)))
}

function highestRank (elements: readonly Element[]): number {
  return elements.reduce((highest, element) => Math.max(highest, element.rank, element.type === 'private' ? highestRank(element.elements) : 0), 0)
}

function mapDeep (element: Element, change: (element: Element) => Element): Element {
  return change(element.type === 'private' ? { ...element, elements: element.elements.map((inner) => mapDeep(inner, change)) } : element)
}

class Replacement implements Outcome {
  readonly kept: Element[]
  readonly rest: Element[]
  readonly #claims = new Map<object, Map<string, Element[]>>()
  /** The overrides that are still to be placed. What a private module exposes is never among them, as it cannot move. */
  readonly #unplaced: Set<Element>
  readonly #replacing = new Set<Element>()

  constructor (base: readonly Element[], overrides: readonly Element[]) {
    this.#unplaced = new Set(overrides)
    for (const element of [...overrides.filter(({ type }) => type !== 'binding'), ...bidsOf(overrides).map(({ binding }) => binding)]) {
      const claim = claimOf(element)
      if (claim === undefined) continue
      const [subject, aspect] = claim
      const claims = this.#claims.get(subject) ?? new Map<string, Element[]>()
      append(claims, aspect, element)
      this.#claims.set(subject, claims)
    }
    this.#keepDuplicates(base)
    this.kept = this.#replaceIn(base)
    this.rest = [...this.#unplaced].map((element) => mapDeep(element, (inner) => this.#replacing.has(inner) ? { ...inner, replaces: true } : inner))
  }

  #rivalsOf (element: Element): Element[] | undefined {
    const claim = claimOf(element)
    if (claim === undefined) return undefined
    const [subject, aspect] = claim
    const claims = this.#claims.get(subject)
    return claims?.get(aspect) ?? (aspect === 'default' ? claims?.get('binding') : undefined)
  }

  /** A fake must not hide a duplicate that will stop the real application, so those stay to be reported. */
  #keepDuplicates (base: readonly Element[]): void {
    const firsts = new Map<Element[], ElementOf<'binding'>>()
    for (const { binding } of bidsOf(base)) {
      const rivals = binding.role === 'default' ? undefined : this.#rivalsOf(binding)
      if (rivals === undefined) continue
      const first = firsts.get(rivals) ?? binding
      firsts.set(rivals, first)
      if (isSameBinding(first, binding)) continue
      for (const rival of rivals) this.#unplaced.delete(rival)
      this.#claims.get(binding.key)?.delete(claimOf(binding)?.[1] as string)
    }
  }

  /** In a private module, `isExposed` says which keys the overrides can see. */
  #replaceIn (elements: readonly Element[], isExposed?: (key: Key) => boolean): Element[] {
    return elements.flatMap((element): Element | Element[] => {
      if (element.type === 'private') {
        const exposures = exposuresOf(element.elements)
        return { ...element, elements: this.#replaceIn(element.elements, (key) => exposures.has(key) && isExposed?.(key) !== false) }
      }
      const isSeen = isExposed === undefined || (element.type === 'binding' && isExposed(element.key))
      const rivals = isSeen ? this.#rivalsOf(element) : undefined
      if (rivals === undefined) return element
      for (const rival of rivals) this.#replacing.add(rival)
      // The override of an exposed binding stays outside, where the private module's own classes see it too.
      if (isExposed !== undefined && element.type === 'binding' && element.role !== 'contribution') return []
      return rivals.filter((rival) => this.#unplaced.delete(rival)).map((rival) => ({ ...rival, replaces: true }))
    })
  }
}

/** What an element settles, which only one can. */
function claimOf (element: Element): [subject: object, aspect: string] | undefined {
  switch (element.type) {
    case 'binding':
      if (element.role !== 'contribution') return [element.key, element.role]
      return element.name === undefined ? undefined : [element.key, `contribution ${element.name}`]
    case 'converter': return [element.key, 'converter']
    case 'scope': return [element.scope, 'scope']
    default: return undefined
  }
}
