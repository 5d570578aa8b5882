import type { Container } from '../container/container.js'
import type { Injector } from '../base/injector.js'
import { Ledger } from './ledger.js'
import type { Log } from '../base/log.js'
import { DONE, type Pending } from '../base/pending.js'
import type { Plan } from './plan.js'
import { NO_SLOTS, pack, Slots } from './slots.js'

/** How a host, such as the plugin, decides when a request has ended. */
export interface RequestLifetime {
  readonly log: unknown
  /** Called at most once, when the scope first has something to end. From then on the host must close it. */
  watch (): void
  /** Asked on each use of a scope that is not watched, and which no one will close. */
  isOver (): boolean
  /** The value of `ABORT_SIGNAL`. */
  signal (): AbortSignal
}

/**
 * Where a plan runs, and who owns what it builds. There is one for each request, which alone has `slots`, and one
 * for each singleton while it is built. An injector has two: one for its singletons, and one for what its callers take away.
 */
export class Context {
  declare injector: Injector
  request: unknown = undefined
  reply: unknown = undefined
  isClosed = false
  /** Absent while there is nothing to wait for or to dispose, as in most requests. */
  ledger: Ledger | undefined = undefined

  constructor (readonly container: Container, public slots: Slots | undefined, readonly lifetime: RequestLifetime | undefined) {}

  get log (): Log | undefined {
    return this.lifetime === undefined ? this.container.logger : this.lifetime.log as Log
  }

  get isUsable (): boolean {
    return !this.isClosed && this.container.isUsable && (this.lifetime === undefined || this.ledger !== undefined || !this.lifetime.isOver())
  }

  get hasEnded (): boolean {
    return this.isClosed || this.container.closed
  }

  /** A factory that is still running is the request's code too, and may be using the request's objects. */
  holdFor (pending: Pending): void {
    if (this.slots !== undefined) this.openLedger().hold(pending.promise)
  }

  /** What was seeded for the plan, still packed. */
  seedOf ({ field, slot }: Plan): unknown {
    return field === undefined ? this.slots?.[slot] : this[field]
  }

  keep ({ field, slot }: Plan, value: unknown): void {
    if (field !== undefined) this[field] = pack(value)
    else (this.slots === NO_SLOTS ? this.slots = new Slots() : this.slots as Slots)[slot] = pack(value)
  }

  openLedger (): Ledger {
    if (this.ledger !== undefined) return this.ledger
    this.ledger = new Ledger(this)
    if (!this.hasEnded && this !== this.container.singletons) {
      this.container.ledgers.add(this.ledger)
      if (this.lifetime !== undefined) this.container.retain()
      this.lifetime?.watch()
    }
    return this.ledger
  }

  /** Closes a request's context. */
  close (): Promise<void> {
    if (this.ledger !== undefined) return this.ledger.close()
    if (!this.isClosed && this.lifetime === undefined) this.container.release()
    this.isClosed = true
    return DONE
  }
}
