import type { Key } from '../../keys/key.js'
import type { CustomScope } from '../../keys/scopes.js'
import type { Element, ElementOf } from '../../modules/elements.js'
import { idsOf } from '../../modules/merge/repeats.js'
import type { ModuleRuns } from '../../modules/module-runs.js'
import { SettingSources } from '../../settings/setting-sources.js'
import type { Node } from './node.js'
import { OnDemandNodes } from './on-demand.js'

/** One item of `allOf`. */
export interface Contribution {
  readonly node: Node
  readonly element: ElementOf<'binding'>
}

/** An override inside a private module that code outside gets too. */
export interface StandIn {
  readonly binding: Node
  /** The node that leads to it from the outer level. */
  readonly relay: Node
}

/**
 * The tables of what one injector, or one private module, binds. A level sees its ancestors, and they do not see it.
 * A new table that linking reads must also be named in `lookupsAnsweredBy`, in link/reuse.ts.
 */
export class Level {
  /** The levels from the root down to this one. */
  readonly chain: readonly Level[]
  readonly depth: number
  /** The level of the injector that it belongs to, which is itself unless it is private. */
  readonly injectorLevel: Level
  readonly privates: Level[] = []

  elements: readonly Element[] = []
  readonly builtIns = new Map<Key, Node>()
  readonly bindings = new Map<Key, Node>()
  /** The private module behind each binding that is an exposure. */
  readonly exposers = new Map<Key, Level>()
  /** The overrides of declared classes that went into a private module. Here they stand in for the class itself. */
  readonly standIns = new Map<Key, StandIn>()
  /** The outermost decorator of each decorated key. */
  readonly decorated = new Map<Key, Node>()
  readonly contributions = new Map<Key, Contribution[]>()
  readonly contributionNames = new Map<Key, Map<string, ElementOf<'binding'>>>()
  readonly onDemand = new OnDemandNodes()
  /** The nodes of `requireBinding` and `requestInjection`, and of the routes that were checked. */
  readonly consumers: Node[] = []

  /** The classes that a module names in `to`, which may be built even if they declare nothing. */
  readonly linkedClasses = new Set<unknown>()
  /** The objects and classes whose members are filled at boot. */
  readonly injected = new Set<object>()
  explicitOnly = false
  readonly settings = new SettingSources()
  readonly interceptors: Array<ElementOf<'interceptor'>> = []
  readonly fallbacks: Array<ElementOf<'fallback'>> = []
  readonly converters = new Map<Key, ElementOf<'converter'>>()
  readonly scopes = new Map<CustomScope, ElementOf<'scope'>>()
  #elementIds: Set<symbol> | undefined

  constructor (readonly parent: Level | undefined, readonly isPrivate: boolean, readonly moduleRuns: ModuleRuns) {
    this.chain = [...parent?.chain ?? [], this]
    this.depth = this.chain.length - 1
    this.injectorLevel = isPrivate && parent !== undefined ? parent.injectorLevel : this
  }

  get root (): Level {
    return this.chain[0]
  }

  /** Whether an ancestor has the element too, because both install the module that recorded it. */
  inherits ({ id }: Element): boolean {
    return this.chain.some((outer) => outer !== this && (outer.#elementIds ??= idsOf(outer.elements)).has(id))
  }

  /** The first answer from here up to the root, and the level that gave it. */
  find<T> (read: (level: Level) => T | undefined): [T, Level] | undefined {
    for (let depth = this.depth; depth >= 0; depth--) {
      const found = read(this.chain[depth])
      if (found !== undefined) return [found, this.chain[depth]]
    }
    return undefined
  }

  /** The nearest override that this level gets in place of the just-in-time class. */
  standInFor (key: Key): StandIn | undefined {
    return this.find((outer) => outer.standIns.get(key))?.[0]
  }

  /** This level and those of its private modules, however deeply they nest. */
  withPrivates (): Level[] {
    return [this, ...this.privates.flatMap((level) => level.withPrivates())]
  }
}
