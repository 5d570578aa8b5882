import type { FastifyReply } from 'fastify'
import type { RequestTracker } from './tracker.js'
import { hasFailed, isCut, watchConnection, watchResponse } from './transport.js'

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

  private hasFinishedWhole = false
  private abort: AbortController | undefined = undefined
  private stopWatchingConnection: (() => void) | undefined = undefined

  constructor (private readonly tracker: RequestTracker, private readonly listener: TransportListener) {}

  /** Watches the transport of the reply, or failing that the whole connection. Gives false if it has ended already. */
  listen (): boolean {
    const { request, reply } = this.tracker
    this.stopWatchingConnection?.()
    if (reply === undefined) {
      this.stopWatchingConnection = watchConnection(request.raw, this.onEnd.bind(this))
    } else if (reply.raw.closed) {
      // By now the connection may have been closed in good order, so only an error is a sign of loss.
      this.noteEnd(!hasFailed(request.raw))
    } else {
      watchResponse(request.raw, reply.raw, this.onEnd.bind(this))
    }
    return this.state === 'open'
  }

  /** The value of `ABORT_SIGNAL`. */
  signal (): AbortSignal {
    if (this.abort !== undefined) return this.abort.signal
    this.abort = new AbortController()
    if (this.state === 'lost') this.abort.abort()
    // An onResponse hook may destroy the socket, after a response that was complete all the same.
    const { request, reply } = this.tracker
    reply?.raw.prependListener('finish', () => { this.hasFinishedWhole = !isCut(request.raw) })
    return this.abort.signal
  }

  private onEnd (): void {
    if (this.state !== 'open') return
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
