import { faultyStep } from '../../errors/graph-faults.js'
import type { Problem } from '../../errors/module-faults.js'
import type { Node } from './node.js'

/** Marks a node as an invalid binding. Nodes refused with the same `cause` and `aspect` make one fault, as do those of one `bind`. */
export function refuse (node: Node, problem: Problem, cause?: unknown, aspect: string = problem.what): void {
  const { element } = node
  node.addFlaw({
    cause: cause === undefined && element !== undefined ? [element.module, `${element.index} ${aspect}`] : [cause ?? node, aspect],
    describe: (trail) => faultyStep('DI_INVALID_BINDING', trail, problem)
  })
}
