import type { FastifyReply, FastifyRequest } from 'fastify'
import type { RequestTracker } from './tracker.js'

/** Where a request keeps its tracker. */
export const kTracker = Symbol('fastify-injector.tracker')

/** The method that creates a request's tracker and attaches the reply, if our `onRequest` hook has not run. */
export const kBegin = Symbol('fastify-injector.begin')

/** Only the requests under a registration have these. */
export interface TrackedRequest extends FastifyRequest {
  [kTracker]?: RequestTracker | null
  [kBegin]?: (reply: FastifyReply) => RequestTracker
}

/** Gives `undefined` for a request that no registration of the plugin covers. */
export function trackerOf (request: FastifyRequest | undefined): RequestTracker | undefined {
  return (request as TrackedRequest | undefined)?.[kTracker] ?? undefined
}
