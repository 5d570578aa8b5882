import { toCreationError } from '../../errors/fault.js'
import { closed } from '../../errors/run-faults.js'
import { Graph } from '../../graph/graph.js'
import type { Level } from '../../graph/model/level.js'
import { BoundInjector } from './bound-injector.js'
import { hostBuiltIns, rootBuiltIns, type Host } from './built-ins.js'
import { Context, type RequestLifetime } from '../scope/context.js'
import { endsWithin } from '../base/deadline.js'
import { logFailures, throwFailures, type DisposalFailure } from '../scope/dispose.js'
import type { Injector, RequestInjector } from '../base/injector.js'
import { logForcedClose, logLifecycle, type Log } from '../base/log.js'
import { OpenLedgers } from '../scope/open-ledgers.js'
import { resolveOptions, type InjectorOptions, type ResolvedOptions } from '../base/options.js'
import { Plans } from '../scope/plan.js'
import { NO_SLOTS } from '../scope/slots.js'
import { start, type Awaited } from './start.js'
import { Table } from './table.js'

/** A request's context, as its host sees it. */
export type RequestScope = Context & { readonly injector: RequestInjector }

const owners = new WeakMap<Level, Container>()

/** The life of one injector, root or child: its boot, its singletons, its open requests and its close. */
export class Container {
  readonly injector: Injector
  readonly logger: Log | undefined
  readonly plans: Plans
  readonly table: Table
  /** Owns the singletons, and the transients inside them. */
  readonly singletons = new Context(this, undefined, undefined)
  /** Owns nothing: what is built here belongs to whoever asked. */
  readonly caller = new Context(this, undefined, undefined)
  /** The open requests, and the singletons under construction, that have something to dispose. */
  readonly ledgers = new OpenLedgers()
  readonly awaited = new Set<Awaited>()
  singletonCount = 0
  isUsable: boolean
  /** From the call of `close`, when open requests may still use it but no new scope can be made. */
  isClosing = false
  closed = false

  readonly #children = new Set<Container>()
  readonly #privateTables = new Map<Level, Table>()
  readonly #ambient: { isOn: boolean }
  #bindingCount = 0
  /** The open requests, its children's too. */
  #open = 0
  #wake: (() => void) | undefined = undefined
  #shutdown: Promise<DisposalFailure[]> | undefined = undefined

  private constructor (readonly graph: Graph, level: Level, readonly parent: Container | undefined, readonly options: ResolvedOptions) {
    this.#ambient = parent === undefined ? { isOn: false } : parent.#ambient
    this.logger = options.logger
    this.plans = parent?.plans ?? new Plans((node) => owners.get(node.level.home) as Container)
    this.table = new Table(this, level)
    this.injector = this.caller.injector = new BoundInjector(this.table, this.caller)
    this.isUsable = graph.stage !== 'tool'
    owners.set(level, this)
    if (parent !== undefined) parent.#children.add(this)
  }

  /** Links, checks and starts. `under` is the level that it is a child of. */
  static async boot (modules: unknown, given: InjectorOptions, host: Host | undefined, parent?: Container, under?: Level): Promise<Container> {
    const since = performance.now()
    const options = { ...resolveOptions(given, parent?.options), ...(parent && { stage: parent.options.stage }) }
    const graph = parent?.graph ?? new Graph({ stage: options.stage, isHosted: host !== undefined })
    const { result: level, nodes, faults, needsAmbient } = graph.addLevel({
      parent: under,
      modules,
      overrides: given.overrides,
      builtIns: parent === undefined ? rootBuiltIns(graph.stage, host) : hostBuiltIns(host),
      mayUseAmbient: true
    })
    if (faults.length > 0) throw toCreationError(faults)

    const container = new Container(graph, level, parent, options)
    if (needsAmbient || given.ambient === true) container.useAmbient()
    container.#bindingCount = nodes.filter((node) => node.isUserBinding).length
    await start(container, nodes)
    container.#log('started', since)
    return container
  }

  get root (): Container {
    return this.parent?.root ?? this
  }

  get ambient (): boolean {
    return this.#ambient.isOn
  }

  /** Tracks the running request from now on, for the root and all its children. */
  useAmbient (): void {
    this.#ambient.isOn = true
  }

  async createChild (modules: unknown, options: InjectorOptions, host: Host | undefined, under: Level = this.table.level): Promise<Container> {
    if (this.isClosing) throw closed(false)
    return await Container.boot(modules, options, host, this, under)
  }

  /** Every container of the same root. */
  family (): Set<Container> {
    const members = new Set([this.root])
    for (const member of members) member.#children.forEach((child) => members.add(child))
    return members
  }

  /** An injector that sees a private module's bindings. */
  view (level: Level, context: Context): Injector {
    const owner = owners.get(level.home) as Container
    const table = owner.#privateTables.get(level) ?? new Table(owner, level)
    owner.#privateTables.set(level, table)
    return new BoundInjector(table, context)
  }

  /** Opens a scope that its creator closes. */
  createScope (table: Table): Context {
    if (this.isClosing) throw closed(false)
    this.retain()
    const context = new Context(this, NO_SLOTS, undefined)
    context.injector = new BoundInjector(table, context)
    return context
  }

  /** Opens a scope whose end a host decides. It may be for a request that is still running during the close. */
  openScope (lifetime: RequestLifetime, request: unknown, reply: unknown): RequestScope {
    const context = new Context(this, NO_SLOTS, lifetime)
    context.injector = new BoundInjector(this.table, context)
    context.request = request
    context.reply = reply
    return context as RequestScope
  }

  /** Counts a request that `close` must wait for. A root's case is written out, so that V8 inlines it. */
  retain (): void {
    if (this.parent === undefined) this.#open++
    else this.#count(1)
  }

  release (): void {
    if (this.parent === undefined && !this.isClosing) this.#open--
    else this.#count(-1)
  }

  #count (change: number): void {
    for (let owner = this as Container | undefined; owner !== undefined && !owner.closed; owner = owner.parent) {
      if ((owner.#open += change) === 0) owner.#wake?.()
    }
  }

  /** Only the first caller hears of failures. `waited` is how much of `closeTimeout` has already gone by. */
  async close (waited = 0): Promise<void> {
    throwFailures(await this.#shutDown(Math.max(0, this.options.closeTimeout - waited)))
  }

  /** Closes after a failed start, whose own error must not be lost behind a disposer that fails or hangs. */
  async rollBack (): Promise<void> {
    await endsWithin(this.#shutDown(undefined).then((failures) => logFailures(this.logger, failures)), this.options.closeTimeout)
  }

  #shutDown (patience: number | undefined): Promise<DisposalFailure[]> {
    if (this.#shutdown !== undefined) return this.#shutdown.then(() => [])
    // Set ahead, for a disposer that calls close.
    this.#shutdown = Promise.resolve([])
    return (this.#shutdown = this.#dispose(patience))
  }

  async #dispose (patience: number | undefined): Promise<DisposalFailure[]> {
    const since = performance.now()
    this.#beginClosing()
    if (patience !== undefined && this.#open > 0 && !await endsWithin(this.#idle(), patience)) logForcedClose(this.logger, this.#open, this.options.closeTimeout)

    const failures: DisposalFailure[] = []
    for (const child of [...this.#children].reverse()) failures.push(...await child.#shutDown(undefined))
    // The parent must not wait again for the requests that are given up here.
    this.#count(-this.#open)
    this.closed = true
    this.isUsable = false
    for (const ledger of [...this.ledgers.toArray(), this.singletons.openLedger()]) failures.push(...await ledger.closeNow())

    if (this.parent !== undefined) this.parent.#children.delete(this)
    this.#log('closed', since)
    return failures
  }

  #beginClosing (): void {
    this.isClosing = true
    for (const child of this.#children) child.#beginClosing()
  }

  async #idle (): Promise<void> {
    while (this.#open > 0) await new Promise<void>((resolve) => { this.#wake = resolve })
  }

  #log (event: 'started' | 'closed', since: number): void {
    logLifecycle(this.logger, event, { bindings: this.#bindingCount, singletons: this.singletonCount, stage: this.graph.stage }, since)
  }
}
