import type { Fault } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import { Node, type Origin } from '../model/node.js'
import { place, type LevelConstraint, type OnDemandEntry } from './place.js'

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

  readonly #queue: Array<() => void> = []
  readonly #undo: Array<() => void> = []
  readonly #shared = new Map<object, Map<unknown, Node>>()
  #unplaced: Node[] = []
  #constraints: LevelConstraint[] = []
  #entries: OnDemandEntry[] = []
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
  addEdges (node: Node, level: Level, dependencies: readonly unknown[], siteOf: (index: number) => string | undefined): void {
    for (const [index, dependency] of dependencies.entries()) {
      node.edges.push({ node: this.resolve(dependency, { node, level }), site: siteOf(index) })
    }
  }

  /** Defers linking a node's edges until every table is filled. */
  later (link: () => void): void {
    this.#queue.push(link)
  }

  /** Links all that was deferred, and gives each new node its level. */
  drain (): void {
    for (const link of this.#queue) link()
    this.#queue.length = 0
    // Whoever asks for an exposed key needs the binding behind it.
    for (const node of this.needed) {
      if (node.origin === 'exposed') this.needed.add(node.edges[0].node)
    }
    const moved = place(this.#unplaced, this.#constraints, this.#entries)
    for (const { level, id } of moved) this.onRollBack(() => level.onDemand.delete(id))
    this.#unplaced = []
    this.#constraints = []
    this.#entries = []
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
    this.#unplaced.push(node)
    return node
  }

  /** A node that `level` asks for. It will live in the deepest level that gives it anything, or else in the root. */
  inferredNode (origin: Origin, name: string, level: Level): Node {
    const node = new Node(origin, name, level.root, false)
    this.#unplaced.push(node)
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
    if (level.parent !== undefined) this.#constraints.push({ node, level })
  }

  /** Enters a node that everyone who asks `level` for `id` is to share from now on. */
  addOnDemand (level: Level, id: object, node: Node): Node {
    level.onDemand.set(id, node)
    if (level.parent !== undefined) this.#entries.push({ level, id, node })
    this.onRollBack(() => level.onDemand.delete(id))
    return node
  }

  /** The nodes that are shared under `owner` during this attempt only. */
  sharedUnder (owner: Level | Node): Map<unknown, Node> {
    const nodes = this.#shared.get(owner) ?? new Map<unknown, Node>()
    this.#shared.set(owner, nodes)
    return nodes
  }

  /** A suggestion scans all bindings, so an attempt makes only so many. */
  maySuggest (): boolean {
    return this.#suggestions++ < MAX_SUGGESTIONS
  }
}
