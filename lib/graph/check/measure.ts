import { CustomScope, Scopes } from '../../keys/scopes.js'
import { keepApart } from '../model/custom-scopes.js'
import type { Edge, Node } from '../model/node.js'
import { spread } from '../model/walks.js'

/** Works out what each node inherits from its dependencies. `components` come dependencies first. */
export function measure (components: ReadonlyArray<readonly Node[]>, nodes: readonly Node[]): void {
  const measured = new Set<Node>()
  for (const node of components.flat()) {
    measureNode(node, measured)
    measured.add(node)
  }
  inherit(nodes, isRequest, 'reachesRequest')
  // A cycle must not hide what its members hold, or wait for.
  if (components.some((component) => component.length > 1)) {
    const holders = nodes.filter(({ action }) => action.kind !== 'lazy')
    inherit(holders, isRequest, 'holdsRequest')
    inherit(holders, isCustom, 'holdsCustom')
    spread(holders, (node, edge) => {
      if (node.async || !isAwaited(edge)) return false
      node.async = true
      return true
    })
  }
}

/** The edges that point the way to a short-lived object. */
export type Onward = 'holdsRequest' | 'holdsCustom' | 'reachesRequest'

function inherit (nodes: readonly Node[], isGoal: (node: Node) => boolean, onward: Onward): void {
  spread(nodes, (node, edge) => {
    if (node[onward] !== undefined || !leadsTo(edge, isGoal, onward)) return false
    node[onward] = edge
    return true
  })
}

function isRequest (node: Node): boolean {
  return node.scope === Scopes.request
}

function isAwaited ({ node }: Edge): boolean {
  return node.async && node.scope !== Scopes.singleton
}

function isCustom (node: Node): boolean {
  return node.scope instanceof CustomScope
}

/** A transient lives as long as its holder, so what it holds counts as the holder's. */
function leadsTo ({ node }: Edge, isGoal: (node: Node) => boolean, onward: Onward): boolean {
  return isGoal(node) || (node.scope === Scopes.transient && node[onward] !== undefined)
}

function measureNode (node: Node, measured: ReadonlySet<Node>): void {
  const { action } = node
  // In a cycle some edges lead to what is not measured yet. Leaving them out keeps every chain of the results finite.
  const edges = node.eagerEdges.filter((edge) => edge.node.checked || measured.has(edge.node))

  node.holdsRequest = edges.find((edge) => leadsTo(edge, isRequest, 'holdsRequest'))
  node.holdsCustom = edges.find((edge) => leadsTo(edge, isCustom, 'holdsCustom'))

  const inner = edges[0] === node.edges[0] ? edges[0]?.node : undefined
  if (action.kind === 'link' && action.optional === true) {
    node.giver = inner?.seed ?? inner?.giver ?? node
  } else {
    node.giver = action.kind === 'link' ? inner?.giver ?? node : node
    node.seed = action.kind === 'seed' ? node : action.kind === 'link' || node.origin === 'link' || node.isRelay ? inner?.seed : undefined
  }
  node.isUnscoped = action.kind === 'value' && node.element?.scope === undefined
  if (node.followsScope && inner !== undefined) followScope(node, inner.giver)

  node.height = edges.reduce((height, edge) => Math.max(height, edge.node.height), 0) + (node.origin === 'wrapper' || node.origin === 'consumer' ? 0 : 1)
  node.async = (action.kind === 'make' && action.async === true) || node.onStart !== undefined || edges.some(isAwaited)
  node.defers = action.kind === 'lazy' || edges.some((edge) => edge.node.defers)
}

function followScope (node: Node, giver: Node): void {
  const stated = giver.action.kind === 'value' ? giver.element?.scope : undefined
  // A value fits any scope, so a fake may stand in for a request object whose decorator needs the request.
  if (giver.isUnscoped) node.scope = (node.holdsRequest ?? node.holdsCustom) === undefined ? Scopes.singleton : Scopes.transient
  else node.scope = typeof stated === 'string' ? stated : giver.scope
  node.isUnscoped = giver.isUnscoped && node.scope === Scopes.singleton
  node.keep = giver.keep === undefined || giver.level === node.level ? giver.keep : keepApart(giver.keep)
}
