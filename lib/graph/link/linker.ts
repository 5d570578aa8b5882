import type { Fault } from '../../errors/fault.js'
import { invalidKey, missingBinding, type Absence, type Lookalike } from '../../errors/graph-faults.js'
import type { Problem } from '../../errors/module-faults.js'
import type { Source } from '../../errors/source.js'
import { FASTIFY } from '../../keys/built-in-keys.js'
import { Wrapper } from '../../keys/dependency.js'
import { isClass, isKey, nameOf, whyNotAKey, type Key } from '../../keys/key.js'
import type { Graph } from '../graph.js'
import { implicitNode } from '../nodes/implicit-nodes.js'
import type { Level } from '../model/level.js'
import { lookalikesOf } from './lookalikes.js'
import { Node, type Origin } from '../model/node.js'
import { resolveWrapper } from '../nodes/wrapper-nodes.js'

/** Who asks for a dependency, and from where. */
export interface Asker {
  readonly node: Node
  /** The level whose bindings it sees. */
  readonly level: Level
  readonly site?: string | undefined
  /** The target of `to` or `toProvider` may be bound just in time even under `requireExplicitBindings`. */
  readonly isLink?: boolean
  /** For the innermost decorator, which must not find itself. */
  readonly skipsDecorators?: boolean
  /** How many wrappers it has been through. */
  readonly nesting?: number
}

/** A node that was entered in a level's `derived`. */
export interface Derivation {
  readonly level: Level
  readonly id: object
  readonly node: Node
}

const MOST_GUESSES = 50

/** One attempt to add to the graph. It works through a queue and never recurses, so no chain can overflow the stack. */
export class Linker {
  readonly faults: Fault[] = []
  readonly nodes: Node[] = []
  /** The nodes that must be checked even if nothing needs them. */
  readonly roots: Node[] = []
  readonly derivations: Derivation[] = []
  readonly #queue: Array<() => void> = []
  readonly #undo: Array<() => void> = []
  readonly #missing = new Map<Level, Map<Key, Node>>()
  #guesses = 0

  constructor (readonly graph: Graph) {}

  /** Defers linking a node's edges until every table is filled. */
  later (link: () => void): void {
    this.#queue.push(link)
  }

  drain (): void {
    for (const link of this.#queue) link()
    this.#queue.length = 0
  }

  /** Registers how to take back a change to the graph, should this attempt have faults. */
  onRollBack (undo: () => void): void {
    this.#undo.push(undo)
  }

  rollBack (): void {
    for (const undo of this.#undo.reverse()) undo()
  }

  /** A node that a module asked for, and that stays in that module's level. */
  pinned (origin: Origin, key: Key, level: Level, source: Source | undefined): Node {
    const node = this.#add(new Node(origin, nameOf(key), level, true))
    node.key = key
    node.source = source
    this.roots.push(node)
    return node
  }

  consumer (level: Level, name?: string, source?: Source): Node {
    const node = this.#add(new Node(name === undefined ? 'wrapper' : 'consumer', name ?? '', level, true))
    node.source = source
    this.roots.push(node)
    return node
  }

  /** A node that starts in the root, and sinks to the deepest level that gives it anything. */
  floating (origin: Origin, name: string, level: Level): Node {
    return this.#add(new Node(origin, name, level.root, false))
  }

  /** Gives `undefined`. */
  nothing (level: Level): Node {
    const node = this.floating('wrapper', '', level)
    node.action = { kind: 'value', value: undefined }
    return node
  }

  #add (node: Node): Node {
    this.nodes.push(node)
    return node
  }

  /** Enters a node that everyone who asks `level` for `id` is to share. */
  derive (level: Level, id: object, node: Node): Node {
    level.derivedFor(id).set(id, node)
    this.derivations.push({ level, id, node })
    this.onRollBack(() => level.derivedFor(id).delete(id))
    return node
  }

  addEdges (node: Node, level: Level, dependencies: readonly unknown[], siteOf: (index: number) => string | undefined): void {
    for (const [index, dependency] of dependencies.entries()) {
      const site = siteOf(index)
      node.edges.push({ node: this.resolve(dependency, { node, level, site }), site })
    }
  }

  /** The node that gives a dependency. If there is none, a broken one that knows why. */
  resolve (dependency: unknown, asker: Asker): Node {
    if (dependency instanceof Wrapper) {
      const node = resolveWrapper(this, dependency, asker)
      if (node.key === undefined) node.wrapper ??= dependency
      return node
    }
    if (!isKey(dependency)) return this.invalid(whyNotAKey(dependency), asker)
    const node = this.#explicit(dependency, asker) ?? this.graph.overrides.spare(this, dependency, asker.level) ?? implicitNode(this, dependency, asker)
    if (node === undefined) return this.missing(dependency, asker.level)
    node.needed = true
    return node.action.kind === 'context' && node.action.part !== 'signal' ? this.#forHolder(node, node.action.part, asker) : node
  }

  invalid (problem: Problem, { node, level, site }: Asker): Node {
    const broken = this.floating('wrapper', '', level)
    broken.sinkTo(level)
    const owner = node.element?.target?.kind === 'class' && node.element.target.dependencies !== undefined ? node.element : node.type ?? node
    return broken.addFlaw({ cause: [owner, `${site?.replace(` of ${node.type?.name}`, '')} ${problem.what}`], describe: (trail) => invalidKey(trail, problem) })
  }

  #explicit (key: Key, { node: asker, level, skipsDecorators }: Asker): Node | undefined {
    for (let outer: Level | undefined = level; outer !== undefined; outer = outer.parent) {
      const decorated = outer === level && skipsDecorators === true ? undefined : outer.decorated.get(key)
      const node = decorated ?? outer.bindings.get(key) ?? outer.builtIns.get(key)
      if (node === undefined) continue
      // What a private module exposes unchanged is the enclosing level's too, so needing it must not draw a just-in-time class inside.
      const isShared = !asker.pinned && outer.parent?.exposers.get(key) === outer && !outer.parent.decorated.has(key)
      if (!isShared) return node
    }
    return undefined
  }

  missing (key: Key, level: Level): Node {
    const known = this.#missing.get(level) ?? new Map<Key, Node>()
    let node = known.get(key)
    if (node !== undefined) return node

    node = this.floating('missing', nameOf(key), level)
    node.action = { kind: 'broken', absent: true }
    node.sinkTo(level)
    this.#missing.set(level, known.set(key, node))
    return node.addFlaw({ cause: [key, 'missing'], describe: (trail, others) => missingBinding(trail, others, absenceOf(key, level), this.guess(key, level)) })
  }

  /** What the user may have meant by a key. */
  guess (key: Key, level: Level): Lookalike[] {
    return this.mayGuess() ? lookalikesOf(key, level) : []
  }

  /** Each guess reads every name, and whoever needs very many has left out a whole module. */
  mayGuess (): boolean {
    return this.#guesses++ < MOST_GUESSES
  }

  /** `Injector` and `LOGGER` differ with who holds them. */
  #forHolder (builtIn: Node, part: 'injector' | 'logger', { node: holder, level }: Asker): Node {
    const node = this.floating('builtIn', builtIn.name, level)
    node.key = builtIn.key
    node.action = { kind: 'context', part, holder }
    return node
  }
}

function absenceOf (key: Key, level: Level): Absence {
  if (!isClass(key)) return key === FASTIFY ? 'fastify' : 'token'
  return level.chain.some((outer) => outer.explicitOnly) ? 'explicit only' : 'undeclared class'
}
