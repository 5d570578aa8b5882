/** Finds wiring that is legal, and nearly always a mistake. */
import type { Fault } from '../../errors/fault.js'
import { Findings } from '../check/findings.js'
import type { Cause } from '../model/causes.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import type { UnmatchedOverride } from '../overrides/overrides.js'
import { warnOfIgnoredBindings, warnOfIgnoredCalls } from './ignored.js'
import { warnOfInheritedLists } from './inherited-list.js'
import { warnOfStaleOverrides } from './stale-override.js'
import { warnOfUnseededTasks } from './unseeded-task.js'
import { warnOfUnshared } from './unshared.js'

/** What one addition brought to the graph. It may have faults, so its nodes can be broken or on a cycle. */
export interface Added {
  /** The new nodes, each with its analysis. */
  readonly nodes: readonly Node[]
  /** The level of the new injector, if the addition is one. */
  readonly level: Level | undefined
  /** Whether the boot is over with this addition, so that all that it needs is known. */
  readonly endsBoot: boolean
  /** Notes a cause, and says whether this root injector meets it for the first time. */
  readonly isNew: (cause: Cause) => boolean
  /** At the end of a boot, the overrides of declared classes that nothing needs. */
  readonly unneededOverrides: readonly UnmatchedOverride[]
}

/** Finds the warnings for a root injector and its children. */
export class Warnings {
  /** The nodes of the earlier additions to the root's boot, which has several under the plugin. */
  #earlierInBoot: Array<readonly Node[]> | undefined = []

  /** The warnings about one addition. */
  find ({ nodes, level, endsBoot, isNew, unneededOverrides }: Added): Fault[] {
    const findings = new Findings(nodes, isNew)
    warnOfInheritedLists(findings)
    warnOfUnshared(findings)
    warnOfUnseededTasks(findings)
    warnOfIgnoredBindings(findings)
    if (level !== undefined) warnOfIgnoredCalls(findings, level)

    if (unneededOverrides.length > 0) {
      // The nodes of an addition that was rolled back have lost their analysis.
      const earlier = (this.#earlierInBoot ?? []).flat().filter((node) => node.isAnalyzed)
      warnOfStaleOverrides(findings, unneededOverrides, earlier)
    }
    if (endsBoot) this.#earlierInBoot = undefined
    else this.#earlierInBoot?.push(nodes)
    return findings.faults
  }
}
