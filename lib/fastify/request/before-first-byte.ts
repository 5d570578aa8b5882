import type { FastifyReply, FastifyRequest } from 'fastify'
import { trackerOf } from './request-keys.js'
import { trackCalls } from './track-calls.js'
import type { RequestTracker } from './tracker.js'

type Done = (error?: unknown) => void

/** The last `onSend` hook of a route that needs one. It sees the reply just as Fastify will write it. */
export function beforeFirstByte (request: FastifyRequest, reply: FastifyReply, payload: unknown, done: Done): void {
  const tracker = trackerOf(request)
  if (tracker === undefined) return done()
  tracker.trackPayload(payload)
  trackTrailers(tracker, reply)
  if (tracker.commit === undefined) done()
  else tracker.commit.beforeFirstByte(payload, done)
}

function trackTrailers (tracker: RequestTracker, reply: FastifyReply): void {
  const trailers = tracker.route.internalsOf(reply).trailersOf(reply)
  if (trailers === undefined) return
  // Fastify calls a trailer once the payload has ended, which may be after the request's last function.
  tracker.ensureWatcher()
  for (const [name, trailer] of Object.entries(trailers)) {
    if (trailer !== undefined) trailers[name] = trackCalls(trailer, 'trailer')
  }
}
