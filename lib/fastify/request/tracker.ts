/**
 * Follows one request through the application's code. Most requests end plainly: their code has finished, the response
 * is written, and there is nothing to dispose. Only the others pay for an `EndWatcher`, which watches the transport.
 */
import { AsyncResource } from 'node:async_hooks'
import type { FastifyReply, FastifyRequest } from 'fastify'
import {
  createFrame, runInFrame, type Container, type Frame, type Log, type RequestLifetime, type RequestScope
} from '../../runtime/host.js'
import type { Headers } from '../internals/reply.js'
import type { Registration } from '../registrations.js'
import { Activity, type Wait } from './activity.js'
import { Commit } from './commit.js'
import { Continuation } from './continuation.js'
import { EndWatcher } from './end-watcher.js'
import { invoke, type Callable } from './invoke.js'
import { Progress } from './progress.js'
import { copyHeaders } from './reset-reply.js'
import { roles, type Role } from './roles.js'
import { maskSent, unmaskSent, withSentMask } from './sent-mask.js'
import { isStreamed } from './streams/index.js'
import type { Thenable } from './thenable.js'
import type { TrackedRoute } from './tracked-route.js'
import { hasCloseListeners, isPlainTransport, mayBePiped } from './transport.js'

// One is made for every request, touched or not. So its fields are plain, and all that is rare is made on demand.
export class RequestTracker implements RequestLifetime {
  readonly activity = new Activity()
  readonly progress = new Progress()
  reply: FastifyReply | undefined = undefined
  /** The reply's own methods, which track-reply.ts stands in for. */
  replySend: Callable | undefined = undefined
  replyThen: Callable | undefined = undefined
  scope: RequestScope | undefined = undefined
  commit: Commit | undefined = undefined
  /** What the reply goes back to if a commit fails. */
  headersBeforeHandler: Headers | undefined = undefined

  /** How many calls of its code are on the stack. */
  private depth = 0
  private isReplySeeded = false
  private isRetained = false
  private scopeOfOtherRoot: RequestScope | undefined = undefined
  private frame: Frame | undefined = undefined
  private asyncContext: AsyncResource | undefined = undefined
  private continuation: Continuation | undefined = undefined
  private watcher: EndWatcher | undefined = undefined

  constructor (readonly route: TrackedRoute, readonly request: FastifyRequest) {
    // Shutdown waits for this request too, since it may yet ask for its injector.
    this.retain()
  }

  get registration (): Registration {
    return this.route.registration
  }

  get log (): Log {
    return this.request.log
  }

  /** How many times `send` has been called. */
  get sends (): number {
    return this.progress.sends
  }

  get isInCall (): boolean {
    return this.depth > 0
  }

  /** The scopes that end with this request. */
  get scopes (): RequestScope[] {
    const { scope, scopeOfOtherRoot } = this
    if (scopeOfOtherRoot === undefined) return scope === undefined ? [] : [scope]
    return scope === undefined ? [scopeOfOtherRoot] : [scopeOfOtherRoot, scope]
  }

  attach (reply: FastifyReply): void {
    this.reply = reply
    this.replySend = reply.send
    this.replyThen = reply.then
    if (this.watcher !== undefined) this.watcher.listen()
    else if (this.route.needsWatcher || !isPlainTransport(this.request.raw, reply.raw)) this.ensureWatcher()
  }

  seedReply (): this {
    if (!this.isReplySeeded && this.scope !== undefined) this.scope.reply = this.reply
    this.isReplySeeded = true
    return this
  }

  openScope (): RequestScope {
    const reply = this.isReplySeeded ? this.reply : undefined
    return (this.scope ??= this.registration.container.openScope(this, this.request, reply))
  }

  /** The scope for a 404 handler's injector, which after `callNotFound` may have another root than the route's. */
  scopeFor (container: Container): RequestScope {
    if (container.root === this.registration.container.root) return this.openScope()
    return (this.scopeOfOtherRoot ??= container.openScope(this, this.request, this.reply))
  }

  /** Calls code of this request with `count` arguments, inside its ambient scope if the injector has one. */
  call (fn: Callable, self: unknown, count: number, a?: unknown, b?: unknown, c?: unknown, d?: unknown): unknown {
    if (!this.route.isAmbient) return invoke(fn, self, count, a, b, c, d)
    this.frame ??= createFrame(this.registration.container, this.openScope.bind(this))
    return runInFrame(this.frame, invoke, fn, self, count, a, b, c, d)
  }

  /** Like `call`, for a call that may be the request's last. */
  step (fn: Callable, self: unknown, count: number, a?: unknown, b?: unknown): unknown {
    this.enter()
    try {
      return this.call(fn, self, count, a, b)
    } finally {
      this.leave()
    }
  }

  /** Calls `run` from an event or a timer, whose async context may be that of another request. */
  runInOwnContext<Result> (run: () => Result, self?: unknown): Result {
    if (this.asyncContext === undefined) return this.call(run, self, 0) as Result
    return this.asyncContext.runInAsyncScope(this.call, this, run, self, 0) as Result
  }

  /** Remembers the running code's async context, where tracers and `@fastify/request-context` keep the user. */
  private captureContext (): void {
    this.asyncContext = new AsyncResource('fastify-injector.request')
  }

  enter (): void {
    this.depth++
  }

  leave (): void {
    if (--this.depth > 0) return
    if (this.watcher === undefined) return this.pause()
    this.activity.dropStrayWaiters()
    this.watcher.noteProgress()
  }

  /** Decides, as control goes back to the event loop, whether the request can still do without a watcher. */
  private pause (): void {
    const response = (this.reply as FastifyReply).raw
    if (this.activity.promises > 0) {
      // How the response ends, and what was piped into it, show only as the transport ends.
      if (response.writableEnded || mayBePiped(response)) this.ensureWatcher()
    } else if (response.writableEnded && !hasCloseListeners(this.request.raw, response)) {
      this.release()
    } else if (!this.progress.isSendDue) {
      this.ensureWatcher()
    }
  }

  /** Notes that Fastify is about to call one of the request's functions. */
  noteStart (role: Role): void {
    this.activity.dropStrayWaiters()
    this.progress.noteStart(role)
    if (role.followsError) unmaskSent(this.reply as FastifyReply)
    if (role === roles.handler && this.route.mayCommit()) this.keepHeaders()
    // A hook that has run since the last capture may have added to the context.
    if (this.asyncContext !== undefined && role.precedesReply && role !== roles.parser) this.captureContext()
  }

  private keepHeaders (): void {
    const { reply } = this
    if (reply !== undefined) this.headersBeforeHandler = copyHeaders(reply, this.route.internalsOf(reply))
  }

  /** Notes what a function has given to Fastify, by its promise or by `done`. */
  noteResult (role: Role, result: unknown): void {
    // Fastify reads no stream that a handler returns too late, but it may be running already.
    if (role.givesPayload || (role === roles.handler && this.sends > 0)) this.trackPayload(result)
    if (role === roles.onSend) this.route.inspectReply(this.reply as FastifyReply)
  }

  /** Lets Fastify go on after a function has ended. */
  proceed (role: Role, sendsAtStart: number, next: Callable, a: unknown, b?: unknown): unknown {
    const isOvertaken = this.commit !== undefined && role.precedesReply && sendsAtStart < this.sends
    return isOvertaken ? this.proceedAsAnswered(next, a, b) : this.step(next, undefined, 2, a, b)
  }

  /** A failed commit opens the reply again for the error handler, but not for a guard or a handler that has sent. */
  private proceedAsAnswered (next: Callable, a: unknown, b: unknown): unknown {
    return withSentMask(this.reply as FastifyReply, true, () => this.step(next, undefined, 2, a, b))
  }

  /** Counts a function's promise as running, and gives what Fastify is to wait for in its place. */
  trackPromise (promise: Thenable, role: Role, sendsAtStart: number): Thenable {
    if (this.continuation?.isFree !== true) this.continuation = new Continuation(this)
    return this.continuation.follow(promise, role, sendsAtStart)
  }

  /** Notes that a function has returned with its work unfinished. Its callback may come in any async context. */
  waitFor (role: Role): Wait {
    if (this.asyncContext === undefined) this.captureContext()
    this.ensureWatcher()
    if (!role.mayAnswer) return this.activity.beginWait('done')
    return this.activity.beginWait(this.progress.hasTimedOut && role !== roles.errorHandler ? 'late send' : 'send')
  }

  noteSend (isTimeout: boolean, isLate: boolean): void {
    // Afterwards, a response that was lost would look as if it had been delivered.
    if ((this.reply as FastifyReply).raw.closed) this.ensureWatcher()
    this.progress.noteSend(isTimeout)
    this.seedReply()
    this.activity.noteSend(isTimeout, isLate)
  }

  /** From here until the reply is written, Fastify must start nothing more, although we make the writing wait. */
  markAnswered (): void {
    const reply = this.reply as FastifyReply
    // After a timeout Fastify guards the reply itself, and would drop one that counts as sent.
    if (this.progress.hasTimedOut || reply.sent) return
    maskSent(reply)
    this.route.stopHandlerTimeout(this.request)
  }

  /** A stream runs the application's code as it is read, and a read can outlast the response. */
  trackPayload (payload: unknown): void {
    if (!isStreamed(payload) || payload === this.request.raw) return
    const watcher = this.ensureWatcher()
    if (!watcher.isOver) this.activity.addStream(payload, this.request.raw, watcher)
  }

  /** Starts to watch the transport, unless it is watched already. */
  ensureWatcher (): EndWatcher {
    if (this.watcher !== undefined) return this.watcher
    const isOver = this.isOver()
    this.watcher = new EndWatcher(this, isOver)
    if (!isOver) {
      this.retain()
      this.watcher.listen()
    }
    return this.watcher
  }

  watch (): void {
    if (this.asyncContext === undefined) this.captureContext()
    this.ensureWatcher().expectDisposal()
  }

  expectCommit (): void {
    if (this.commit !== undefined) return
    this.commit = new Commit(this)
    this.route.expectCommit()
    if (this.progress.phase !== 'handling') this.keepHeaders()
    if (!this.progress.needsAnswer) this.markAnswered()
  }

  isOver (): boolean {
    if (this.watcher !== undefined) return this.watcher.isOver
    return !this.isRetained && (this.reply as FastifyReply).raw.closed
  }

  signal (): AbortSignal {
    if (this.asyncContext === undefined) this.captureContext()
    return this.ensureWatcher().transport.signal()
  }

  private retain (): void {
    if (!this.isRetained) this.registration.container.retain()
    this.isRetained = true
  }

  /** Lets a shutdown go on without this request. */
  release (): void {
    if (this.isRetained) this.registration.container.release()
    this.isRetained = false
  }
}
