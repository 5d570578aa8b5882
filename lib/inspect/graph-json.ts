/** The graph as plain data. `why`, the pictures and the command line read nothing else. */
import type { BindingHook, BindingKind, SourceLocation } from './inspection.js'

/** What `toJSON()` gives. A field that does not apply is left out. */
export interface GraphJson {
  readonly nodes: readonly GraphNode[]
  readonly edges: readonly GraphEdge[]
}

/** A binding, or something else that an edge starts or ends at. */
export interface GraphNode {
  /** Tells nodes apart, which names do not. */
  readonly id: number
  readonly name: string
  /**
   * A `consumer` is an entry point: a route, a hook, `requireBinding` or `requestInjection`.
   * `absent` is what `optional`, `allOf` or `mapOf` did not find.
   */
  readonly kind: Exclude<BindingKind, 'exposed'> | 'decorator' | 'setting' | 'fastifyDecorator' | 'consumer' | 'absent'
  /** The name of its scope. */
  readonly scope?: string
  /** In a keyed scope, the name of the key that gives the id. */
  readonly keyedBy?: string
  /** The hooks that its binding has, such as `onCommit`. */
  readonly hooks?: readonly BindingHook[]
  /** The name of the class that it builds, if that is not its key. */
  readonly class?: string
  /** For a `multibind` contribution: its name, or `true` if it has none. */
  readonly contribution?: string | true
  /** Why a setting would fail a boot. Only the `tool` stage lets that pass. */
  readonly problem?: 'missing' | 'invalid'
  readonly source?: SourceLocation
}

/** From a node to one that it needs. */
export interface GraphEdge {
  readonly from: number
  readonly to: number
  /**
   * The wrappers on the way, outermost first. A task gives its holder one edge for each of its dependencies.
   * `decorate` leads from a decorator to what it wraps, and `scopeId` from a keyed object to the key of its id.
   */
  readonly via: ReadonlyArray<
    'provider' | 'optional' | 'allOf' | 'mapOf' | 'factoryOf' | 'task' | 'decorate' | 'scopeId'
  >
  /** Whether what it leads to comes from an async factory. */
  readonly async: boolean
  /** The name of an option of `toChoice`. */
  readonly option?: string
}
