/** Walks over the graph, none of them recursive. */
import { append } from '../../collections/append.js'
import type { Edge, Node } from './node.js'

/** Everything that the roots lead to and that has not been checked yet, the roots first. */
export function uncheckedFrom (roots: Iterable<Node>): Node[] {
  const found = new Set(roots)
  for (const node of found) {
    for (const edge of node.edges) if (!edge.node.checked) found.add(edge.node)
  }
  return [...found]
}

/** Offers every edge to `flow`, and again whenever its target changes, until nothing does. `flow` says if it changed the node. */
export function spread (nodes: readonly Node[], flow: (node: Node, edge: Edge) => boolean): void {
  const changed = nodes.filter((node) => node.edges.reduce((any, edge) => flow(node, edge) || any, false))
  if (changed.length === 0) return
  const dependents = new Map<Node, Array<[Node, Edge]>>()
  for (const node of nodes) {
    for (const edge of node.edges) append(dependents, edge.node, [node, edge])
  }
  for (const target of changed) {
    for (const [node, edge] of dependents.get(target) ?? []) if (flow(node, edge)) changed.push(node)
  }
}

interface Visit {
  readonly node: Node
  readonly index: number
  readonly edges: readonly Edge[]
  lowest: number
  next: number
  isOpen: boolean
}

/** Tarjan's strongly connected components, dependencies first. A component of several nodes is a cycle. */
export function componentsOf (starts: Iterable<Node>, edgesOf: (node: Node) => readonly Edge[], includes: (node: Node) => boolean): Node[][] {
  const components: Node[][] = []
  const visits = new Map<Node, Visit>()
  const open: Visit[] = []
  const path: Visit[] = []
  const enter = (node: Node): void => {
    const visit = { node, index: visits.size, lowest: visits.size, edges: edgesOf(node), next: 0, isOpen: true }
    visits.set(node, visit)
    open.push(visit)
    path.push(visit)
  }

  for (const start of starts) {
    if (!visits.has(start)) enter(start)
    for (let visit = path.at(-1); visit !== undefined; visit = path.at(-1)) {
      if (visit.next < visit.edges.length) {
        const target = visit.edges[visit.next++].node
        const seen = visits.get(target)
        if (seen === undefined && includes(target)) enter(target)
        else if (seen?.isOpen === true) visit.lowest = Math.min(visit.lowest, seen.index)
        continue
      }
      path.pop()
      const caller = path.at(-1)
      if (caller !== undefined) caller.lowest = Math.min(caller.lowest, visit.lowest)
      if (visit.lowest !== visit.index) continue
      const members = open.splice(open.lastIndexOf(visit))
      for (const member of members) member.isOpen = false
      components.push(members.map((member) => member.node))
    }
  }
  return components
}
