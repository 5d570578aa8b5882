import type { Node } from '../../graph/model/node.js'
import type { Context } from './context.js'
import { dispose, logFailures, throwFailures, type Disposal, type Owned } from './dispose.js'
import { DONE, ignore, type Pending } from '../base/pending.js'
import type { Plan } from './plan.js'

/** What a context must wait for, and then dispose, when it closes. */
export class Ledger {
  /** The request objects that are under construction. */
  pending: Map<Plan, Pending> | undefined = undefined
  /** Its neighbours in `OpenLedgers`. */
  older: Ledger | undefined = undefined
  newer: Ledger | undefined = undefined
  #owned: Owned[] = []
  #holds = 0
  #wake: (() => void) | undefined = undefined
  #closing: Promise<void> | undefined = undefined
  #disposing: Promise<unknown> = DONE

  constructor (private readonly context: Context) {}

  /** Takes an object to dispose. One that arrives after the close is disposed at once. */
  own (node: Node, value: unknown): void {
    if (this.context.hasEnded) this.#report(dispose([{ node, value }], this.context.log))
    else this.#owned.push({ node, value })
  }

  hold (work: PromiseLike<unknown>, failed: (error: unknown) => void = ignore): void {
    const release = (): void => { if (--this.#holds === 0) this.#wake?.() }
    this.#holds++
    Promise.resolve(work).then(release, (error) => {
      release()
      failed(error)
    })
  }

  /** Gives all that it owns to another, and has then nothing to close. */
  handOver (heir: Ledger): void {
    this.context.container.ledgers.delete(this)
    for (const { node, value } of this.#owned.splice(0)) heir.own(node, value)
  }

  /** Closes with no caller to tell of failures. */
  abandon (): void {
    this.#report(this.closeNow())
  }

  /** Closes a request once nothing holds it. Only the first caller hears of failures. */
  close (): Promise<void> {
    if (this.#closing !== undefined) return this.#closing.then(ignore, ignore)
    // Set ahead, for a disposer that calls close.
    this.#closing = DONE
    const disposal = this.#holds > 0 ? this.#closeWhenFree() : this.closeNow()
    if (!Array.isArray(disposal) || disposal.length > 0) this.#closing = Promise.resolve(disposal).then(throwFailures)
    return this.#closing
  }

  async #closeWhenFree (): Promise<Awaited<Disposal>> {
    while (this.#holds > 0 && !this.context.isClosed) await new Promise<void>((resolve) => { this.#wake = resolve })
    return await this.closeNow()
  }

  /** Closes whatever holds it. */
  closeNow (): Disposal {
    const { context } = this
    // A request that is still disposing by now has been waited for as long as closeTimeout allows.
    if (context.isClosed) return context.slots === undefined ? this.#disposing.then(() => []) : []
    context.isClosed = true
    this.#wake?.()
    const disposal = dispose(this.#owned, context.log)
    this.#owned = []
    if (!Array.isArray(disposal)) return (this.#disposing = disposal.finally(() => this.#retire()))
    this.#retire()
    return disposal
  }

  #retire (): void {
    const { container, slots } = this.context
    if (container.ledgers.delete(this) && slots !== undefined) container.release()
  }

  #report (disposal: Disposal): void {
    void Promise.resolve(disposal).then((failures) => logFailures(this.context.log, failures))
  }
}
