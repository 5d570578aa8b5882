/** All that the rest of the plugin needs of the tracking of requests. */
import type { FastifyRequest } from 'fastify'
import { kLifetime, type Lifetime, type TrackedRequest } from './lifetime.js'

export type { AppFunction } from '../internals/route.js'
export type { Lifetime as RequestTracker } from './lifetime.js'
export { untilSent } from './track-reply.js'
export { trackRequests } from './track-requests.js'

/** Gives `undefined` for a request that no registration of the plugin covers. */
export function trackerOf (request: FastifyRequest | undefined): Lifetime | undefined {
  return (request as TrackedRequest | undefined)?.[kLifetime] ?? undefined
}
