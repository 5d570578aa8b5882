import type { Fault } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import { Node, type Origin } from '../model/node.js'
import { newBatch, place } from './place.js'

/** Who asks for a dependency, and from where. */
export interface Dependent {
  readonly node: Node
  /** The level whose bindings it sees. */
  readonly level: Level
  /** Whether it is `to` or `toProvider`, whose target is bound just in time even under `requireExplicitBindings`. */
  readonly isLink?: boolean
  /** Whether it is the innermost decorator of the key, which must not find itself. */
  readonly skipsDecorators?: boolean
  /** How many wrappers lie around the dependency. */
  readonly nesting?: number
  /** The dependency's index in each task's list that lies around it. */
  readonly indexesInTasks?: readonly number[]
}

/** What a linker needs from the rest of the graph. */
export interface LinkRules {
  /** The node that gives a dependency. If there is none, a broken node that knows why. */
  resolve (linker: Linker, dependency: unknown, dependent: Dependent): Node
  /** Whether only an override may bind the key. */
  isReserved (key: Key): boolean
  /** The node of an override of the key that is linked only when something asks for it, as `level` sees it. */
  pendingOverride (linker: Linker, key: Key, level: Level): Node | undefined
  /** Whether an earlier addition has asked for the node of an override. */
  wasNeeded (override: Node): boolean
}

/** Says where the dependency at an index of a list is asked for, such as `parameter 2`. */
type SiteOf = (index: number) => string | undefined

const MAX_SUGGESTIONS = 50

/** One attempt to add to the graph. It works through a queue and never recurses, so no chain can overflow the stack. */
export class Linker {
  /** The faults that belong to no node. */
  readonly faults: Fault[] = []
  /** The nodes that must be checked even if nothing needs them. */
  readonly roots: Node[] = []
  /** The nodes that something in this attempt has asked for. */
  readonly needed = new Set<Node>()
  /** The nodes that take the scope of their target, and have not been given a keyed scope's id yet. */
  readonly scopeFollowers: Dependent[] = []

  readonly #fixedQueue: Array<{ readonly node: Node, readonly link: () => void }> = []
  readonly #inferredQueue: Array<() => void> = []
  readonly #undo: Array<() => void> = []
  readonly #scratchTables = new Map<object, Map<unknown, Node>>()
  #batch = newBatch()
  #suggestions = 0

  constructor (private readonly rules: LinkRules) {}

  /** The node that gives a dependency. If there is none, a broken node that knows why. */
  resolve (dependency: unknown, dependent: Dependent): Node {
    return this.rules.resolve(this, dependency, dependent)
  }

  /** Whether only an override may bind the key. */
  isReserved (key: Key): boolean {
    return this.rules.isReserved(key)
  }

  pendingOverride (key: Key, level: Level): Node | undefined {
    return this.rules.pendingOverride(this, key, level)
  }

  /** Whether this attempt or an earlier one has asked for the node of an override. Call it after `drain`. */
  isNeeded (override: Node): boolean {
    return this.needed.has(override) || this.rules.wasNeeded(override)
  }

  /** Gives the node an edge for each dependency, as `level` sees them. */
  addEdges (node: Node, level: Level, dependencies: readonly unknown[], siteOf: SiteOf): void {
    for (const [index, dependency] of dependencies.entries()) {
      node.edges.push({ node: this.resolve(dependency, { node, level }), site: siteOf(index) })
    }
  }

  /** Defers linking a node's edges until every table is filled. */
  later (node: Node, link: () => void): void {
    if (node.hasFixedLevel) this.#fixedQueue.push({ node, link })
    else this.#inferredQueue.push(link)
  }

  /**
   * Links all that was deferred, and gives each new node its level.
   * It finishes one level before the next, so that the next can reuse the classes which that one has linked.
   */
  drain (): void {
    let level: Level | undefined
    for (const { node, link } of this.#fixedQueue) {
      if (node.level !== level) this.#finishBatch()
      level = node.level
      this.#batch.nodes.push(node)
      link()
    }
    this.#fixedQueue.length = 0
    this.#finishBatch()

    // Whoever asks for an exposed key needs the binding behind it.
    for (const node of this.needed) {
      if (node.origin === 'exposed') this.needed.add(node.edges[0].node)
    }
  }

  #finishBatch (): void {
    for (const link of this.#inferredQueue) link()
    this.#inferredQueue.length = 0
    const batch = this.#batch
    this.#batch = newBatch()

    for (const { level, id } of place(batch)) this.onRollBack(() => level.onDemand.delete(id))
    for (const node of batch.classes) {
      const { onDemand } = node.level
      const wasReplaced = onDemand.get(node.key as Key) !== node
      if (wasReplaced) continue
      onDemand.shared.add(node)
      this.onRollBack(() => onDemand.shared.delete(node))
    }
  }

  /** Registers how to take back a change to the graph, should this attempt have faults. */
  onRollBack (undo: () => void): void {
    this.#undo.push(undo)
  }

  rollBack (): void {
    for (const undo of this.#undo.reverse()) undo()
  }

  /** A node that a module asked for, and that stays in that module's level. */
  fixedNode (origin: Origin, key: Key, level: Level, source: Source | undefined): Node {
    const node = this.#addRoot(new Node(origin, nameOf(key), level, true), source)
    node.key = key
    return node
  }

  /** A node without a key that stays in the level. Paths show it only if it has a name. */
  consumer (level: Level, name?: string, source?: Source): Node {
    return this.#addRoot(new Node(name === undefined ? 'wrapper' : 'consumer', name ?? '', level, true), source)
  }

  #addRoot (node: Node, source: Source | undefined): Node {
    node.source = source
    this.roots.push(node)
    this.#batch.nodes.push(node)
    return node
  }

  /** A node that `level` asks for. It will live in the deepest level that gives it anything, or else in the root. */
  inferredNode (origin: Origin, name: string, level: Level): Node {
    const node = new Node(origin, name, level.root, false)
    this.#batch.nodes.push(node)
    return node
  }

  /** A node that gives `undefined`. */
  nothing (level: Level): Node {
    const node = this.inferredNode('wrapper', '', level)
    node.action = { kind: 'value', value: undefined }
    return node
  }

  /** Records that the node has used something of `level`, so that no ancestor of that level can share it. */
  requireLevel (node: Node, level: Level): void {
    if (level.parent !== undefined) this.#batch.constraints.push({ node, level })
  }

  /** Enters a node that everyone who asks `level` for `id` is to share from now on. */
  addOnDemand (level: Level, id: object, node: Node): Node {
    level.onDemand.set(id, node)
    if (level.parent !== undefined) this.#batch.entries.push({ level, id, node })
    this.onRollBack(() => level.onDemand.delete(id))
    return node
  }

  /** Offers a just-in-time class to the descendants of the level in which it comes to live. */
  shareOncePlaced (node: Node): void {
    this.#batch.classes.push(node)
  }

  /** A table of nodes that belongs to `owner`, and that lasts for this attempt only. */
  scratchTableOf (owner: Level | Node): Map<unknown, Node> {
    const nodes = this.#scratchTables.get(owner) ?? new Map<unknown, Node>()
    this.#scratchTables.set(owner, nodes)
    return nodes
  }

  /** A suggestion scans all bindings, so an attempt makes only so many. */
  maySuggest (): boolean {
    return this.#suggestions++ < MAX_SUGGESTIONS
  }
}
