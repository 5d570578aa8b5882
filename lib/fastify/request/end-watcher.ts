/** Once a request's transport has ended, asks for a verdict whenever something changes, and acts on it. */
import type { FastifyReply } from 'fastify'
import type { RequestScope } from '../../runtime/host.js'
import { describeRequest, isAnsweredByPipe } from './describe-request.js'
import { warnOfLingering } from './log.js'
import { onNextTurn } from './next-turn.js'
import { maskSent } from './sent-mask.js'
import type { StreamListener } from './streams/index.js'
import type { RequestTracker } from './tracker.js'
import { TransportState, type TransportListener } from './transport-state.js'
import { hasCloseListeners } from './transport.js'
import { reasonsToStayOpen, verdict, type RequestState } from './verdict.js'

/** How often a stream that is still at work is looked at, since not all of its changes have an event. */
const STREAM_POLL_MS = 20

// No timer here keeps the process alive. During a close, the timer of closeTimeout does.
export class EndWatcher implements TransportListener, StreamListener {
  readonly transport: TransportState

  private hasDisposables = false
  private isCheckDue = false
  private graceTimer: NodeJS.Timeout | undefined = undefined
  private pollTimer: NodeJS.Timeout | undefined = undefined
  private lingerTimer: NodeJS.Timeout | undefined = undefined

  constructor (private readonly tracker: RequestTracker, public isOver: boolean) {
    this.transport = new TransportState(tracker, this)
  }

  listen (): void {
    if (!this.transport.listen()) this.scheduleCheck()
  }

  expectDisposal (): void {
    this.hasDisposables = true
  }

  /** Notes that code of the request has run. Whatever it now waits for gets the whole of `abortGrace`. */
  noteProgress (): void {
    if (this.transport.state === 'open') return
    this.stopGrace()
    this.scheduleCheck()
  }

  onTransportEnd (): void {
    const { request, reply } = this.tracker
    // The end of a transport sets off more code, unless the response was whole and no one else has heard of its end.
    const isQuiet = this.transport.state === 'delivered' && !hasCloseListeners(request.raw, (reply as FastifyReply).raw)
    if (isQuiet && verdict(this.describe()) === 'over') this.finish()
    else this.scheduleCheck()
  }

  onLateEnd (): void {
    this.scheduleCheck()
  }

  onStreamChange (): void {
    this.scheduleCheck()
  }

  private describe (): RequestState {
    return describeRequest(this.tracker, this.transport)
  }

  // What has just ended may start more code within the same turn.
  private scheduleCheck (): void {
    if (this.transport.state === 'open' || this.isCheckDue || this.isOver) return
    this.isCheckDue = true
    onNextTurn(() => this.check())
  }

  private check (): void {
    this.isCheckDue = false
    if (this.isOver || this.resumeHandler()) return
    const state = this.describe()
    const outcome = verdict(state)
    if (outcome === 'over') return this.finish()

    this.timeLingering()
    if (outcome === 'busy') this.stopGrace()
    else this.waitOutGrace(state)
  }

  /**
   * Fastify never calls back a handler that awaits a reply which the client has left, and nothing shows whether that
   * handler has other work. Once it is resumed, its promise tells. A hook is never resumed: that would pass a guard.
   */
  private resumeHandler (): boolean {
    const { activity, progress, reply } = this.tracker
    if (activity.replyWaiters.length === 0 || reply === undefined) return false
    const isHookRunning = activity.hookPromises > 0 || activity.countWaits('done') > 0
    const isAnswered = !progress.needsAnswer || reply.sent || isAnsweredByPipe(this.tracker, this.transport)
    if (progress.phase !== 'handling' || isHookRunning || !isAnswered) return false

    // As after a reply that was delivered, what the handler returns or throws must not become a second one.
    maskSent(reply)
    for (const { resume } of activity.replyWaiters) resume()
    return true
  }

  private waitOutGrace ({ streams, callbacks }: RequestState): void {
    const { tracker } = this
    this.graceTimer ??= setTimeout(() => this.onGraceEnd(), tracker.registration.abortGrace).unref()
    if (streams > 0) {
      clearTimeout(this.pollTimer)
      this.pollTimer = setTimeout(() => this.scheduleCheck(), STREAM_POLL_MS).unref()
    }
    // An abandoned response that never used the injector must not hold up a shutdown.
    if (tracker.scope === undefined && tracker.reply?.raw.headersSent === true && callbacks === 0) tracker.release()
  }

  private stopGrace (): void {
    clearTimeout(this.graceTimer)
    this.graceTimer = undefined
  }

  private onGraceEnd (): void {
    if (!this.isOver) this.finish()
  }

  private finish (): void {
    const { tracker } = this
    this.isOver = true
    tracker.activity.streams?.forget()
    if (this.hasDisposables) tracker.runInOwnContext(this.endScopes, this)
    tracker.release()

    const isHeld = this.hasDisposables && tracker.scopes.some(hasHeldWork)
    if (isHeld) this.timeLingering()
    if (this.lingerTimer === undefined) return
    this.stopGrace()
    clearTimeout(this.pollTimer)
    if (isHeld) void this.stopLingeringOnceClosed()
    else clearTimeout(this.lingerTimer)
  }

  private endScopes (): void {
    this.tracker.commit?.explainRollback()
    for (const scope of this.tracker.scopes) scope.end()
  }

  private timeLingering (): void {
    const { tracker } = this
    const { abortGrace } = tracker.registration
    this.lingerTimer ??= setTimeout(() => tracker.runInOwnContext(this.logLingering, this), abortGrace).unref()
  }

  // The timer would keep the whole request in memory.
  private async stopLingeringOnceClosed (): Promise<void> {
    await Promise.allSettled(this.tracker.scopes.map((scope) => scope.close()))
    clearTimeout(this.lingerTimer)
  }

  private logLingering (): void {
    const { request, route, registration } = this.tracker
    const scopes = this.tracker.scopes.filter((scope) => !scope.hasEnded)
    // On a Fastify that we cannot read every request waits this long, and one line has said so.
    if (!this.hasDisposables || scopes.length === 0 || !route.isWrapped) return
    const waitsFor: string[] = this.isOver ? [] : reasonsToStayOpen(this.describe())
    if (scopes.some(hasHeldWork)) waitsFor.push('held work')
    if (waitsFor.length === 0) return
    warnOfLingering(request, waitsFor, scopes.flatMap((scope) => scope.heldKeys()), registration.abortGrace)
  }
}

function hasHeldWork (scope: RequestScope): boolean {
  return scope.holds > 0
}
