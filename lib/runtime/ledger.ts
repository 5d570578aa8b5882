import type { Node } from '../graph/node.js'
import type { Context } from './context.js'
import { dispose, logFailures, throwFailures, type DisposalFailure, type Owned } from './dispose.js'
import { ignore, type Pending } from './pending.js'
import type { Plan } from './plan.js'

/** What a context must wait for, and then dispose, when it closes. */
export class Ledger {
  /** The request objects that are under construction. */
  pending: Map<Plan, Pending> | undefined = undefined
  #owned: Owned[] = []
  #holds = 0
  #wake: (() => void) | undefined = undefined
  #closing: Promise<void> | undefined = undefined

  constructor (private readonly context: Context) {}

  /** Takes an object to dispose. One that arrives after the close is disposed at once. */
  own (node: Node, value: unknown): void {
    if (this.context.isClosed) void dispose([{ node, value }], this.context.log).then((failures) => logFailures(this.context.log, failures))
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

  /** Closes a request once nothing holds it. Only the first caller hears of failures. */
  close (): Promise<void> {
    return this.#closing?.then(ignore, ignore) ?? (this.#closing = this.#closeWhenFree())
  }

  async #closeWhenFree (): Promise<void> {
    while (this.#holds > 0 && !this.context.isClosed) await new Promise<void>((resolve) => { this.#wake = resolve })
    throwFailures(await this.closeNow())
  }

  /** Closes whatever holds it. */
  async closeNow (): Promise<DisposalFailure[]> {
    const { context } = this
    if (context.isClosed) return []
    context.isClosed = true
    this.#wake?.()
    const owned = this.#owned
    this.#owned = []
    const failures = await dispose(owned, context.log)
    if (context.container.ledgers.delete(this)) context.container.release()
    return failures
  }
}
