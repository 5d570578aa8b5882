/** Takes back a success whose commit has failed. Fastify would leave its status and headers on the error's reply. */
import type { FastifyReply } from 'fastify'
import type { Headers, ReplyInternals } from '../internals/reply.js'
import { isNodeStream, isResponse, isStreamed } from './streams/index.js'
import type { RequestTracker } from './tracker.js'

/** What hooks have set before the handler, such as CORS headers, belongs to every reply and not to the success. */
export function copyHeaders (reply: FastifyReply, internals: ReplyInternals): Headers {
  const hasRawHeaders = reply.raw.getHeaderNames().length > 0
  const headers = hasRawHeaders ? reply.getHeaders() : { ...internals.headersOf(reply) }
  // Fastify adds later cookies to the same array.
  if (Array.isArray(headers['set-cookie'])) headers['set-cookie'] = [...headers['set-cookie']]
  return headers
}

export function resetReply (tracker: RequestTracker, payload: unknown): void {
  const reply = tracker.reply as FastifyReply
  reply.code(500)
  for (const name of Object.keys(reply.getHeaders())) {
    reply.removeHeader(name)
    // Fastify 5.0 leaves the raw response's headers alone.
    if (!reply.raw.headersSent) reply.raw.removeHeader(name)
  }
  reply.headers(tracker.headersBeforeHandler ?? {})
  tracker.route.internalsOf(reply).dropTrailers(reply)
  discard(payload)
}

function discard (payload: unknown): void {
  if (isResponse(payload)) discard(payload.body)
  else if (isNodeStream(payload)) payload.on('error', () => {}).destroy?.()
  else if (isStreamed(payload)) (payload as ReadableStream).cancel().catch(() => {})
}
