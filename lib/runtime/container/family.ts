import { AsyncResource } from 'node:async_hooks'
import type { Addition, Graph } from '../../graph/graph.js'
import type { Level } from '../../graph/model/level.js'
import type { Node } from '../../graph/model/node.js'
import type { KeyedScope } from '../../keys/scopes.js'
import { logWarning } from '../base/log.js'
import type { InjectorOptions } from '../base/options.js'
import { Planner } from '../execute/planner.js'
import { runOutsideRequests } from '../scope/ambient.js'
import { OpenIds, type RunDetached } from '../scope/open-ids.js'
import type { Host } from './built-ins.js'
import type { Container } from './container.js'

/** What an injector is made from. A child also has a parent, and the level of it whose bindings it sees. */
export interface BootRequest {
  readonly modules: unknown
  readonly options: InjectorOptions
  readonly host: Host | undefined
  readonly parent?: Container
  readonly under?: Level
}

/** What a root injector shares with all its children. */
export class Family {
  readonly planner = new Planner((node) => this.ownerOf(node.level))
  /** The additions whose last checks and `onReady` functions wait for the end of a host's boot. */
  readonly unfinished: Array<readonly Node[]> = []
  readonly #owners = new WeakMap<Level, Container>()
  readonly #ids = new Map<KeyedScope, OpenIds>()
  /** Keyed objects are built and disposed in the async context of the boot, where no tracer has a request. */
  readonly #bootContext = new AsyncResource('fastify-injector', { requireManualDestroy: true })

  readonly #runDetached: RunDetached = (run) => this.#bootContext.runInAsyncScope(() => runOutsideRequests(run))

  /** `statedStage` is the root's option, which a host that only checks the wiring overrules. */
  constructor (
    readonly graph: Graph,
    readonly statedStage: string,
    readonly report: Host['report'],
    readonly boot: (request: BootRequest) => Promise<Container>
  ) {}

  get keyedScopes (): OpenIds[] {
    return [...this.#ids.values()]
  }

  adopt (container: Container, level: Level): void {
    this.#owners.set(level, container)
  }

  ownerOf (level: Level): Container {
    return this.#owners.get(level.injectorLevel) as Container
  }

  idsOf (scope: KeyedScope): OpenIds {
    let ids = this.#ids.get(scope)
    if (ids === undefined) {
      ids = new OpenIds(scope, this.#runDetached)
      this.#ids.set(scope, ids)
    }
    return ids
  }

  /** Acts on what a sound addition to the graph has found. */
  takeIn ({ nodes, warnings, needsAmbient }: Omit<Addition<unknown>, 'result' | 'faults'>, container: Container): void {
    this.planner.noteScopeIds(nodes)
    if (needsAmbient) container.useAmbient()
    if (this.report === undefined) warnings.forEach((warning) => logWarning(container.logger, warning))
  }
}
