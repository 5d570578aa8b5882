import type { Element } from '../elements.js'

/** A set of elements, in which those from two runs of one module are the same. */
export class ElementSet {
  readonly #byModule = new Map<object, Element[]>()

  constructor (elements: Iterable<Element> = []) {
    for (const element of elements) this.put(element)
  }

  /** The member that is the same as this element. */
  get ({ module, index }: Element): Element | undefined {
    return this.#byModule.get(module)?.[index]
  }

  has (element: Element): boolean {
    return this.get(element) !== undefined
  }

  put (element: Element): void {
    const known = this.#byModule.get(element.module) ?? []
    known[element.index] = element
    this.#byModule.set(element.module, known)
  }
}

/** Leaves out the repeats and, in each private module, what an enclosing one has recorded too: a module counts once. */
export function withoutRepeats (elements: readonly Element[], isRepeat: (element: Element) => boolean = () => false): Element[] {
  const own = elements.filter((element) => !isRepeat(element))
  let enclosing: ElementSet | undefined
  const isInnerRepeat = (inner: Element): boolean => (enclosing ??= new ElementSet(own)).has(inner) || isRepeat(inner)
  return own.map((element) => element.type === 'private' ? { ...element, elements: withoutRepeats(element.elements, isInnerRepeat) } : element)
}
