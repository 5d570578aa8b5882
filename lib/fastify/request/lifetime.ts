/**
 * Counts the application's code that is in flight for one request. Most requests end plainly: their code has finished, the
 * response is written, and there is nothing to dispose. Only the others pay for an `Ending`, which watches the transport.
 */
import type { FastifyReply, FastifyRequest } from 'fastify'
import type { DiError } from '../../errors/di-error.js'
import { createFrame, logFailure, runInFrame, type Frame, type Log, type RequestLifetime, type RequestScope } from '../../runtime/host.js'
import type { Registration } from '../registrations.js'
import { Ending } from './ending.js'
import { hasCloseListeners, isPlainTransport } from './transport.js'

/** Where a request keeps its `Lifetime`. */
export const kLifetime = Symbol('fastify-injector.lifetime')

/** The method that gives a request its `Lifetime`, and that its reply, where no hook has. Only the requests under a registration have it. */
export const kBegin = Symbol('fastify-injector.begin')

export interface TrackedRequest extends FastifyRequest {
  [kLifetime]?: Lifetime | null
  [kBegin]?: (reply: FastifyReply) => Lifetime
}

/** `undefined` outside a registration, which may share a 404 handler or a parser with one. */
export function lifetimeOf (request: TrackedRequest | undefined, reply: FastifyReply | undefined): Lifetime | undefined {
  const lifetime = request?.[kLifetime] ?? undefined
  return lifetime?.reply !== undefined || reply === undefined ? lifetime : request?.[kBegin]?.(reply)
}

// One is made for every request, touched or not. So it starts with no object of its own, and its fields are plain.
export class Lifetime implements RequestLifetime {
  /** How many of the application's promises are pending. */
  running = 0
  sends = 0
  handlerStarted = false
  timedOut = false
  reply: FastifyReply | undefined = undefined
  /** The reply's own methods, which track-reply.ts stands in for. */
  send: FastifyReply['send'] | undefined = undefined
  replyThen: FastifyReply['then'] | undefined = undefined
  scope: RequestScope | undefined = undefined

  /** How many calls of its code are on the stack. */
  private depth = 0
  private replySeeded = false
  private frame: Frame | undefined = undefined
  private ending: Ending | undefined = undefined
  private retained = false

  constructor (readonly registration: Registration, readonly request: FastifyRequest) {
    // Shutdown waits for this request too, since it may yet ask for its injector.
    this.retain()
  }

  get log (): Log {
    return this.request.log
  }

  /** Without a reply, only the whole connection can be watched. */
  attach (reply: FastifyReply | undefined): void {
    this.reply = reply
    if (this.registration.container.ambient && reply?.raw.socket === null) this.reenterOnEvents(reply.raw)
    if (this.ending !== undefined) this.ending.listen()
    else if (reply === undefined || !isPlainTransport(this.request.raw, reply.raw)) this.follow()
  }

  /** A queued pipelined response is flushed by the one before it, whose ambient scope its `drain` would carry. */
  private reenterOnEvents (response: FastifyReply['raw']): void {
    const { emit } = response
    response.emit = (...args: unknown[]) => this.apply(emit, response, args)
  }

  seedReply (): this {
    if (!this.replySeeded && this.scope !== undefined) this.scope.reply = this.reply
    this.replySeeded = true
    return this
  }

  openScope (): RequestScope {
    return (this.scope ??= this.registration.container.openScope(this, this.request, this.replySeeded ? this.reply : undefined))
  }

  /** Calls code of this request, inside its ambient scope if the injector has one. */
  run<R> (fn: (...args: any[]) => R, self: unknown, first?: unknown, second?: unknown): R {
    return this.registration.container.ambient ? this.apply(fn, self, [first, second]) : fn.call(self, first, second)
  }

  /** The same, for the application's own functions, which may count their arguments. */
  apply<R> (fn: (...args: any[]) => R, self: unknown, args: unknown[]): R {
    const { container } = this.registration
    if (!container.ambient) return fn.apply(self, args)
    this.frame ??= createFrame(container, this.openScope.bind(this))
    return runInFrame(this.frame, Reflect.apply, fn, self, args) as R
  }

  /** Like `run`, for a call that may be the request's last. */
  step<R> (fn: (...args: any[]) => R, self: unknown, first?: unknown, second?: unknown): R {
    this.enter()
    try {
      return this.run(fn, self, first, second)
    } finally {
      this.leave()
    }
  }

  enter (): void {
    this.depth++
  }

  leave (): void {
    this.depth--
    if (this.ending !== undefined) this.ending.review()
    else if (this.depth === 0) this.pause()
  }

  /** Decides, as control goes back to the event loop, whether the request can still do without an `Ending`. */
  private pause (): void {
    const response = (this.reply as FastifyReply).raw
    if (this.running > 0) {
      // Whether the response went out whole shows only as the transport ends, and code that outlasts that may ask.
      if (response.writableEnded) this.follow()
    } else if (response.writableEnded && !hasCloseListeners(this.request.raw, response, 0)) {
      this.release()
    } else {
      this.follow()
    }
  }

  /** Starts to watch the transport, unless it is watched already. */
  follow (): Ending {
    if (this.ending !== undefined) return this.ending
    const isOver = this.isOver()
    this.ending = new Ending(this, isOver)
    if (!isOver) {
      this.retain()
      this.ending.listen()
    }
    return this.ending
  }

  /** Reviews at once, so that the next function does not inherit this one's wait for the reply. */
  noteSettled (): void {
    this.running--
    this.ending?.review()
  }

  noteSend (byTimeout: boolean, late: boolean): void {
    // Afterwards, a response that was lost would look as if it had been delivered.
    if (this.reply?.raw.closed === true) this.follow()
    this.sends++
    this.timedOut ||= byTimeout
    this.seedReply()
    this.ending?.noteSend(byTimeout, late)
  }

  watch (): void {
    this.follow().expectDisposal()
  }

  isOver (): boolean {
    return this.ending === undefined ? !this.retained && (this.reply as FastifyReply).raw.closed : this.ending.isOver
  }

  signal (): AbortSignal {
    return this.follow().signal()
  }

  closeScope (): void {
    const scope = this.scope as RequestScope
    this.run(scope.close, scope).catch((failure: DiError) => logFailure(this.log, failure, [String(failure.key)], `could not dispose ${failure.key}`))
  }

  private retain (): void {
    if (!this.retained) this.registration.container.retain()
    this.retained = true
  }

  /** Lets a shutdown go on without this request. */
  release (): void {
    if (this.retained) this.registration.container.release()
    this.retained = false
  }
}
