import { closed, refusedScope } from '../../errors/run-faults.js'
import type { Graph } from '../../graph/graph.js'
import type { Level } from '../../graph/model/level.js'
import type { Node } from '../../graph/model/node.js'
import type { KeyedScope } from '../../keys/scopes.js'
import { endsWithin } from '../base/deadline.js'
import type { Injector, RequestInjector } from '../base/injector.js'
import { LinkedList } from '../base/linked-list.js'
import { logLifecycle, logRefusedScope, type Log } from '../base/log.js'
import { logFieldsOf, type InjectorOptions, type ResolvedOptions } from '../base/options.js'
import { logFailures, throwFailures } from '../scope/cleanup.js'
import { Context, type RequestLifetime } from '../scope/context.js'
import type { Disposables } from '../scope/disposables.js'
import { Home } from '../scope/home.js'
import type { OpenIds } from '../scope/open-ids.js'
import { OpenScopes } from '../scope/open-scopes.js'
import type { Owner, Phase, Starting } from '../scope/owner.js'
import { refusal } from '../scope/ownership.js'
import type { Plan } from '../scope/plan.js'
import { NO_SLOTS } from '../scope/slots.js'
import { BoundInjector } from './bound-injector.js'
import type { Host } from './built-ins.js'
import type { Family } from './family.js'
import { PlanCache } from './plan-cache.js'
import { inheritId } from './seeds.js'
import { Shutdown } from './shutdown.js'

/** A request's context, as its host sees it. */
export type RequestScope = Context & { readonly injector: RequestInjector }

const PHASES: readonly Phase[] = ['open', 'stopping', 'draining', 'disposing', 'closed']

/** The state behind one injector, root or child: its singletons, its open scopes and how far it has closed. */
export class Container implements Owner {
  readonly graph: Graph
  readonly logger: Log | undefined
  readonly depth: number
  readonly plans: PlanCache
  readonly singletons: Home
  readonly openScopes: OpenScopes
  readonly openDisposables = new LinkedList<Disposables>()
  readonly starting = new Set<Starting>()
  readonly children = new Set<Container>()
  readonly shutdown = new Shutdown(this)

  phase: Phase = 'open'
  // Every use of the injector reads these, so they are fields that `advanceTo` keeps up, and not getters.
  isUsable: boolean
  hasEnded = false
  opensScopes = true
  ambient: boolean

  readonly #privatePlans = new Map<Level, PlanCache>()
  #hasRefusedScope = false

  constructor (
    readonly family: Family,
    level: Level,
    readonly parent: Container | undefined,
    readonly options: ResolvedOptions,
    private readonly bindingCount: number
  ) {
    this.graph = family.graph
    this.logger = options.logger
    this.depth = parent === undefined ? 0 : parent.depth + 1
    this.plans = new PlanCache(this, level)
    this.singletons = new Home(this, undefined)
    this.openScopes = new OpenScopes(parent?.openScopes)
    this.isUsable = this.graph.stage !== 'tool'
    this.ambient = parent?.ambient ?? false
    family.adopt(this, level)
    parent?.children.add(this)
  }

  get injector (): Injector {
    return this.singletons.caller.injector
  }

  get root (): Container {
    let root = this as Container
    while (root.parent !== undefined) root = root.parent
    return root
  }

  get tracksOnlyOwnScopes (): boolean {
    return this.ambient && !this.root.ambient
  }

  /** Gives itself and all the injectors under it, parents first. */
  withDescendants (): Container[] {
    const members = new Set<Container>([this])
    for (const member of members) member.children.forEach((child) => members.add(child))
    return [...members]
  }

  /**
   * Tracks the running request from now on, in the whole family if it can. Scopes that are open already cannot be
   * tracked any more, and the same code must not fail in those and work in the next. So then only this injector's
   * own scopes are tracked.
   */
  useAmbient (): void {
    if (this.ambient) return
    const { root } = this
    const isServing = this.graph.isSettled && root.openScopes.count > 0
    for (const member of (isServing ? this : root).withDescendants()) member.ambient = true
  }

  /** A phase never goes back. */
  advanceTo (phase: Phase): void {
    const position = PHASES.indexOf(phase)
    if (position <= PHASES.indexOf(this.phase)) return
    this.phase = phase
    this.opensScopes = position < PHASES.indexOf('draining')
    this.hasEnded = position >= PHASES.indexOf('disposing')
    this.isUsable &&= !this.hasEnded
  }

  planOf (node: Node, holder?: Node): Plan {
    return this.family.planner.planOf(node, holder)
  }

  idsOf (scope: KeyedScope): OpenIds {
    return this.family.idsOf(scope)
  }

  injectorFor (context: Context, level?: Level): Injector {
    return new BoundInjector(this.#plansFor(level), context)
  }

  async createChild (
    modules: unknown, options: InjectorOptions, host: Host | undefined, under: Level = this.plans.level
  ): Promise<Container> {
    if (!this.opensScopes) throw closed('injector')
    return await this.family.boot({ modules, options, host, parent: this, under })
  }

  /** Opens a scope that its creator closes. `opener` is the context whose injector was asked. */
  createScope (opener: Context, plans: PlanCache, options: unknown): Context {
    // The common case is written out, so that V8 inlines it.
    const isPlain = options === undefined && this.opensScopes === true && opener.home?.id === undefined
    if (!isPlain) return this.createAnyScope(opener, plans, options)

    const context = new Context('request', this, NO_SLOTS, undefined, undefined)
    context.injector = new BoundInjector(plans, context)
    this.openScopes.retain()
    return context
  }

  /** A close waits for an open scope, and so lets it finish its work through jobs of its own. */
  openJob (opener: Context, level: Level | undefined, logFields: object | undefined): Context {
    const plans = this.#plansFor(level)
    const isPartOfOpenScope = opener.kind === 'request' && opener.isUsable
    if (!this.opensScopes && !isPartOfOpenScope) throw this.#refuseScope()
    return this.#openOwnScope(opener, plans, logFields)
  }

  /** Opens a scope whose end a host decides. It may be for a request that is still running during the close. */
  openScope (lifetime: RequestLifetime, request: unknown, reply: unknown): RequestScope {
    const context = new Context('request', this, NO_SLOTS, lifetime, undefined)
    context.injector = new BoundInjector(this.plans, context)
    context.request = request
    context.reply = reply
    return context as RequestScope
  }

  /** Counts a request of a host's that a close must wait for. */
  retain (): void {
    this.openScopes.retain()
  }

  release (): void {
    this.openScopes.release()
  }

  /** Starts the `onStop` functions of this injector and its children, and does not wait for them. */
  stop (): void {
    this.shutdown.stop()
  }

  /** Only the first caller is told of failures. */
  async close (): Promise<void> {
    throwFailures(await this.shutdown.close())
  }

  /** Closes after a failed start, whose own error must not be lost behind a disposer that fails or hangs. */
  async rollBack (): Promise<void> {
    const closing = this.shutdown.rollBack().then((failures) => logFailures(this.logger, failures))
    await this.shutdown.whenStopped()
    await endsWithin(closing, this.options.closeTimeout)
  }

  log (event: 'started' | 'closed', since: number): void {
    const summary = { bindings: this.bindingCount, singletons: this.singletons.size, stage: this.graph.stage }
    logLifecycle(this.logger, event, summary, since)
  }

  private createAnyScope (opener: Context, plans: PlanCache, options: unknown): Context {
    const logFields = options === undefined ? undefined : logFieldsOf('createScope()', options)
    if (!this.opensScopes) throw this.#refuseScope()
    return this.#openOwnScope(opener, plans, logFields)
  }

  #openOwnScope (opener: Context, plans: PlanCache, logFields: object | undefined): Context {
    const context = new Context('request', this, NO_SLOTS, undefined, undefined)
    context.injector = new BoundInjector(plans, context)
    if (logFields !== undefined) context.ownLog = this.logger?.child(logFields) as Log | undefined
    const id = opener.home?.id
    if (id !== undefined) {
      if (opener.isClosed) throw refusal(opener)
      inheritId(context, id, plans.planOf(id.ids.scope.idKey, context))
    }
    this.openScopes.retain()
    return context
  }

  #refuseScope (): Error {
    if (!this.#hasRefusedScope) logRefusedScope(this.logger)
    this.#hasRefusedScope = true
    return refusedScope()
  }

  #plansFor (level: Level | undefined): PlanCache {
    if (level?.isPrivate !== true) return this.plans
    const owner = this.family.ownerOf(level)
    const plans = owner.#privatePlans.get(level) ?? new PlanCache(owner, level)
    owner.#privatePlans.set(level, plans)
    return plans
  }
}
