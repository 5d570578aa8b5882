import type { DependencyPath, Fault } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import type { Wrapper } from '../../keys/dependency.js'
import type { ClassKey, Key } from '../../keys/key.js'
import { Scopes, type Scope } from '../../keys/scopes.js'
import type { ScopeFunction } from '../../modules/binder.js'
import { isOverride, type Callback, type ElementOf } from '../../modules/elements.js'
import type { Action } from './action.js'
import type { Cause } from './causes.js'
import type { Level } from './level.js'

/** What the user wrote to get a node. It decides checks and messages. How the value is made is up to the action. */
export type Origin =
  | 'class' | 'link' | 'value' | 'factory' | 'asyncFactory' | 'provider' | 'seed' | 'choice' | 'invalid'
  | 'decorator' | 'exposed' | 'setting' | 'fastifyDecorator' | 'fallback' | 'builtIn' | 'missing'
  /** Something that has dependencies but no key, such as a route, `requireBinding` or `requestInjection`. */
  | 'consumer'
  /** A step that the linker adds for a wrapper or a call of `get`. Paths leave it out. */
  | 'wrapper'

/** One dependency of a node. */
export interface Edge {
  node: Node
  /** Where the dependency is asked for, such as `parameter 2`. It is only ever shown. */
  readonly site?: string | undefined
}

/** The functions that a binding wants called with its object. */
export interface Hooks {
  readonly onStart: Callback | undefined
  readonly onReady: Callback | undefined
  readonly onStop: Callback | undefined
  readonly onCommit: Callback | undefined
  readonly onRollback: Callback | undefined
  /** `true` stands for the object's own dispose symbol. */
  readonly onDispose: Callback | true | undefined
}

/** Every node without a hook shares this object. */
export const NO_HOOKS: Hooks = Object.freeze({
  onStart: undefined,
  onReady: undefined,
  onStop: undefined,
  onCommit: undefined,
  onRollback: undefined,
  onDispose: undefined
})

/** A fault that linking has found. It is worded later, when the path that leads to its node is known. */
export interface PendingFault {
  readonly cause: Cause
  /** `others` are the other dependents of the node. */
  readonly describe: (path: DependencyPath, others: DependencyPath) => Fault
  readonly isExcusedInToolStage?: boolean
}

/** What follows for a node from its dependencies. */
export interface Analysis {
  /** The scope in force: the stated one, or that of the target for a node that follows its target. */
  readonly scope: Scope
  /** The function that keeps its objects, if that scope is a custom one. */
  readonly scopeFunction: ScopeFunction | undefined
  /** The node at the end of its links, whose object it gives. */
  readonly finalTarget: Node
  /** The seed without which it has nothing to give: itself, or the one that it links to or decorates. */
  readonly seed: Node | undefined
  /** True for `toValue` with no scope, and for a singleton decorator of one. */
  readonly fitsAnyScope: boolean
  /** The number of keys in the longest chain that building it follows. */
  readonly height: number
  /** Whether building it may wait, even when the singletons that it needs are built. */
  readonly isAsync: boolean
  /** Whether it holds a provider, a factory or a task, however indirectly, or is one. */
  readonly hasLazyEdge: boolean
  /** The request, keyed and custom scopes whose objects it holds, directly or through transients. */
  readonly holds: ReadonlySet<Scope>
  /** The same, and also the scopes whose objects it can get from a provider or a factory. */
  readonly reaches: ReadonlySet<Scope>
}

/** The lookup that asks the fallbacks for a key. */
export const FALLBACKS = Symbol('fallbacks')

/** What linking has searched the levels for: a key, a scope, a marker, the name of a setting, or the fallbacks. */
export type Lookup = object | string | typeof FALLBACKS

const BROKEN: Action = { kind: 'broken' }
const NO_EDGES: readonly Edge[] = []

/**
 * One way to get a value: an action, and the nodes whose values that needs.
 * Only linking writes its fields. What the checks work out afterwards is in `analysis`.
 */
export class Node {
  action: Action = BROKEN
  /** The dependencies whose values the action takes, in order. */
  readonly edges: Edge[] = []
  /** In a keyed scope, the edge to the key that gives the id. The action does not get that value. */
  scopeId: Edge | undefined
  /** Those of `edges` that its interceptors asked for. */
  interceptorEdges: readonly Edge[] = NO_EDGES
  pendingFaults: PendingFault[] | undefined
  /** What was looked up to link it, found or not. A descendant level that answers none of these can reuse it. */
  lookups: Lookup[] | undefined

  key: Key | undefined
  source: Source | undefined
  /** The binding that a module recorded for it. */
  element: ElementOf<'binding'> | undefined
  /** The class that it builds with `new`. */
  type: ClassKey | undefined
  /** Whether it is what a `factoryOf` builds, and so not the binding of its key. */
  isProduct = false
  /** The wrapper that asked for it, if it has no key. */
  wrapper: Wrapper | undefined

  /** The scope that its binding or class states. With `'of target'` it takes its first edge's, as decorators do. */
  statedScope: Scope | 'of target' = Scopes.transient
  /** The function that `bindScope` gave the stated scope. */
  statedScopeFunction: ScopeFunction | undefined
  eager = false
  hooks: Hooks = NO_HOOKS

  #analysis: Analysis | undefined

  /** A node without a fixed level starts in the root, and `place` then infers its level from what it needs. */
  constructor (readonly origin: Origin, readonly name: string, public level: Level, readonly hasFixedLevel: boolean) {}

  /** Every node of an `Addition` that the graph has kept has one. */
  get analysis (): Analysis {
    return this.#analysis as Analysis
  }

  get isAnalyzed (): boolean {
    return this.#analysis !== undefined
  }

  /** Stores the analysis, or drops it when the addition is rolled back. */
  setAnalysis (analysis: Analysis | undefined): void {
    this.#analysis = analysis
  }

  /** Whether its edge is followed only when the provider, factory or task that it gives is called. */
  get isLazy (): boolean {
    return this.action.kind === 'lazy' || this.action.kind === 'task'
  }

  /** The edges whose values are needed to build it. */
  get eagerEdges (): readonly Edge[] {
    return this.isLazy ? NO_EDGES : this.edges
  }

  /** Its edges, followed by the one to its scope's id. */
  get allEdges (): readonly Edge[] {
    return this.scopeId === undefined ? this.edges : [...this.edges, this.scopeId]
  }

  /** Every edge that is followed before it exists, which includes the one to its scope's id. */
  get blockingEdges (): readonly Edge[] {
    return this.isLazy ? NO_EDGES : this.allEdges
  }

  /** Whether its first edge leads to another node of the same key, which it decorates or exposes. */
  get isRelay (): boolean {
    return this.origin === 'decorator' || this.origin === 'exposed'
  }

  /** Whether only `factoryOf` can build it, since its caller gives some of the arguments. */
  get isAssisted (): boolean {
    return this.action.kind === 'make' && this.action.assisted === true
  }

  /** Whether it is a `toValue` binding, whose object exists before the injector does. */
  get isValueBinding (): boolean {
    return this.origin === 'value'
  }

  /** Whether it gives a key its value for the user, and is neither built in nor a relay. */
  get isUserBinding (): boolean {
    return this.key !== undefined && this.origin !== 'builtIn' && !this.isRelay
  }

  /** Whether paths leave it out, because the user wrote no key for it. */
  get isHidden (): boolean {
    return this.origin === 'wrapper'
  }

  get isOverride (): boolean {
    return this.element !== undefined && isOverride(this.element)
  }

  noteLookup (lookup: Lookup): void {
    if (this.hasFixedLevel) return
    this.lookups ??= []
    this.lookups.push(lookup)
  }

  addFault (fault: PendingFault): this {
    this.pendingFaults ??= []
    this.pendingFaults.push(fault)
    return this
  }
}
