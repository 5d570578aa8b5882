/**
 * What a fault is about: the thing that the user must change, and a label for what is wrong with it.
 * Faults with an equal cause are reported once. The label is never shown.
 */
export type Cause = readonly [subject: unknown, aspect: string]

/** A set of causes. It holds its subjects weakly, so that it keeps no closed child injector alive. */
export class Causes {
  readonly #ofObjects = new WeakMap<object, Set<string>>()
  readonly #ofPrimitives = new Map<unknown, Set<string>>()

  /** Adds the cause, and says whether it is new. */
  add ([subject, aspect]: Cause): boolean {
    const table = this.#tableFor(subject)
    const aspects = table.get(subject as object) ?? new Set<string>()
    if (aspects.has(aspect)) return false
    table.set(subject as object, aspects.add(aspect))
    return true
  }

  delete ([subject, aspect]: Cause): void {
    this.#tableFor(subject).get(subject as object)?.delete(aspect)
  }

  #tableFor (subject: unknown): WeakMap<object, Set<string>> | Map<unknown, Set<string>> {
    return Object(subject) === subject ? this.#ofObjects : this.#ofPrimitives
  }
}
