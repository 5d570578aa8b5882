import { Streams, type StreamListener } from './streams/index.js'

/** A function that has returned before its work is done, and has given no promise. */
export interface Wait {
  /**
   * - `done`: only its callback ends it.
   * - `send`: the next send ends it too, since whatever can answer the request may do so and never call back.
   * - `late send`: a timeout has answered in its place, so the send that ends it is one that comes too late.
   */
  until: 'done' | 'send' | 'late send'
}

/** A caller of `reply.then` that has not been called back. */
export interface ReplyWaiter {
  /** Whether the caller is known to do nothing else meanwhile. */
  readonly isIdle: boolean
  readonly resume: () => void
}

const NONE: readonly never[] = []

/** What is still running of one request's code. One is made for every request, so it starts with no other object. */
export class Activity {
  /** The pending promises of the request's functions. */
  promises = 0
  /** How many of those are not a handler's or an error handler's. */
  hookPromises = 0
  /** How many of the pending promises are taken to be waiting for the reply. */
  awaitingReply = 0
  waits: readonly Wait[] = NONE
  replyWaiters: readonly ReplyWaiter[] = NONE
  streams: Streams | undefined = undefined

  beginPromise (isHandler: boolean): void {
    this.promises++
    if (!isHandler) this.hookPromises++
  }

  endPromise (isHandler: boolean): void {
    this.promises--
    if (!isHandler) this.hookPromises--
    this.dropStrayWaiters()
  }

  /** Keeps the next function from being taken for one that waits for the reply, when no pending one does. */
  dropStrayWaiters (): void {
    if (this.awaitingReply > this.promises) this.awaitingReply = this.promises
  }

  beginWait (until: Wait['until']): Wait {
    const wait = { until }
    this.waits = [...this.waits, wait]
    return wait
  }

  endWait (wait: Wait): void {
    this.waits = this.waits.filter((other) => other !== wait)
  }

  countWaits (until: Wait['until']): number {
    return this.waits.length === 0 ? 0 : this.waits.filter((wait) => wait.until === until).length
  }

  /** A send ends the functions that led to it, unless it is a timeout's: those are still at work. */
  noteSend (isTimeout: boolean, isLate: boolean): void {
    if (this.waits.length === 0) return
    for (const wait of this.waits) {
      if (isTimeout && wait.until === 'send') wait.until = 'late send'
    }
    this.waits = this.waits.filter(({ until }) => until === 'done' || (until === 'late send' && !isLate))
  }

  beginAwaitingReply (waiter: ReplyWaiter): void {
    this.replyWaiters = [...this.replyWaiters, waiter]
    this.awaitingReply++
  }

  /** Gives false if the waiter has been called back already. */
  endAwaitingReply (waiter: ReplyWaiter): boolean {
    if (!this.replyWaiters.includes(waiter)) return false
    this.replyWaiters = this.replyWaiters.filter((other) => other !== waiter)
    this.awaitingReply = Math.min(this.awaitingReply, this.replyWaiters.length)
    return true
  }

  /** `body` is the request's own stream, which feeds a `preParsing` transform. */
  addStream (payload: object, body: object, listener: StreamListener): void {
    this.streams ??= new Streams(body, listener)
    this.streams.add(payload)
  }
}
