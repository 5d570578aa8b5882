import type { Injector } from '../base/injector.js'
import type { Log } from '../base/log.js'
import { DONE } from '../base/pending.js'
import { runInRequest } from './ambient.js'
import { logOutcome, NO_FAILURES, throwFailures, type Outcome } from './cleanup.js'
import { Disposables } from './disposables.js'
import type { Home } from './home.js'
import type { Owner } from './owner.js'
import type { Plan } from './plan.js'
import { NO_SLOTS, pack, Slots } from './slots.js'

/** How a host, such as the plugin, decides when a request has ended. */
export interface RequestLifetime {
  readonly log: unknown
  /** Called at most once, when the scope first has something to end. From then on the host must close it. */
  watch (): void
  /** Asked on each use of a scope that is not watched, and that no one will therefore close. */
  isOver (): boolean
  /** Gives the value of `ABORT_SIGNAL`. */
  signal (): AbortSignal
  /** Called each time that the request builds an object with `onCommit` or `onRollback`. */
  expectCommit? (): void
  /** Calls the function in the request's own async context. A close that gives up on the request needs that. */
  runInOwnContext?<Result> (run: () => Result): Result
}

/**
 * - `request`: one request, job or command. It owns what it builds, and only it has `slots`.
 * - `shared`: owns singletons, or the objects of one id. Each of those also has one to itself while it is built.
 * - `caller`: owns nothing. What is built in it belongs to whoever asked.
 */
export type ContextKind = 'request' | 'shared' | 'caller'

/**
 * Where a plan runs, and who owns what it builds. One class serves all kinds, because one is made for each request,
 * and a call of `super` would be a tenth of that request's time.
 */
export class Context {
  declare injector: Injector
  request: unknown = undefined
  reply: unknown = undefined
  state: 'open' | 'disposing' | 'closed' = 'open'
  disposables: Disposables | undefined = undefined
  /** A job's logger, if it has `logFields`. */
  ownLog: Log | undefined = undefined

  /** A request has no `home`, and a `lifetime` only if a host decides when it ends. */
  constructor (
    readonly kind: ContextKind,
    readonly container: Owner,
    public slots: Slots | undefined,
    readonly lifetime: RequestLifetime | undefined,
    readonly home: Home | undefined
  ) {}

  get log (): Log | undefined {
    return this.lifetime === undefined ? this.ownLog ?? this.container.logger : this.lifetime.log as Log
  }

  get isUsable (): boolean {
    if (this.state !== 'open' || this.container.isUsable === false) return false
    return this.lifetime === undefined || this.disposables !== undefined || !this.lifetime.isOver()
  }

  get isClosed (): boolean {
    return this.state !== 'open'
  }

  /** Whether it can own nothing more. */
  get hasEnded (): boolean {
    return this.state !== 'open' || this.container.hasEnded === true
  }

  /** Whether its own disposers, or those of its injector, may be running. */
  get isDisposing (): boolean {
    return this.state === 'disposing' || (this.state === 'open' && this.container.phase === 'disposing')
  }

  /** What a shared object builds after its own construction belongs to its caller, or its home would grow for ever. */
  get afterConstruction (): Context {
    return this.home?.caller ?? this
  }

  /** How much held work, and how many async factories, a close would wait for. */
  get holds (): number {
    return this.disposables?.holds ?? 0
  }

  /** What was seeded for the plan, still packed. */
  seedOf ({ field, slot }: Plan): unknown {
    return field === undefined ? this.slots?.[slot] : this[field]
  }

  keep (plan: Plan, value: unknown): void {
    if (plan.field === undefined) this.writableSlots()[plan.slot] = pack(value)
    else this[plan.field] = pack(value)
  }

  writableSlots (): Slots {
    if (this.slots === NO_SLOTS) this.slots = new Slots()
    return this.slots as Slots
  }

  openDisposables (): Disposables {
    if (this.disposables !== undefined) return this.disposables
    const disposables = new Disposables(this)
    this.disposables = disposables
    // A home closes its own context.
    if (this.hasEnded || this === this.home?.owning) return disposables

    this.container.openDisposables.add(disposables)
    if (this.lifetime !== undefined) {
      this.container.openScopes.retain()
      this.lifetime.watch()
    }
    return disposables
  }

  /** The names of the keys whose objects it has yet to dispose or roll back. */
  heldKeys (): string[] {
    return [...new Set(this.disposables?.due.map(({ node }) => node.name))]
  }

  /** Commits what is built, and gives no promise if that is nothing. After a failure, it always rejects. */
  commit (): Promise<void> | undefined {
    return this.disposables?.commits?.commit()
  }

  /** Says that an error explains any rollback, which then needs no warning. */
  explainRollback (): void {
    this.disposables?.explainRollback()
  }

  /** Closes a request, and rejects if a disposer fails. */
  close (): Promise<void> {
    if (this.disposables !== undefined) return this.closeWithDisposables(this.disposables)
    this.closeEmpty()
    return DONE
  }

  /** Closes a request, and logs the disposers that fail. */
  end (): void {
    const outcome = this.closeQuietly()
    if (outcome !== NO_FAILURES) logOutcome(this.log, outcome)
  }

  /** Closes a request, and leaves its failures to the caller. */
  closeQuietly (): Outcome {
    if (this.disposables !== undefined) return this.dispose(this.disposables)
    this.closeEmpty()
    return NO_FAILURES
  }

  beginDisposal (): void {
    this.state = 'disposing'
  }

  endDisposal (): void {
    this.state = 'closed'
  }

  /** Calls the function as the request's own code would, from wherever the caller runs. */
  runAsRequest<Result> (run: () => Result): Result {
    if (this.kind !== 'request') return run()
    const inAmbientScope = (): Result => runInRequest(this, run)
    const { lifetime } = this
    return lifetime?.runInOwnContext === undefined ? inAmbientScope() : lifetime.runInOwnContext(inAmbientScope)
  }

  private closeEmpty (): void {
    if (this.state === 'open' && this.lifetime === undefined) this.container.openScopes.release()
    this.state = 'closed'
  }

  private closeWithDisposables (disposables: Disposables): Promise<void> {
    // Whoever closes a scope of their own without commit() means to roll it back.
    if (this.lifetime === undefined) disposables.explainRollback()
    const outcome = this.dispose(disposables)
    return outcome === NO_FAILURES ? DONE : Promise.resolve(outcome).then(throwFailures)
  }

  private dispose (disposables: Disposables): Outcome {
    return this.container.ambient === true ? this.closeAsRunningRequest(disposables) : disposables.close()
  }

  private closeAsRunningRequest (disposables: Disposables): Outcome {
    return runInRequest(this, () => disposables.close())
  }
}
