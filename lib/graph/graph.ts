import { failsStrictBoot } from '../errors/codes.js'
import { toError, type Fault } from '../errors/fault.js'
import { FASTIFY, type Stage } from '../keys/built-in-keys.js'
import type { Key } from '../keys/key.js'
import type { Scope } from '../keys/scopes.js'
import { record, type GivenModules } from '../modules/record.js'
import { check } from './check/check.js'
import { Findings } from './check/findings.js'
import { fillLevel } from './fill-level.js'
import { Linker, type LinkRules } from './link/linker.js'
import { finishLinking } from './link/scopes.js'
import type { Action } from './model/action.js'
import { Causes, type Cause } from './model/causes.js'
import { Level } from './model/level.js'
import type { Node } from './model/node.js'
import { newNodesFrom } from './model/walks.js'
import type { Entry } from './nodes/consumers.js'
import { Overrides } from './overrides/overrides.js'
import { resolve } from './resolve.js'
import { Warnings } from './warnings/index.js'

/** How a root injector and all its children are checked. */
export interface GraphOptions {
  readonly stage: Stage
  /** Whether a host, such as the plugin, goes on adding to the boot until it calls `settle`. */
  readonly isHosted: boolean
  /** Whether warnings count as faults. */
  readonly strict?: boolean | undefined
  /** Whether a faulty addition stays, so that later ones can be checked against it. Only the tool stage honours it. */
  readonly keepsFaults?: boolean | undefined
}

/** A key that the injector binds itself. */
export interface BuiltIn {
  readonly key: Key
  readonly action: Action
  readonly scope: Scope
}

/** What a new injector is made from. */
export interface LevelRequest extends GivenModules {
  readonly parent: Level | undefined
  readonly builtIns: readonly BuiltIn[]
  /** Whether its long-lived objects may look up the running request. If not, each that does is a fault. */
  readonly mayUseAmbient: boolean
}

/** What an attempt added. If it has faults, the graph is as it was before, unless the graph keeps faults. */
export interface Addition<Result> {
  readonly result: Result
  readonly nodes: readonly Node[]
  readonly faults: readonly Fault[]
  readonly warnings: readonly Fault[]
  /** Whether one of the nodes looks up the running request, so that requests must be tracked from now on. */
  readonly needsAmbient: boolean
}

interface AttemptOptions {
  readonly mayUseAmbient: boolean
  /** Whether nothing more will be added to this boot, so that an override which nothing needs yet is unused. */
  readonly endsBoot: boolean
}

/** The linked and checked bindings of a root injector and its children. Unless it keeps faults, every node is sound. */
export class Graph {
  readonly stage: Stage
  readonly keepsFaults: boolean
  readonly #isHosted: boolean
  readonly #isStrict: boolean
  readonly #overrides: Overrides
  readonly #reserved = new Set<Key>()
  /** The overrides that the additions so far have asked for. */
  readonly #neededOverrides = new WeakSet<Node>()
  readonly #reported = new Causes()
  readonly #warnings: Warnings
  #isSettled: boolean

  readonly #rules: LinkRules = {
    resolve,
    isReserved: (key) => this.#reserved.has(key) && (key !== FASTIFY || this.#isHosted),
    pendingOverride: (linker, key, level) => this.#overrides.pendingNode(linker, key, level),
    wasNeeded: (override) => this.#neededOverrides.has(override)
  }

  constructor ({ stage, isHosted, strict = false, keepsFaults = false }: GraphOptions) {
    this.stage = stage
    this.keepsFaults = keepsFaults && stage === 'tool'
    this.#isHosted = isHosted
    this.#isStrict = strict
    this.#overrides = new Overrides(isHosted)
    this.#warnings = new Warnings()
    this.#isSettled = !isHosted
  }

  /** Whether the root's boot is over. Without a host that is so from the start. */
  get isSettled (): boolean {
    return this.#isSettled
  }

  /** Runs the modules of a new injector, and adds its bindings. */
  addLevel ({ parent, modules, overrides, builtIns, mayUseAmbient }: LevelRequest): Addition<Level> {
    const recording = record({ modules, overrides }, this.stage, parent?.moduleRuns)
    return this.#attempt({ mayUseAmbient, endsBoot: this.#isSettled }, (linker) => {
      const level = new Level(parent, false, recording.moduleRuns)
      for (const fault of recording.faults) linker.faults.push(fault)
      for (const builtIn of builtIns) this.#addBuiltIn(linker, level, builtIn)
      fillLevel(linker, this.#overrides, level, this.#overrides.apply(linker, level, recording))
      return level
    })
  }

  /** Adds the nodes that uses of an injector start from. */
  addEntries (entries: readonly Entry[], mayUseAmbient: boolean): Addition<Node[]> {
    return this.#attempt({ mayUseAmbient, endsBoot: false }, (linker) => entries.map((entry) => entry(linker)))
  }

  /** Ends a host's boot, with the entries that it knows of. */
  settle (entries: readonly Entry[]): Addition<Node[]> {
    this.#isSettled = true
    return this.#attempt({ mayUseAmbient: true, endsBoot: true }, (linker) => {
      const nodes = entries.map((entry) => entry(linker))
      // The root may lack an override's dependencies, so it links only the overrides that no route has asked for.
      linker.drain()
      this.#overrides.settle(linker)
      return nodes
    })
  }

  #addBuiltIn (linker: Linker, level: Level, { key, action, scope }: BuiltIn): void {
    const node = linker.fixedNode('builtIn', key, level, undefined)
    node.action = action
    node.statedScope = scope
    level.builtIns.set(key, node)
    this.#reserved.add(key)
  }

  #attempt<Result> ({ mayUseAmbient, endsBoot }: AttemptOptions, add: (linker: Linker) => Result): Addition<Result> {
    const linker = new Linker(this.#rules)
    const result = add(linker)
    finishLinking(linker)

    const nodes = newNodesFrom(linker.roots)
    const isNew = (cause: Cause): boolean => this.#noteCause(linker, cause)
    const findings = new Findings(nodes, isNew)
    const { needsAmbient } = check(findings, { isToolStage: this.stage === 'tool', mayUseAmbient })
    const unneededOverrides = endsBoot ? this.#overrides.reportUnused(linker) : []

    const level = result instanceof Level ? result : undefined
    const remarks = this.#warnings.find({ nodes, level, endsBoot, isNew, unneededOverrides })
    const isFault = ({ code }: Fault): boolean => this.#isStrict && failsStrictBoot(code)
    const warnings = remarks.filter((remark) => !isFault(remark))
    const faults = [...this.#withoutRepeats(linker), ...findings.faults, ...remarks.filter(isFault)]

    if (faults.length > 0 && !this.keepsFaults) {
      linker.rollBack()
      for (const node of nodes) node.setAnalysis(undefined)
      return { result, nodes, faults, warnings, needsAmbient: false }
    }
    for (const node of linker.needed) {
      if (node.isOverride) this.#neededOverrides.add(node)
    }
    return { result, nodes, faults, warnings, needsAmbient }
  }

  /** Says whether the cause is new. A rollback forgets it, so that the same mistake fails in the same way again. */
  #noteCause (linker: Linker, cause: Cause): boolean {
    const isNew = this.#reported.add(cause)
    if (isNew) linker.onRollBack(() => this.#reported.delete(cause))
    return isNew
  }

  /** A module runs for each private module and child that installs it. Faults that would read the same are one. */
  #withoutRepeats (linker: Linker): Fault[] {
    return linker.faults.filter((fault) => this.#noteCause(linker, [fault.code, toError(fault).message]))
  }
}
