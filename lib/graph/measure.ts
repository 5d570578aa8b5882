import { CustomScope, Scopes } from '../keys/scopes.js'
import type { Edge, Node } from './node.js'
import { spread } from './walks.js'

/** Works out what each node inherits from its dependencies. `components` come dependencies first. */
export function measure (components: ReadonlyArray<readonly Node[]>, nodes: readonly Node[]): void {
  const measured = new Set<Node>()
  for (const node of components.flat()) {
    measureNode(node, measured)
    measured.add(node)
  }
  spread(nodes, (node, edge) => {
    if (node.reachesRequest !== undefined || !leadsTo(edge, isRequest, 'reachesRequest')) return false
    node.reachesRequest = edge
    return true
  })
}

function isRequest (node: Node): boolean {
  return node.scope === Scopes.request
}

function isCustom (node: Node): boolean {
  return node.scope instanceof CustomScope
}

/** A transient lives as long as its holder, so what it holds counts as the holder's. */
function leadsTo ({ node }: Edge, isGoal: (node: Node) => boolean, onward: 'holdsRequest' | 'holdsCustom' | 'reachesRequest'): boolean {
  return isGoal(node) || (node.scope === Scopes.transient && node[onward] !== undefined)
}

function measureNode (node: Node, measured: ReadonlySet<Node>): void {
  const { action } = node
  // In a cycle some edges lead to what is not measured yet. Leaving them out keeps every chain of the results finite.
  const edges = node.eagerEdges.filter((edge) => edge.node.checked || measured.has(edge.node))

  const inner = edges[0] === node.edges[0] ? edges[0]?.node : undefined
  node.giver = action.kind === 'link' && inner !== undefined ? inner.giver : node
  if (node.followsScope && inner !== undefined) {
    node.scope = inner.giver.scope
    node.keep = inner.giver.keep
  }

  node.height = edges.reduce((height, edge) => Math.max(height, edge.node.height), 0) + (node.origin === 'wrapper' || node.origin === 'consumer' ? 0 : 1)
  node.async = (action.kind === 'make' && action.async === true) || node.onStart !== undefined || edges.some((edge) => edge.node.async && edge.node.scope !== Scopes.singleton)
  node.defers = action.kind === 'lazy' || edges.some((edge) => edge.node.defers)
  node.holdsRequest = edges.find((edge) => leadsTo(edge, isRequest, 'holdsRequest'))
  node.holdsCustom = edges.find((edge) => leadsTo(edge, isCustom, 'holdsCustom'))
}
