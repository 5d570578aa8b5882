/** The graph as plain data. `why`, the pictures and the command line read nothing else. */
import type { BindingKind, SourceLocation } from './inspection.js'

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
  /** A `consumer` is a route, `requireBinding` or `requestInjection`. `absent` is what `optional`, `allOf` or `mapOf` did not find. */
  readonly kind: Exclude<BindingKind, 'exposed'> | 'decorator' | 'setting' | 'consumer' | 'absent'
  /** The name of its scope. */
  readonly scope?: string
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
  /** The wrappers on the way, outermost first. `decorate` leads from a decorator to what it wraps. */
  readonly via: ReadonlyArray<'provider' | 'optional' | 'allOf' | 'mapOf' | 'factoryOf' | 'decorate'>
  /** Whether what it leads to comes from an async factory. */
  readonly async: boolean
  /** The name of an option of `toChoice`. */
  readonly option?: string
}
