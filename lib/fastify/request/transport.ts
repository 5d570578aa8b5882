/** Sees the end of the connection or stream that carries a response. No hook of Fastify's fires on every such end. */
import type { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'
import { Socket } from 'node:net'
import { onNextTurn } from './next-turn.js'

/** Under `inject` and `injectWS` a request is only a likeness, and may lack any of this. */
type RawRequest = Partial<IncomingMessage> & { stream?: ServerHttp2Stream }

export type Stop = () => void

/**
 * Covers the ends of a transport that the response's own `close` does not tell. It may call `onEnd` more than once, but
 * never at once. What it gives, if anything, stops the watching.
 */
export function watchCarrier (request: RawRequest, response: ServerResponse, onEnd: () => void): Stop | undefined {
  const carrier = carrierOf(request)
  if (carrier?.destroyed === true || response.destroyed) {
    onNextTurn(onEnd)
  } else if (carrier !== undefined && request.httpVersionMajor === 2) {
    // The response to a cancelled HEAD emits nothing.
    carrier.on('close', onEnd)
  } else if (response.socket === null) {
    // A pipelined response that is still queued has no socket, and so does not hear of its loss.
    return watchConnection(request, onEnd)
  } else if (!(carrier instanceof Socket)) {
    // A serverless adapter's response finishes inside end(), and never closes.
    response.on('finish', () => onNextTurn(onEnd))
  }
  return undefined
}

function carrierOf (request: RawRequest): Socket | ServerHttp2Stream | undefined {
  return (request.httpVersionMajor === 2 ? request.stream : undefined) ?? request.socket ?? undefined
}

const watchers = new WeakMap<EventEmitter, Set<() => void>>()

function tellWatchers (this: EventEmitter): void {
  watchers.get(this)?.forEach((onEnd) => onEnd())
}

/** Gives a function that stops watching. A connection's requests share one listener, or Node would warn of a leak. */
export function watchConnection (request: RawRequest, onEnd: () => void): Stop {
  const carrier: EventEmitter | undefined = carrierOf(request)
  if (typeof carrier?.off !== 'function') return () => {}

  const waiting = watchers.get(carrier) ?? new Set()
  if (waiting.size === 0) {
    watchers.set(carrier, waiting)
    carrier.on('close', tellWatchers)
  }
  waiting.add(onEnd)
  return () => {
    if (waiting.delete(onEnd) && waiting.size === 0) carrier.off('close', tellWatchers)
  }
}

/** Whether the connection has been cut, by either side. It holds only at the moment that the response ends. */
export function isCut (request: RawRequest): boolean {
  return request.httpVersionMajor === 2 ? hasFailed(request) : request.socket?.destroyed === true
}

/** Whether the connection has ended in an error, as it does if the client leaves while a large body is queued. */
export function hasFailed (request: RawRequest): boolean {
  return Boolean(request.httpVersionMajor === 2 ? request.stream?.rstCode : request.socket?.errored)
}

/** Whether the response is sure to close, and to show that it has: it is HTTP/1, with a real socket to itself. */
export function isPlainTransport (request: RawRequest, response: ServerResponse): boolean {
  return request.httpVersionMajor === 1 && response.socket instanceof Socket && response.closed === false
}

/** Whether anyone waits for a `close` event, and so may be about to run. */
export function hasCloseListeners (request: RawRequest, response: ServerResponse): boolean {
  // A short cut past two slow lookups: the only event that anyone listens for is the response's `finish`.
  if ((request as Counted)._eventsCount === 0 && (response as Counted)._eventsCount === 1) return false
  return response.listenerCount('close') > 0 || (request.listenerCount?.('close') ?? 0) > 0
}

/** Whether a stream is piped into the response, or something that pipes streams is listening to it. */
export function mayBePiped (response: ServerResponse): boolean {
  return (response as Counted)._eventsCount !== 1 && response.listenerCount('close') > 0
}

interface Counted { readonly _eventsCount?: number }
