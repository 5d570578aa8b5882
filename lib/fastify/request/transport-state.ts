import type { FastifyReply } from 'fastify'
import type { Callable } from './invoke.js'
import type { RequestTracker } from './tracker.js'
import { hasFailed, isCut, isPlainTransport, watchCarrier, watchConnection, type Stop } from './transport.js'

type Response = FastifyReply['raw']

export interface TransportListener {
  onTransportEnd (): void
  /** The application has ended a response whose client had left. */
  onLateEnd (): void
}

/** Knows whether one request's transport is open, and how it ended. */
export class TransportState {
  /** `delivered` means that the whole response went out. */
  state: 'open' | 'delivered' | 'lost' = 'open'
  isResponseEnded = false
  /** Whether the application has piped a stream into the raw response, in place of a send. */
  isPipedByHand = false

  private hasFinishedWhole = false
  private abort: AbortController | undefined = undefined
  private stopWatching: Stop | undefined = undefined

  constructor (private readonly tracker: RequestTracker, private readonly listener: TransportListener) {}

  /** Watches the transport of the reply, or failing that the whole connection. Gives false if it has ended already. */
  listen (): boolean {
    const { request, reply } = this.tracker
    this.stopWatching?.()
    if (reply === undefined) {
      this.stopWatching = watchConnection(request.raw, this.onEnd.bind(this))
    } else if (reply.raw.closed) {
      // By now the connection may have been closed in good order, so only an error is a sign of loss.
      this.noteEnd(!hasFailed(request.raw))
    } else {
      this.hearEvents(reply.raw)
      const isEnough = isPlainTransport(request.raw, reply.raw) && !reply.raw.destroyed && !isCut(request.raw)
      if (!isEnough) this.stopWatching = watchCarrier(request.raw, reply.raw, this.onEnd.bind(this))
    }
    return this.state === 'open'
  }

  /** The value of `ABORT_SIGNAL`. */
  signal (): AbortSignal {
    this.abort ??= new AbortController()
    if (this.state === 'lost') this.abort.abort()
    return this.abort.signal
  }

  // This is cheaper than a listener for each event, and comes before all the listeners.
  private hearEvents (response: Response): void {
    const transport = this
    const { tracker } = this
    const emit = response.emit as Callable
    // V8 puts a function that is written straight into a property in the old heap, where it keeps the request alive.
    function emitHeard (this: Response, event: unknown, a?: unknown, b?: unknown): boolean {
      transport.onEvent(event, a)
      // A queued pipelined response is flushed by the one before it, whose ambient scope its `drain` would carry.
      if (arguments.length <= 3) return tracker.call(emit, this, arguments.length, event, a, b) as boolean
      return tracker.call(Reflect.apply, undefined, 3, emit, this, Array.of(...arguments)) as boolean
    }
    response.emit = emitHeard
  }

  private onEvent (event: unknown, argument: unknown): void {
    if (event === 'close') {
      this.onEnd()
    } else if (event === 'finish') {
      // An onResponse hook may destroy the socket, after a response that was complete all the same.
      this.hasFinishedWhole = !isCut(this.tracker.request.raw)
    } else if (event === 'pipe' || event === 'unpipe') {
      // A stream that was piped into the response before we came shows itself as it lets go.
      this.tracker.trackPayload(argument)
      this.isPipedByHand ||= this.tracker.sends === 0
    }
  }

  private onEnd (): void {
    if (this.state !== 'open') return
    this.stopWatching?.()
    this.noteEnd(this.hasFinishedWhole || !isCut(this.tracker.request.raw))
    this.listener.onTransportEnd()
  }

  private noteEnd (isIntact: boolean): void {
    const response = this.tracker.reply?.raw
    this.isResponseEnded = response?.writableEnded === true
    this.state = this.isResponseEnded && isIntact ? 'delivered' : 'lost'
    if (this.state === 'delivered') return
    if (response !== undefined && !this.isResponseEnded) this.noticeLateEnd(response)
    if (this.abort !== undefined) this.tracker.runInOwnContext(this.abort.abort, this.abort)
  }

  // Ending a response whose client has left emits no event.
  private noticeLateEnd (response: Response): void {
    const { end } = response
    response.end = (...args: unknown[]) => {
      this.isResponseEnded = true
      this.listener.onLateEnd()
      return Reflect.apply(end, response, args)
    }
  }
}
