import type { Graph } from '../../graph/graph.js'
import type { Level } from '../../graph/model/level.js'
import type { Node } from '../../graph/model/node.js'
import type { KeyedScope } from '../../keys/scopes.js'
import type { Injector } from '../base/injector.js'
import type { LinkedList } from '../base/linked-list.js'
import type { Log } from '../base/log.js'
import type { ResolvedOptions } from '../base/options.js'
import type { Context } from './context.js'
import type { Disposables } from './disposables.js'
import type { Home } from './home.js'
import type { OpenIds } from './open-ids.js'
import type { OpenScopes } from './open-scopes.js'
import type { Plan } from './plan.js'

/** The phases of an injector's life, in order. */
export type Phase = 'open' | 'stopping' | 'draining' | 'disposing' | 'closed'

/** An async factory, an `onStart` or an `onReady` that is running outside any request. */
export interface Starting {
  readonly node: Node
  /** Hands the object over for disposal, without waiting any longer. */
  readonly giveUp: (() => void) | undefined
}

/** What scopes and plans need of the injector, root or child, that they belong to. */
export interface Owner {
  readonly graph: Graph
  readonly options: ResolvedOptions
  readonly logger: Log | undefined
  /** How many injectors are above it. */
  readonly depth: number
  readonly phase: Phase
  /** False in the tool stage, and from the moment that it starts to dispose. */
  readonly isUsable: boolean
  /** Whether it has started to dispose, and so owns nothing new. */
  readonly hasEnded: boolean
  /** Whether it keeps track of the running request. */
  readonly ambient: boolean
  /** Whether it does so while its parents do not, because it was made while their requests were running. */
  readonly tracksOnlyOwnScopes: boolean

  readonly singletons: Home
  readonly openScopes: OpenScopes
  /** The open requests, and the shared objects under construction, that have something to dispose. */
  readonly openDisposables: LinkedList<Disposables>
  readonly starting: Set<Starting>

  planOf (node: Node, holder?: Node): Plan
  idsOf (scope: KeyedScope): OpenIds
  /** Makes an injector for the context. It sees the bindings of `level`, or else those of this injector. */
  injectorFor (context: Context, level?: Level): Injector
  /** Opens the request scope of a job. `opener` is the context of the injector or the task that was called. */
  openJob (opener: Context, level: Level | undefined, logFields: object | undefined): Context
}
