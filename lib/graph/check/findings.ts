import type { Fault } from '../../errors/fault.js'
import type { Cause } from '../model/causes.js'
import type { Node } from '../model/node.js'
import { PathFinder } from '../model/paths.js'

/** Collects the faults of one addition, one for each cause. */
export class Findings {
  readonly faults: Fault[] = []
  #paths: PathFinder | undefined

  /** `isNew` notes a cause, and says whether it is being reported for the first time. */
  constructor (readonly nodes: readonly Node[], readonly isNew: (cause: Cause) => boolean) {}

  /** Its first use walks all the nodes. */
  get paths (): PathFinder {
    this.#paths ??= new PathFinder(this.nodes)
    return this.#paths
  }

  add (cause: Cause, describe: (paths: PathFinder) => Fault): void {
    if (this.isNew(cause)) this.faults.push(describe(this.paths))
  }
}

/** What a fault of the node is about. A class or a module can have nodes in many levels, and they make one fault. */
export function subjectOf (node: Node): unknown {
  return node.hasFixedLevel ? node.element ?? node : node.key ?? node
}
