import { faultyStep } from '../../errors/graph-faults.js'
import type { FaultText } from '../../errors/module-faults.js'
import { causeOf } from '../../modules/elements.js'
import type { Cause } from './causes.js'
import type { Node } from './node.js'

/** Marks a node as an invalid binding. */
export function refuse (node: Node, cause: Cause, text: FaultText): void {
  node.addFault({ cause, describe: (path) => faultyStep('DI_INVALID_BINDING', path, text) })
}

/** The cause of a fault in the node's own `bind`. That is one fault, in however many levels the module is linked. */
export function inBinding (node: Node, aspect: string): Cause {
  return node.element === undefined ? [node, aspect] : causeOf(node.element, aspect)
}
