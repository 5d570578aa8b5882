import { duplicateBinding } from '../../errors/module-faults.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type Key } from '../../keys/key.js'
import type { Element } from '../../modules/elements.js'
import type { Bid } from '../../modules/merge/bids.js'
import type { Level } from '../model/level.js'
import type { Linker } from './linker.js'
import type { Node } from '../model/node.js'
import { isSameBinding } from '../../modules/merge/same-binding.js'

interface Clash {
  readonly subject: string
  readonly key: string
  readonly later: Source[]
}

/** Settles which of a level's elements holds where several claim one thing, and reports those that clash. */
export class Duplicates {
  readonly #clashes = new Map<Element, Clash>()

  constructor (private readonly linker: Linker, private readonly level: Level) {}

  /** The bid that becomes the key's binding, if any does. `isExposed` says that the enclosing level has judged these bids as well. */
  choose (key: Key, bids: readonly Bid[], isExposed: boolean): Bid | undefined {
    const { linker, level } = this
    const firm = bids.filter(({ binding }) => binding.role !== 'default')
    const [first, ...rest] = firm.length > 0 ? firm : bids
    const clash = (earlier: Source | undefined, later: readonly Source[], fix: string): void => {
      linker.faults.push(duplicateBinding(nameOf(key), earlier, later[0], fix, later.slice(1)))
    }

    const inherited = level.parent?.find((outer) => outer.bindings.get(key))?.[0]
    const isReserved = linker.isReserved(key) && first.binding.rank === 0
    const isTaken = isExposed ? level.parent?.exposers.get(key) !== level : inherited !== undefined || isReserved
    if (isTaken && firm.length === 0) return undefined
    if (isTaken && !isExposed) {
      clash(inherited?.source, [placeOf(first)], whyTaken(first, level, inherited))
      // If that is an override, this fault is all there is to say of it.
      if (inherited !== undefined) linker.needed.add(inherited)
    }

    // A private module reports the duplicates inside it, so here each counts as one bid.
    const modules = new Set([first.exposed?.by])
    const others = rest.filter(({ binding, exposed }) => exposed === undefined
      ? first.exposed !== undefined || !isSameBinding(first.binding, binding)
      : !modules.has(exposed.by) && modules.add(exposed.by))
    if (others.length > 0) clash(placeOf(first), others.map(placeOf), firm.length > 0 ? TWO_BINDINGS : TWO_DEFAULTS)
    return first
  }

  /** Whether nothing has claimed the subject before. A second claim is a fault, unless it is the same or the first is an ancestor's override. */
  isFirst<E extends Element> (subject: string, key: string, element: E, found: [E, Level] | undefined, isSame: (a: E, b: E) => boolean): boolean {
    if (found === undefined) return true
    const [earlier, owner] = found
    if (isSame(earlier, element) || (owner !== this.level && earlier.rank > element.rank)) return false
    const clash = this.#clashes.get(earlier) ?? { subject, key, later: [] }
    clash.later.push(element.source)
    this.#clashes.set(earlier, clash)
    return false
  }

  /** Makes one fault of each subject that `isFirst` found claimed again. */
  report (): void {
    for (const [{ source }, { subject, key, later }] of this.#clashes) {
      this.linker.faults.push({ ...duplicateBinding(subject, source, later[0], 'Remove one, or replace it in an override.', later.slice(1)), key })
    }
  }
}

const TWO_BINDINGS = 'Remove one. To replace a binding use override(...).with(...) or bindDefault, and to keep both use named or multibind.'
const TWO_DEFAULTS = 'Both are defaults. Remove one, or settle it with a bind of your own.'

function placeOf ({ binding, exposed }: Bid): Source {
  return (exposed?.exposure ?? binding).source
}

function whyTaken ({ binding }: Bid, level: Level, inherited: Node | undefined): string {
  const name = nameOf(binding.key)
  if (inherited === undefined) return `${name} is built in. Use a key of your own or, in a test, an override.`
  const { module, rank = 0 } = inherited.element ?? {}
  if (module === binding.module) return 'The parent injector installs this module too, and its children see its bindings. Leave the module out of the child.'
  if (level.isPrivate && rank > binding.rank) return `An override cannot reach what a private module hides. Expose ${name}, or override that module by itself: override(thePrivateModule).with(...).`
  return `A ${level.isPrivate ? 'private module' : 'child injector'} may not bind a key that its parent binds. Move the parent's binding to where it is needed, or use named(${name}, name).`
}
