import { faultyStep } from '../errors/graph-faults.js'
import type { Problem } from '../errors/module-faults.js'
import type { Node } from './node.js'

/** Marks a node as an invalid binding. Nodes refused with the same `cause` and `aspect` make one fault. */
export function refuse (node: Node, problem: Problem, cause: unknown = node, aspect: string = problem.what): void {
  node.addFlaw({ cause: [cause, aspect], describe: (trail) => faultyStep('DI_INVALID_BINDING', trail, problem) })
}
