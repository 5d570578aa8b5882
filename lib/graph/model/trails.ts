import type { Step, Trail } from '../../errors/fault.js'
import { append } from '../../collections/append.js'
import { isShown, type Node } from './node.js'

/** The steps that a chain of nodes shows to the user. */
export function trailOf (chain: readonly Node[]): Trail {
  return chain.flatMap((node, index) => {
    const next: Node | undefined = chain[index + 1]
    if (isShown(chain, index)) return stepOf(node, next)
    // With nothing to wrap, a decorator may be the only place to point at.
    return node.origin === 'decorator' && next?.origin === 'missing' ? { name: `decorate(${node.name})`, source: node.source, isConsumer: true } : []
  })
}

function stepOf (node: Node, next?: Node): Step {
  const site = next === undefined ? undefined : node.edges.find((edge) => edge.node === next)?.site
  // A setting's place is that of its bindSettings, which is not on the way to anything.
  return { name: node.name, source: node.origin === 'setting' ? undefined : node.source, site, isConsumer: node.origin === 'consumer' }
}

/** Finds how a node came to be needed. Made only when there is a fault to explain. */
export class Trails {
  readonly #dependents = new Map<Node, Node[]>()
  readonly #neededBy = new Map<Node, Node | undefined>()

  constructor (nodes: readonly Node[]) {
    for (const node of nodes) {
      for (const edge of node.edges) append(this.#dependents, edge.node, node)
    }
    this.#search(nodes.filter((node) => !this.#dependents.has(node)))
    // What is left hangs from a cycle.
    for (const node of nodes) if (!this.#neededBy.has(node)) this.#search([node])
  }

  #search (starts: Node[]): void {
    for (const start of starts) this.#neededBy.set(start, undefined)
    for (const node of starts) {
      for (const { node: target } of node.edges) {
        if (this.#neededBy.has(target)) continue
        this.#neededBy.set(target, node)
        if (!target.checked) starts.push(target)
      }
    }
  }

  /** A shortest way to the node from something that nothing needs. */
  chainTo (node: Node): Node[] {
    const chain: Node[] = []
    for (let link: Node | undefined = node; link !== undefined; link = this.#neededBy.get(link)) chain.push(link)
    return chain.reverse()
  }

  to (node: Node): Trail {
    return trailOf(this.chainTo(node))
  }

  /** Whatever else needs the node directly, apart from the way that `to` gives. */
  besides (node: Node): Trail {
    const shown = new Set(this.chainTo(node))
    const found = new Set(this.#dependents.get(node))
    for (const dependent of found) {
      if (dependent.origin === 'wrapper') this.#dependents.get(dependent)?.forEach((outer) => found.add(outer))
    }
    return [...found].filter((dependent) => dependent.origin !== 'wrapper' && !shown.has(dependent)).map((dependent) => stepOf(dependent))
  }
}
