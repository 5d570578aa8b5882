import { append } from '../../collections/append.js'
import type { Node } from './node.js'

/**
 * The just-in-time classes that live in one level, which its descendants may reuse.
 * It can tell which of them were linked with the help of a given lookup, and so would differ where that lookup does.
 */
export class SharedNodes {
  readonly #nodes = new Set<Node>()
  /** The index is built when a descendant first asks, so an injector without one pays nothing for it. */
  #unindexed: Node[] | undefined
  #readers = new Map<unknown, Node[]>()
  #settingNames = new Set<string>()
  #indexed = new Set<Node>()
  #version = 0

  /** A number that grows with each change. */
  get version (): number {
    return this.#version
  }

  has (node: Node): boolean {
    return this.#nodes.has(node)
  }

  /** The node must be linked and placed, and so must every inferred node that it leads to. */
  add (node: Node): void {
    this.#nodes.add(node)
    this.#unindexed?.push(node)
    this.#version++
  }

  delete (node: Node): void {
    this.#nodes.delete(node)
    this.#version++
    if (this.#unindexed === undefined) return
    this.#unindexed = undefined
    this.#readers = new Map()
    this.#settingNames = new Set()
    this.#indexed = new Set()
  }

  /** The nodes that have made a lookup or, given a node, those that have an edge to it. */
  readersOf (lookupOrNode: unknown): readonly Node[] {
    this.#updateIndex()
    return this.#readers.get(lookupOrNode) ?? []
  }

  /** The names of the settings that have been looked up. */
  get settingNames (): ReadonlySet<string> {
    this.#updateIndex()
    return this.#settingNames
  }

  #updateIndex (): void {
    if (this.#unindexed?.length === 0) return
    const queue = this.#unindexed ?? [...this.#nodes]
    this.#unindexed = []
    for (const node of queue) {
      if (this.#indexed.has(node)) continue
      this.#indexed.add(node)
      for (const lookup of node.lookups ?? []) {
        append(this.#readers, lookup, node)
        if (typeof lookup === 'string') this.#settingNames.add(lookup)
      }
      for (const { node: target } of node.allEdges) {
        // A node with a fixed level is the same for everyone who finds it.
        if (target.hasFixedLevel) continue
        append(this.#readers, target, node)
        if (!target.level.onDemand.shared.has(target)) queue.push(target)
      }
    }
  }
}
