/** Finds objects that would have to exist before they can be built. */
import { Search } from '../../collections/search.js'
import { cycle } from '../../errors/graph-faults.js'
import type { Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import { targetsOf } from '../model/walks.js'
import { subjectOf, type Findings } from './findings.js'

/** Reports one loop of each component that has any. */
export function checkCycles (findings: Findings, components: ReadonlyArray<readonly Node[]>): void {
  for (const component of components) {
    if (component.length === 1 && !needs(component[0], component[0])) continue
    const start = component.find((node) => !node.isHidden) as Node
    const loop = shortestLoop(start, new Set(component))
    if (!isNewLoop(findings, loop)) continue
    findings.add([start, 'cycle'], (paths) => cycle(stepsOf(loop), paths.stepsTo(start)))
  }
}

/** The same classes can form the same loop in several levels, and each level may enter it at another class. */
function isNewLoop (findings: Findings, loop: readonly Node[]): boolean {
  const members = loop.slice(1).filter((node) => !node.isHidden)
  const aspect = `in a loop of ${JSON.stringify(members.map((node) => node.name).sort())}`
  const newMembers = members.filter((node) => findings.isNew([subjectOf(node), aspect]))
  return newMembers.length > 0
}

function needs (node: Node, target: Node): boolean {
  return node.blockingEdges.some((edge) => edge.node === target)
}

function shortestLoop (start: Node, members: ReadonlySet<Node>): Node[] {
  const search = new Search<Node>((node) => targetsOf(node.blockingEdges).filter((target) => members.has(target)))
  const last = search.from([start], (node) => needs(node, start)) as Node
  return [...search.pathTo(last), start]
}
