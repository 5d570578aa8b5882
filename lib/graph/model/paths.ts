/** Turns chains of nodes into the paths that messages show. */
import { append } from '../../collections/append.js'
import { Search } from '../../collections/search.js'
import type { DependencyPath, Step } from '../../errors/fault.js'
import type { Node } from './node.js'
import { targetsOf } from './walks.js'

/** The names of the keys along a chain of nodes. */
export function pathOf (chain: readonly Node[]): string[] {
  return chain.filter((node, index) => node.origin !== 'consumer' && isShown(node, chain[index + 1])).map(nameOfNode)
}

function nameOfNode (node: Node): string {
  return node.name
}

/** The steps that a chain of nodes shows to the user, with their files and lines. */
export function stepsOf (chain: readonly Node[]): DependencyPath {
  return chain.flatMap((node, index) => {
    const next: Node | undefined = chain[index + 1]
    if (isShown(node, next)) return stepOf(node, next)
    // If a decorator has nothing to wrap, its call may be the only line to point at.
    const wrapsNothing = node.origin === 'decorator' && next?.origin === 'missing'
    return wrapsNothing ? { name: `decorate(${node.name})`, source: node.source, isConsumer: true } : []
  })
}

/** A relay has the key of the node after it, so a path names the two once. */
function isShown (node: Node, next: Node | undefined): boolean {
  return !node.isHidden && !(node.isRelay && next === node.edges[0]?.node)
}

function stepOf (node: Node, next?: Node): Step {
  const onward = next === undefined ? undefined : node.allEdges.find((edge) => edge.node === next)
  const needsScopeId = next !== undefined && next === node.scopeId?.node
  // A setting's source is its bindSettings call, which is not a step on the way to it.
  const source = node.origin === 'setting' ? undefined : node.source
  return { name: node.name, source, site: onward?.site, needsScopeId, isConsumer: node.origin === 'consumer' }
}

/** Finds out why each node of an addition is needed. That is costly, so one is made only to explain a fault. */
export class PathFinder {
  readonly #dependents = new Map<Node, Node[]>()
  readonly #search: Search<Node>

  constructor (nodes: readonly Node[]) {
    for (const node of nodes) {
      for (const edge of node.allEdges) append(this.#dependents, edge.node, node)
    }
    const members = new Set(nodes)
    this.#search = new Search((node) => members.has(node) ? targetsOf(node.allEdges) : [])
    this.#search.from(nodes.filter((node) => !this.#dependents.has(node)))
    // A node that has not been found by now is on a cycle, or is needed only by one.
    for (const node of nodes) this.#search.from([node])
  }

  /** A shortest chain to the node from one that has no dependents. */
  chainTo (node: Node): Node[] {
    return this.#search.pathTo(node)
  }

  stepsTo (node: Node): DependencyPath {
    return stepsOf(this.chainTo(node))
  }

  /** The direct dependents of the node, apart from the one in `stepsTo`. */
  otherDependents (node: Node): DependencyPath {
    const shown = new Set(this.chainTo(node))
    const found = new Set(this.#dependents.get(node))
    for (const dependent of found) {
      if (!dependent.isHidden) continue
      for (const outer of this.#dependents.get(dependent) ?? []) found.add(outer)
    }
    return [...found].filter((other) => !other.isHidden && !shown.has(other)).map((other) => stepOf(other))
  }
}
