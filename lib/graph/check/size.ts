/** Refuses the graphs whose objects could not be built within the call stack. */
import { lineageOf } from '../../declare/decorator-uses.js'
import { tooDeep, tooWide } from '../../errors/graph-faults.js'
import type { Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import { subjectOf, type Findings } from './findings.js'

/** The longest chain of dependencies that a graph may have. */
export const MAX_DEPTH = 1000

/** Any list may be this long. */
const MIN_ARGUMENT_LIMIT = 10_000

/** How many arguments fit on Node's default stack, with some room to spare. */
export const ARGUMENTS_ON_STACK = 100_000

export function checkDepth (findings: Findings): void {
  const tooTall = findings.nodes.filter((node) => heightOf(node) > MAX_DEPTH)
  for (const top of tooTall.sort((a, b) => heightOf(b) - heightOf(a))) {
    // Chains that run into one another are too deep for one reason, so a walk ends at a node that is explained.
    const chain: Node[] = []
    let node: Node | undefined = top
    while (node !== undefined && findings.isNew([node, 'in a deep chain'])) {
      chain.push(node)
      node = tallestDependency(node)
    }
    if (node === undefined) findings.add([top, 'depth'], () => tooDeep(stepsOf(chain), MAX_DEPTH))
  }
}

function heightOf (node: Node): number {
  return node.analysis.height
}

function tallestDependency (node: Node): Node | undefined {
  let tallest: Node | undefined
  let greatest = 0
  for (const { node: target } of node.blockingEdges) {
    const height = heightOf(target)
    // Only an edge of a cycle leads to a taller node.
    if (height <= greatest || height > heightOf(node)) continue
    tallest = target
    greatest = height
  }
  return tallest
}

export function checkWidth (findings: Findings): void {
  for (const node of findings.nodes) {
    const count = argumentCountOf(node)
    if (count <= MIN_ARGUMENT_LIMIT) continue
    const limit = Math.max(MIN_ARGUMENT_LIMIT, Math.floor(ARGUMENTS_ON_STACK / copiesOfArguments(node)))
    if (count > limit) findings.add([subjectOf(node), 'width'], (paths) => tooWide(paths.stepsTo(node), count, limit))
  }
}

/** How often the arguments may lie on the stack at once. Each `new` and `super` holds two copies of them. */
function copiesOfArguments ({ origin, type, action }: Node): number {
  if (origin === 'factory' || origin === 'asyncFactory') return 1
  const isBuiltDirectly = action.kind === 'make' && action.withNew === true
  const constructors = type === undefined ? 0 : lineageOf(type).length
  // Anything else is called through a function of ours, which counts as one more constructor.
  return 2 * (isBuiltDirectly ? constructors : constructors + 1)
}

function argumentCountOf ({ action, edges }: Node): number {
  if (action.kind === 'make') return action.takesArray === true ? 0 : edges.length
  if (action.kind === 'choice') return edges.length - action.names.length
  return action.kind === 'task' ? edges[0].node.edges.length : 0
}
