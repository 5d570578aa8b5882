import type { Fault, Trail } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import type { Wrapper } from '../../keys/dependency.js'
import type { ClassKey, Key } from '../../keys/key.js'
import { Scopes, type Scope } from '../../keys/scopes.js'
import type { ScopeFunction } from '../../modules/binder.js'
import type { Callback, ElementOf } from '../../modules/elements.js'
import type { Level } from './level.js'

/** Calls a function with what its edges give. Classes, factories, lists, decorators and interceptors all come down to this. */
export interface Make {
  readonly kind: 'make'
  readonly create: Callback
  readonly withNew?: boolean
  readonly async?: boolean
  /** Takes the new object and the values of the edges from `arity` on, which `create` does not get. */
  readonly fill?: Callback | undefined
  readonly arity?: number
  /** Whether `create` takes the arguments of a `factoryOf` call, as an array before the rest. */
  readonly assisted?: boolean
}

/** All that the runtime has to know how to do. */
export type Action =
  | Make
  | { readonly kind: 'value', readonly value: unknown }
  /** Gives what its one edge gives or, if optional, `undefined` for a seed that was not given. */
  | { readonly kind: 'link', readonly optional?: boolean }
  | { readonly kind: 'seed', readonly field?: 'request' | 'reply' }
  /** Its last edges are the options, one for each name. */
  | { readonly kind: 'choice', readonly pick: Callback, readonly names: readonly string[] }
  /** Gives a provider or a factory of its one edge, which is followed only when that is called. */
  | { readonly kind: 'lazy', readonly form: 'provider' | 'factory' }
  /** Taken from whoever owns the object that `holder` builds. */
  | { readonly kind: 'context', readonly part: 'injector' | 'logger' | 'signal', readonly holder?: Node }
  /** Only in a graph that will never run. `absent` means that `optional` may stand in for it. */
  | { readonly kind: 'broken', readonly absent?: boolean }

/** What the user wrote to get a node. It matters to messages and inspection, and never to the runtime. */
export type Origin =
  | 'class' | 'link' | 'value' | 'factory' | 'asyncFactory' | 'provider' | 'seed' | 'choice' | 'invalid'
  | 'decorator' | 'exposed' | 'setting' | 'fallback' | 'builtIn' | 'missing'
  /** Something with dependencies but no key: a route, `requireBinding`, `requestInjection`. */
  | 'consumer'
  /** Plumbing that no path shows. */
  | 'wrapper'

/** One dependency of a node. */
export interface Edge {
  node: Node
  /** Where the dependency is asked for, such as `parameter 2`. */
  readonly site?: string | undefined
}

/** Something wrong with a node, which can be put into words once the way to it is known. */
export interface Flaw {
  /** Flaws with an equal pair have one cause, and make one fault. */
  readonly cause: readonly [unknown, string]
  /** `others` are the other steps that need the node. */
  readonly describe: (trail: Trail, others: Trail) => Fault
  readonly excusedInToolStage?: boolean
}

const BROKEN: Action = { kind: 'broken' }

/** One way to get a value: an action, and the nodes whose values it needs. */
export class Node {
  action: Action = BROKEN
  readonly edges: Edge[] = []
  flaws: Flaw[] | undefined

  key: Key | undefined
  source: Source | undefined
  /** The binding that a module recorded for it. */
  element: ElementOf<'binding'> | undefined
  /** The class that it builds with `new`. */
  type: ClassKey | undefined
  /** Set on what a factory builds, which is not its key's binding. */
  via: 'factoryOf' | undefined
  /** On a wrapper or a setting, the dependency that asked for it. Only an inspection reads it. */
  wrapper: Wrapper | undefined
  /** What stands for it outside its private module. */
  exposedAs: Node | undefined

  scope: Scope = Scopes.transient
  /** Whether it takes the scope of its first edge, once that is known. */
  followsScope = false
  keep: ScopeFunction | undefined
  eager = false
  onStart: Callback | undefined
  onDispose: Callback | true | undefined

  /** Whether it has passed the checks. The fields below are set by them. */
  checked = false
  needed = false
  /** The node at the end of its links, whose object it gives. */
  giver: Node = this
  /** The seed without which it has nothing to give: itself, or the one that it links to or decorates. */
  seed: Node | undefined
  /** Whether it gives a value that states no scope, or that value decorated once for all. */
  isUnscoped = false
  /** The longest chain of keys that building it follows. */
  height = 0
  /** Whether building it may wait, once the singletons that it needs are built. */
  async = false
  /** Whether it or anything that it holds has a lazy edge. */
  defers = false
  /** The first edge toward a request object, or an object of a custom scope, that it would hold. */
  holdsRequest: Edge | undefined
  holdsCustom: Edge | undefined
  /** The first edge toward a request object, counting lazy edges too. */
  reachesRequest: Edge | undefined

  /** A node that is not `pinned` sinks to the deepest level of what it needs. */
  constructor (readonly origin: Origin, readonly name: string, public level: Level, readonly pinned: boolean) {}

  /** The edges that are followed when it is built. */
  get eagerEdges (): readonly Edge[] {
    return this.action.kind === 'lazy' ? [] : this.edges
  }

  /** Whether it only hands on the binding of the same key that its first edge leads to. */
  get isRelay (): boolean {
    return this.origin === 'decorator' || this.origin === 'exposed'
  }

  addFlaw (flaw: Flaw): this {
    (this.flaws ??= []).push(flaw)
    return this
  }

  /** Moves it down to `level`, if that is deeper. */
  sinkTo (level: Level): boolean {
    if (this.pinned || level.depth <= this.level.depth) return false
    this.level = level
    return true
  }
}

/** Whether the node at `index` of a chain appears in paths. */
export function isShown (chain: readonly Node[], index: number): boolean {
  const node = chain[index]
  return node.origin !== 'wrapper' && !(node.isRelay && chain[index + 1] === node.edges[0]?.node)
}

/** The names of the keys along a chain of nodes. */
export function pathOf (chain: readonly Node[]): string[] {
  return chain.filter((node, index) => isShown(chain, index) && node.origin !== 'consumer').map((node) => node.name)
}
