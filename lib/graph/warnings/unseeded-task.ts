/** Finds tasks that need a seed and have no `seed` option, so that every call of them would fail. */
import { Search } from '../../collections/search.js'
import { unseededTask } from '../../errors/warning-faults.js'
import type { Scope } from '../../keys/scopes.js'
import { subjectOf, type Findings } from '../check/findings.js'
import type { Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import { isIdOf, needsRequest } from '../model/scope-order.js'
import { targetsOf } from '../model/walks.js'

export function warnOfUnseededTasks (findings: Findings): void {
  for (const task of findings.nodes) {
    if (task.action.kind !== 'task' || task.action.seed !== undefined) continue
    // Few tasks come this far, and only those pay for finding their holders.
    if (chainToSeed(task, []) === undefined) continue

    const holders = findings.paths.chainTo(task).filter((node) => !node.isHidden)
    const chain = chainToSeed(task, holders.map((node) => node.analysis.scope))
    if (chain === undefined) continue
    const holder = holders.at(-1) ?? task
    const seed = chain.at(-1) as Node
    findings.add([subjectOf(holder), `unseeded ${seed.name}`], () => unseededTask(stepsOf([holder, ...chain])))
  }
}

/** A shortest chain from the task's list to a seed. A holder in a keyed scope passes on its id, so that is skipped. */
function chainToSeed (task: Node, holderScopes: readonly Scope[]): Node[] | undefined {
  const isPassedOn = (node: Node): boolean => holderScopes.some((scope) => isIdOf(scope, node))
  const mayNeedSeed = (node: Node): boolean => !isPassedOn(node) && needsRequest(node)
  const search = new Search<Node>((node) => alwaysNeededBy(node).filter(mayNeedSeed))
  const seed = search.from(targetsOf(task.edges), (node) => node.action.kind === 'seed')
  return seed === undefined ? undefined : search.pathTo(seed)
}

/** The dependencies that are built whenever the node is. */
function alwaysNeededBy (node: Node): Node[] {
  const { action } = node
  const dependencies = targetsOf(node.blockingEdges)
  if (action.kind === 'link' && action.optional === true) {
    return dependencies.filter(({ analysis }) => analysis.seed === undefined)
  }
  // A choice builds only the option that it picks.
  if (action.kind === 'choice') dependencies.splice(node.edges.length - action.names.length, action.names.length)
  return dependencies
}
