/** Walks over the graph. None is recursive, so no chain of dependencies can overflow the stack. */
import { append } from '../../collections/append.js'
import type { Edge, Node } from './node.js'

/** The nodes that the edges lead to. */
export function targetsOf (edges: readonly Edge[]): Node[] {
  return edges.map((edge) => edge.node)
}

/** The roots, followed by every node that they lead to and that no earlier addition has analyzed. */
export function newNodesFrom (roots: Iterable<Node>): Node[] {
  const found = new Set(roots)
  for (const node of found) {
    for (const edge of node.allEdges) {
      if (!edge.node.isAnalyzed) found.add(edge.node)
    }
  }
  return [...found]
}

/**
 * Passes a property from dependencies up to their dependents, until nothing changes.
 * `update` is called for every edge, and again whenever its target has changed. It says whether it changed the node.
 */
export function propagate (nodes: readonly Node[], update: (node: Node, edge: Edge) => boolean): void {
  const changed = new Set<Node>()
  for (const node of nodes) {
    for (const edge of node.allEdges) {
      if (update(node, edge)) changed.add(node)
    }
  }
  if (changed.size === 0) return

  const incoming = new Map<Node, Array<[Node, Edge]>>()
  for (const node of nodes) {
    for (const edge of node.allEdges) append(incoming, edge.node, [node, edge])
  }
  for (const target of changed) {
    changed.delete(target)
    for (const [node, edge] of incoming.get(target) ?? []) {
      if (update(node, edge)) changed.add(node)
    }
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
export function componentsOf (
  starts: Iterable<Node>,
  edgesOf: (node: Node) => readonly Edge[],
  includes: (node: Node) => boolean
): Node[][] {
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
