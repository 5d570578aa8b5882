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
    const members = component.filter((node) => !node.isHidden)
    // The same classes can form the same cycle in several levels.
    const unreported = members.filter((node) => findings.isNew([subjectOf(node), 'in a cycle']))
    if (unreported.length === 0) continue
    const [start] = members
    findings.add([start, 'cycle'], (paths) => {
      return cycle(stepsOf(shortestLoop(start, new Set(component))), paths.stepsTo(start))
    })
  }
}

function needs (node: Node, target: Node): boolean {
  return node.blockingEdges.some((edge) => edge.node === target)
}

function shortestLoop (start: Node, members: ReadonlySet<Node>): Node[] {
  const search = new Search<Node>((node) => targetsOf(node.blockingEdges).filter((target) => members.has(target)))
  const last = search.from([start], (node) => needs(node, start)) as Node
  return [...search.pathTo(last), start]
}
