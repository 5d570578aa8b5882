/** Works out each `override(...).with(...)`, so that what is left is one flat list of elements for each level. */
import type { Fault } from '../../errors/fault.js'
import { invalidBinding } from '../../errors/module-faults.js'
import { nameOf } from '../../keys/key.js'
import type { Element, ElementOf } from '../elements.js'
import { bidsOf, exposuresOf } from './bids.js'
import { ElementSet } from './element-set.js'
import { applyOverrides } from './replacement.js'

const NOTHING_TO_EXPOSE = { what: 'names a key that this private module does not bind', fix: 'Bind the key in the private module, even if its class is declared.' }

/** Adds to `faults` what only shows before an override has taken bindings away. */
export function flatten (elements: readonly Element[], faults: Fault[], reported = new ElementSet()): Element[] {
  const inner = (list: readonly Element[]): Element[] => flatten(list, faults, reported)
  return mergeRuns(elements.flatMap((element) => {
    if (element.type === 'override') return applyOverrides(inner(element.elements), inner(element.overrides))
    if (element.type !== 'private') return element
    const hidden = inner(element.elements)
    for (const exposure of emptyExposures(hidden).filter((empty) => !reported.has(empty))) {
      reported.put(exposure)
      faults.push(invalidBinding(`expose(${nameOf(exposure.key)})`, NOTHING_TO_EXPOSE, exposure.source, nameOf(exposure.key)))
    }
    return { ...element, elements: hidden }
  }))
}

function emptyExposures (elements: readonly Element[]): Array<ElementOf<'exposure'>> {
  const exposures = exposuresOf(elements)
  for (const { binding } of bidsOf(elements)) exposures.delete(binding.key)
  return [...exposures.values()]
}

/** A module runs once more for each side of an override that installs it. It counts once, in the same way whichever run came first. */
function mergeRuns (elements: readonly Element[]): Element[] {
  const merged = new ElementSet()
  const firsts = elements.filter((element) => {
    const earlier = merged.get(element)
    merged.put(earlier === undefined ? element : merge(earlier, element))
    return earlier === undefined
  })
  return firsts.map((element) => merged.get(element) as Element)
}

function merge (a: Element, b: Element): Element {
  const rank = Math.max(a.rank, b.rank)
  if (a.type === 'private' && b.type === 'private') return { ...a, rank, elements: mergeRuns([...a.elements, ...b.elements]) }
  // What is also installed outside any override cannot be an unused one.
  return { ...a, rank, replaces: [a, b].some((run) => run.rank === 0 || run.replaces === true) }
}
