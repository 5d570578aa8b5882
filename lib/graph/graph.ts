import type { Fault } from '../errors/fault.js'
import { FASTIFY, type Stage } from '../keys/built-in-keys.js'
import type { Key } from '../keys/key.js'
import type { Scope } from '../keys/scopes.js'
import type { Recording } from '../modules/elements.js'
import { check } from './check/check.js'
import type { Entry } from './nodes/consumers.js'
import { fillLevel } from './fill-level.js'
import { flatten } from '../modules/merge/flatten.js'
import { Level } from './model/level.js'
import { Linker } from './link/linker.js'
import type { Action, Node } from './model/node.js'
import { Overrides } from './overrides.js'
import { place } from './link/place.js'
import { applyOverrides } from '../modules/merge/replacement.js'
import { uncheckedFrom } from './model/walks.js'

/** A key that the injector binds itself. */
export interface BuiltIn {
  readonly key: Key
  readonly action: Action
  readonly scope: Scope
}

/** What a new injector is made from. */
export interface LevelRequest {
  readonly parent: Level | undefined
  readonly modules: Recording
  readonly overrides: Recording
  readonly builtIns: readonly BuiltIn[]
}

/** What an attempt added. If it has faults, the graph is as it was before. */
export interface Addition<Result> {
  readonly result: Result
  readonly nodes: readonly Node[]
  readonly faults: readonly Fault[]
}

/** The linked and checked bindings of a root injector and all its children. It only ever holds sound nodes. */
export class Graph {
  readonly overrides = new Overrides()
  readonly #reserved = new Set<Key>()
  /** Whether the boot is over. A host such as the plugin goes on adding to the graph until it calls `settle`. */
  #isSettled: boolean

  constructor (readonly stage: Stage, public ambient: boolean, private readonly isHosted: boolean) {
    this.#isSettled = !isHosted
  }

  /** Whether only an override may bind the key. */
  isReserved (key: Key): boolean {
    return this.#reserved.has(key) && (key !== FASTIFY || this.isHosted)
  }

  addLevel ({ parent, modules, overrides, builtIns }: LevelRequest): Addition<Level> {
    return this.#attempt(true, (linker) => {
      const level = new Level(parent, false)
      for (const fault of [...modules.faults, ...overrides.faults]) linker.faults.push(fault)
      for (const { key, action, scope } of builtIns) {
        const node = Object.assign(linker.pinned('builtIn', key, level, undefined), { action, scope })
        level.builtIns.set(key, node)
        this.#reserved.add(key)
      }
      const [base, replacements] = [flatten(modules.elements, linker.faults), flatten(overrides.elements, linker.faults)]
      fillLevel(linker, level, parent === undefined && this.isHosted
        ? this.overrides.applyToRoot(level, base, replacements)
        : this.overrides.applyToChild(level, applyOverrides(base, replacements)))
      return level
    })
  }

  addEntries (entries: readonly Entry[]): Addition<Node[]> {
    return this.#attempt(!this.#isSettled, (linker) => entries.map((entry) => entry(linker)))
  }

  /** Ends a host's boot, with the entries that it knows of. */
  settle (entries: readonly Entry[]): Addition<Node[]> {
    this.#isSettled = true
    return this.#attempt(true, (linker) => {
      const nodes = entries.map((entry) => entry(linker))
      // Only what no route asks for is left to the root, which may lack its dependencies.
      linker.drain()
      this.overrides.linkSpares(linker)
      return nodes
    })
  }

  #attempt<Result> (isBoot: boolean, add: (linker: Linker) => Result): Addition<Result> {
    const linker = new Linker(this)
    const result = add(linker)
    linker.drain()
    place(linker)
    const nodes = uncheckedFrom(linker.roots)
    const verdict = check(nodes, this.stage === 'tool', isBoot || this.ambient)
    if (isBoot && this.#isSettled) this.overrides.judge(linker)

    const faults = [...linker.faults, ...verdict.faults]
    if (faults.length > 0) {
      linker.rollBack()
    } else {
      for (const node of nodes) node.checked = true
      this.ambient ||= verdict.needsAmbient
    }
    return { result, nodes, faults }
  }
}
