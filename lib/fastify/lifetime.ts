/**
 * Decides when a request is over: its transport has ended, and none of the application's code for it is in flight.
 * A pending promise holds it open without limit. A `Wait` is code whose end may never show, so `abortGrace` bounds it.
 */
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { DiError } from '../errors/di-error.js'
import { createFrame, runInFrame, type Container, type Frame, type RequestLifetime, type RequestScope } from '../runtime/host.js'
import { logFailure, type Log } from '../runtime/log.js'
import { hasCloseListeners, wasDelivered, watchConnection, watchResponse } from './transport.js'

/** Where a request keeps its `Lifetime`. */
export const kLifetime = Symbol('fastify-injector.lifetime')

export interface TrackedRequest extends FastifyRequest {
  [kLifetime]?: Lifetime | null
}

/** What one registration of the plugin gives to the requests of its routes. */
export interface Registration {
  readonly container: Container
  readonly abortGrace: number
}

export interface Wait {
  /** What ends it besides `endWait`: the next send, a send after Fastify has answered in its place, or a test. */
  until: 'done' | 'send' | 'late send' | (() => boolean)
}

// The end of a transport sets off more code, such as onRequestAbort hooks and error handlers, so a request is
// judged one turn of the event loop later. All that are due share the one setImmediate.
let due: Lifetime[] = []

function judgeAllDue (): void {
  const lifetimes = due
  due = []
  for (const lifetime of lifetimes) lifetime.judge()
}

// One is made for every request, touched or not. So it starts with no object of its own, and its fields are plain.
export class Lifetime implements RequestLifetime {
  readonly container: Container
  /** How many of the application's promises are pending. */
  running = 0
  /** How many of those do nothing but wait for the reply, and so would never settle once the client has left. */
  parked = 0
  /** How many callers of `reply.then` have not been called back. */
  replyWaiters = 0
  sends = 0
  handlerStarted = false
  /** The reply's own methods, which track-reply.ts stands in for. */
  send: FastifyReply['send'] | undefined = undefined
  replyThen: FastifyReply['then'] | undefined = undefined

  private readonly abortGrace: number
  private readonly request: FastifyRequest
  private reply: FastifyReply | undefined = undefined
  private replySeeded = false
  private scope: RequestScope | undefined = undefined
  private frame: Frame | undefined = undefined
  private waits: Wait[] | undefined = undefined
  private transport: 'open' | 'delivered' | 'lost' = 'open'
  private responseEnded = false
  private abort: AbortController | undefined = undefined
  private stopWatching: (() => void) | undefined = undefined
  private grace: NodeJS.Timeout | undefined = undefined
  private retained = true
  private watched = false
  private isDue = false
  private over = false

  constructor (registration: Registration, request: FastifyRequest) {
    this.container = registration.container
    this.abortGrace = registration.abortGrace
    this.request = request
    // Shutdown waits for this request too, since it may yet ask for its injector.
    this.container.retain()
  }

  get log (): Log {
    return this.request.log
  }

  get hasReply (): boolean {
    return this.reply !== undefined
  }

  get delivered (): boolean {
    return this.transport === 'delivered'
  }

  /** Starts to watch the transport: that of the reply, or failing that the whole connection. */
  follow (reply: FastifyReply | undefined): void {
    const onEnd = this.onTransportEnd.bind(this)
    this.stopWatching?.()
    this.reply = reply
    if (reply === undefined) this.stopWatching = watchConnection(this.request.raw, onEnd)
    else watchResponse(this.request.raw, reply.raw, onEnd)
  }

  seedReply (): void {
    if (this.replySeeded) return
    this.replySeeded = true
    if (this.scope !== undefined) this.scope.reply = this.reply
  }

  openScope (): RequestScope {
    return (this.scope ??= this.container.openScope(this, this.request, this.replySeeded ? this.reply : undefined))
  }

  /** Calls code of this request, inside its ambient scope if the injector has one. */
  run<A extends unknown[], R> (fn: (...args: A) => R, self: unknown, args: A): R {
    if (!this.container.ambient) return fn.apply(self, args)
    this.frame ??= createFrame(this.container, this.openScope.bind(this))
    return runInFrame(this.frame, Reflect.apply, fn, self, args) as R
  }

  watch (): void {
    this.watched = true
    this.grace?.ref()
  }

  isOver (): boolean {
    return this.over
  }

  signal (): AbortSignal {
    this.abort ??= new AbortController()
    if (this.transport === 'lost') this.abort.abort()
    return this.abort.signal
  }

  wait (until: Wait['until']): Wait {
    const wait = { until }
    if (this.waits === undefined) this.waits = [wait]
    else this.waits.push(wait)
    return wait
  }

  endWait (wait: Wait | undefined): void {
    if (wait !== undefined) this.endWaits((each) => each === wait)
  }

  /** A send ends the callback functions that led to it, unless it is a timeout's: those are still at work. */
  noteSend (byTimeout: boolean, late: boolean): void {
    this.sends++
    this.seedReply()
    if (this.waits !== undefined) {
      for (const wait of this.waits) if (byTimeout && wait.until === 'send') wait.until = 'late send'
      this.endWaits(late ? endsOnAnySend : endsOnSend)
    }
    this.review()
  }

  /** To be called whenever code of this request has ended, or has begun to wait. */
  review (): void {
    if (this.parked > this.running) this.parked = this.running
    if (this.transport === 'open' || this.isDue || this.over) return
    this.isDue = true
    if (due.push(this) === 1) setImmediate(judgeAllDue)
  }

  judge (): void {
    this.isDue = false
    if (this.over) return
    clearTimeout(this.grace)
    if (this.running > this.parked) return
    if (!this.isWaiting()) return this.finish()

    this.grace = setTimeout(() => this.finish(), this.abortGrace)
    if (!this.watched) this.grace.unref()
    // An abandoned stream that never used the injector must not hold up a shutdown.
    if (this.scope === undefined && this.reply?.raw.headersSent === true) this.release()
  }

  private endWaits (hasEnded: (wait: Wait) => boolean): void {
    const left = this.waits?.filter((wait) => !hasEnded(wait))
    this.waits = left?.length === 0 ? undefined : left
    this.review()
  }

  private onTransportEnd (): void {
    if (this.transport !== 'open') return
    const { request, reply } = this
    this.responseEnded = reply?.raw.writableEnded === true
    if (reply !== undefined && wasDelivered(request.raw, reply.raw)) {
      this.transport = 'delivered'
      // The usual ending needs no setImmediate: there is nothing to dispose, and nothing more can run.
      if (!this.watched && this.running === 0 && this.waits === undefined && !hasCloseListeners(request.raw, reply.raw)) return this.finish()
    } else {
      this.transport = 'lost'
      if (reply !== undefined && !this.responseEnded) this.noticeLateEnd(reply.raw)
      if (this.abort !== undefined) this.run(this.abort.abort, this.abort, [])
    }
    this.review()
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
    const { request, reply } = this
    const answered = this.responseEnded || (reply?.sent === true && request.headers.upgrade?.toLowerCase() === 'websocket')
    if (this.waits?.some(({ until }) => typeof until === 'function' ? !until() : until !== 'send' || !answered) === true) return true
    if (answered || reply === undefined) return false

    // Fastify itself awaits two things that cannot be wrapped, and runs more of the request afterwards.
    const awaitsTrailers = this.sends > 0 && reply.hasHeader('trailer')
    const mayBeValidating = this.sends === 0 && !this.handlerStarted && !reply.sent && request.routeOptions.schema !== undefined && !lacksBody(request)
    return awaitsTrailers || mayBeValidating
  }

  private finish (): void {
    // The grace may run out just after more code has started. Its end brings a new judgement.
    if (this.running > this.parked || this.isDue) return
    this.over = true
    this.waits = undefined
    if (this.watched && this.scope !== undefined) {
      this.run(this.scope.close, this.scope, []).catch((failure: DiError) => logFailure(this.log, failure, [String(failure.key)], `could not dispose ${failure.key}`))
    }
    this.release()
  }

  private release (): void {
    if (!this.retained) return
    this.retained = false
    this.container.release()
  }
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
