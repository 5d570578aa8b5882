import { append } from '../../collections/append.js'
import {
  DUPLICATE_ADVICE, duplicateBinding, duplicateContribution, duplicateConverter, duplicateScope
} from '../../errors/module-faults.js'
import type { Fault } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type Key } from '../../keys/key.js'
import { isOverride, outranks, type ElementOf } from '../../modules/elements.js'
import type { Candidate } from '../../modules/merge/candidates.js'
import { isSameBinding } from '../../modules/merge/same-binding.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import type { Linker } from './linker.js'

/** A named contribution, a converter or a custom scope's function. A level may see only one of each. */
type Unique = ElementOf<'binding' | 'converter' | 'scope'>

/** Decides which of a level's elements holds where several compete for one slot, and reports the duplicates. */
export class Duplicates {
  /** The places of the duplicates that `isFirst` has found, under the element that came first. */
  readonly #found = new Map<Unique, Source[]>()

  constructor (private readonly linker: Linker, private readonly level: Level) {}

  /**
   * The candidate that becomes the key's binding, if any does. `isExposed` says that the level exposes the key, so that
   * the enclosing level has compared these candidates with its own already.
   */
  choose (key: Key, candidates: readonly Candidate[], isExposed: boolean): Candidate | undefined {
    const { linker, level } = this
    const nonDefaults = candidates.filter(({ binding }) => binding.role !== 'default')
    const areDefaults = nonDefaults.length === 0
    const competing = areDefaults ? candidates : nonDefaults
    const [first] = competing

    const inherited = level.parent?.find((outer) => outer.bindings.get(key))?.[0]
    const isReserved = linker.isReserved(key) && !isOverride(first.binding)
    const isTaken = isExposed ? level.parent?.exposers.get(key) !== level : inherited !== undefined || isReserved
    if (isTaken && areDefaults) return undefined
    if (isTaken && !isExposed) {
      const fix = adviceForTakenKey(first, level, inherited)
      linker.faults.push(duplicateBinding(nameOf(key), inherited?.source, sourceOf(first), fix))
      // If the inherited binding is an override, it must not be reported as unused as well.
      if (inherited !== undefined) linker.needed.add(inherited)
    }

    const [second, ...others] = duplicatesOfFirst(competing).map(sourceOf)
    if (second !== undefined) {
      const fix = areDefaults ? DUPLICATE_ADVICE.twoDefaults : DUPLICATE_ADVICE.twoBindings
      linker.faults.push(duplicateBinding(nameOf(key), sourceOf(first), second, fix, others))
    }
    return first
  }

  /**
   * Whether the element's slot is free. `found` is what fills it, and that element's level. A second one is a fault,
   * unless it says the same as the first, or the first is an ancestor's override.
   */
  isFirst<E extends Unique> (element: E, found: [E, Level] | undefined): boolean {
    if (found === undefined) return true
    const [earlier, owner] = found
    const isOverridden = owner !== this.level && outranks(earlier, element)
    if (!isOverridden && !saysTheSame(earlier, element)) append(this.#found, earlier, element.source)
    return false
  }

  /** Makes one fault for each slot in which `isFirst` found duplicates. */
  report (): void {
    for (const [first, later] of this.#found) this.linker.faults.push(describeDuplicates(first, later))
  }
}

function duplicatesOfFirst (competing: readonly Candidate[]): Candidate[] {
  const [first, ...rest] = competing
  const privateModules = new Set([first.exposed?.by])
  const duplicates: Candidate[] = []
  for (const candidate of rest) {
    if (candidate.exposed === undefined) {
      if (first.exposed === undefined && isSameBinding(first.binding, candidate.binding)) continue
    } else {
      // A private module reports the duplicates inside it, so here it counts as one candidate.
      if (privateModules.has(candidate.exposed.by)) continue
      privateModules.add(candidate.exposed.by)
    }
    duplicates.push(candidate)
  }
  return duplicates
}

function sourceOf ({ binding, exposed }: Candidate): Source {
  return (exposed?.exposure ?? binding).source
}

function adviceForTakenKey ({ binding, exposed }: Candidate, level: Level, inherited: Node | undefined): string {
  const name = nameOf(binding.key)
  if (inherited === undefined) return DUPLICATE_ADVICE.builtIn(name)
  if (level.inherits(exposed?.by ?? binding)) return DUPLICATE_ADVICE.sameModule
  const meetsAnOverride = inherited.element !== undefined && outranks(inherited.element, binding)
  if (level.isPrivate && meetsAnOverride) return DUPLICATE_ADVICE.beyondOverride
  return DUPLICATE_ADVICE.rebound(name, level.isPrivate)
}

function saysTheSame (a: Unique, b: Unique): boolean {
  switch (a.type) {
    case 'binding': return b.type === 'binding' && isSameBinding(a, b)
    case 'converter': return b.type === 'converter' && a.convert === b.convert
    case 'scope': return b.type === 'scope' && a.keep === b.keep
  }
}

function describeDuplicates (first: Unique, later: readonly Source[]): Fault {
  const sources = [first.source, ...later]
  switch (first.type) {
    case 'binding': return duplicateContribution(nameOf(first.key), first.name as string, sources)
    case 'converter': return duplicateConverter(nameOf(first.key), sources)
    case 'scope': return duplicateScope(first.scope.name, sources)
  }
}
