/** Lets another built copy of the package run beside this one, so that a change is judged within one run. */
import { hasTenants } from './application.js'
import { OURS, type Entry } from './sections.js'

/** Loads the copy, and throws an error fit to be shown if the folder holds none. */
function exportsOf (folder: string): object {
  try {
    return require(folder)
  } catch (cause) {
    throw new Error(`--against needs a built copy of the package, with its dependencies, in ${folder}.`, { cause })
  }
}

/** Repeats each of our entries for the copy in that folder, except those that need a feature which it lacks. */
export function withOtherCopy (entries: readonly Entry[], folder: string): Entry[] {
  const hasKeyedScopes = 'keyedScope' in exportsOf(folder)
  const repeats = new Map<Entry | undefined, Entry>()

  return entries.flatMap((entry) => {
    if (entry.name !== OURS || (hasTenants(entry.work) && !hasKeyedScopes)) return [entry]
    const baseline = repeats.get(entry.baseline) ?? entry.baseline
    const repeat = { ...entry, label: `${entry.label} (other copy)`, baseline, copy: { folder, of: entry } }
    repeats.set(entry, repeat)
    return [entry, repeat]
  })
}
