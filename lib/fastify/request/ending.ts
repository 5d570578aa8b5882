/**
 * Decides when a request is over: its transport has ended, and none of the application's code for it is in flight.
 * A pending promise holds it open without limit. A `Wait` is code whose end may never show, so `abortGrace` bounds it.
 */
import { AsyncResource } from 'node:async_hooks'
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Lifetime } from './lifetime.js'
import { onNextTurn } from './next-turn.js'
import { hasCloseListeners, wasDelivered, watchConnection, watchResponse } from './transport.js'

export interface Wait {
  /** What ends it besides `endWait`: the next send, a send after Fastify has answered in its place, or a test. */
  until: 'done' | 'send' | 'late send' | (() => boolean)
}

export class Ending {
  /** How many of the pending promises do nothing but wait for the reply, and so would never settle once the client has left. */
  parked = 0
  /** How many callers of `reply.then` have not been called back. */
  replyWaiters = 0

  private waits: Wait[] | undefined = undefined
  private transport: 'open' | 'delivered' | 'lost' = 'open'
  private responseEnded = false
  private abort: AbortController | undefined = undefined
  private stopWatching: (() => void) | undefined = undefined
  private grace: NodeJS.Timeout | undefined = undefined
  private disposes = false
  private isDue = false
  /** The async context of the request's code, in which its disposers and abort listeners run. */
  private context = new AsyncResource('fastify-injector.request')

  constructor (private readonly lifetime: Lifetime, public isOver: boolean) {}

  get delivered (): boolean {
    return this.transport === 'delivered'
  }

  /** Watches the transport of the reply, or failing that the whole connection. */
  listen (): void {
    const { request, reply } = this.lifetime
    const onEnd = this.onTransportEnd.bind(this)
    this.stopWatching?.()
    if (reply === undefined) {
      this.stopWatching = watchConnection(request.raw, onEnd)
    } else if (!reply.raw.closed) {
      watchResponse(request.raw, reply.raw, onEnd)
    } else {
      this.noteTransportEnd()
      this.review()
    }
  }

  expectDisposal (): void {
    this.disposes = true
    this.context = new AsyncResource('fastify-injector.request')
    this.grace?.ref()
  }

  signal (): AbortSignal {
    this.abort ??= new AbortController()
    this.context = new AsyncResource('fastify-injector.request')
    if (this.transport === 'lost') this.abort.abort()
    return this.abort.signal
  }

  wait (until: Wait['until']): Wait {
    const wait = { until }
    if (this.waits === undefined) this.waits = [wait]
    else this.waits.push(wait)
    return wait
  }

  endWait (wait: Wait): void {
    this.endWaits((each) => each === wait)
  }

  /** A send ends the callback functions that led to it, unless it is a timeout's: those are still at work. */
  noteSend (byTimeout: boolean, late: boolean): void {
    if (this.waits === undefined) return
    for (const wait of this.waits) if (byTimeout && wait.until === 'send') wait.until = 'late send'
    this.endWaits(late ? endsOnAnySend : endsOnSend)
  }

  /** To be called whenever code of this request has ended, or has begun to wait. */
  review (): void {
    this.parked = Math.min(this.parked, this.lifetime.running)
    if (this.transport === 'open' || this.isDue || this.isOver) return
    this.isDue = true
    // The end of a transport sets off more code, such as onRequestAbort hooks and error handlers.
    onNextTurn(() => this.judge())
  }

  judge (): void {
    const { lifetime } = this
    this.isDue = false
    if (this.isOver) return
    clearTimeout(this.grace)
    if (lifetime.running > this.parked) return
    if (!this.isWaiting()) return this.finish()

    this.grace = setTimeout(() => this.finish(), lifetime.registration.abortGrace)
    if (!this.disposes) this.grace.unref()
    // An abandoned stream that never used the injector must not hold up a shutdown.
    if (lifetime.scope === undefined && lifetime.reply?.raw.headersSent === true && this.waits?.some(isAtWork) !== true) lifetime.release()
  }

  private endWaits (hasEnded: (wait: Wait) => boolean): void {
    const left = this.waits?.filter((wait) => !hasEnded(wait))
    this.waits = left?.length === 0 ? undefined : left
    this.review()
  }

  private onTransportEnd (): void {
    if (this.transport !== 'open') return
    this.noteTransportEnd()
    const { request, reply, running } = this.lifetime
    const isQuiet = this.delivered && !this.disposes && running === 0 && this.waits === undefined
    // With nothing to dispose, and nothing more that can run, it needs no setImmediate.
    if (isQuiet && !hasCloseListeners(request.raw, (reply as FastifyReply).raw, 1)) this.finish()
    else this.review()
  }

  private noteTransportEnd (): void {
    const { request, reply } = this.lifetime
    this.responseEnded = reply?.raw.writableEnded === true
    this.transport = reply !== undefined && wasDelivered(request.raw, reply.raw) ? 'delivered' : 'lost'
    if (this.delivered) return
    if (reply !== undefined && !this.responseEnded) this.noticeLateEnd(reply.raw)
    if (this.abort !== undefined) this.context.runInAsyncScope(this.lifetime.run, this.lifetime, this.abort.abort, this.abort)
  }

  // Ending a response whose client has left emits no event.
  private noticeLateEnd (response: FastifyReply['raw']): void {
    const end = response.end
    response.end = (...args: unknown[]) => {
      this.responseEnded = true
      this.review()
      return Reflect.apply(end, response, args)
    }
  }

  private isWaiting (): boolean {
    const { request, reply, sends, handlerStarted } = this.lifetime
    const answered = this.responseEnded || (reply?.sent === true && request.headers.upgrade?.toLowerCase() === 'websocket')
    if (this.waits?.some(({ until }) => typeof until === 'function' ? !until() : until !== 'send' || !answered) === true) return true
    if (answered || reply === undefined) return false

    // Fastify itself awaits two things that cannot be wrapped, and runs more of the request afterwards.
    const awaitsTrailers = sends > 0 && reply.hasHeader('trailer')
    const mayBeValidating = sends === 0 && !handlerStarted && !reply.sent && request.routeOptions.schema !== undefined && !lacksBody(request)
    return awaitsTrailers || mayBeValidating
  }

  private finish (): void {
    const { lifetime } = this
    // The grace may run out just after more code has started. Its end brings a new judgement.
    if (lifetime.running > this.parked || this.isDue) return
    this.isOver = true
    this.waits = undefined
    if (this.disposes) this.context.runInAsyncScope(lifetime.closeScope, lifetime)
    lifetime.release()
  }
}

/** Whether it is a callback that has work to finish, whatever became of the response. */
function isAtWork (wait: Wait): boolean {
  return wait.until === 'done' || wait.until === 'late send'
}

function endsOnSend (wait: Wait): boolean {
  return wait.until === 'send'
}

function endsOnAnySend (wait: Wait): boolean {
  return wait.until === 'send' || wait.until === 'late send'
}

/** Whether a body was announced and never parsed, which is where an aborted request stalls for good. */
function lacksBody (request: FastifyRequest): boolean {
  return request.body === undefined && request.headers['content-type'] !== undefined && request.method !== 'GET' && request.method !== 'HEAD'
}
