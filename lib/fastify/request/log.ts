/** The lines that the tracking of requests logs. They name routes and keys, and never hold values. */
import type { FastifyRequest } from 'fastify'
import type { Log } from '../../runtime/host.js'

export function warnOfUnknownFastify (log: Log, version: string): void {
  log.warn({}, `fastify-injector cannot see when handlers end in Fastify ${version}, ` +
    "so it closes each request's injector abortGrace after the response")
}

export function warnOfLingering (request: FastifyRequest, waitsFor: string[], keys: string[], ms: number): void {
  // The route's pattern, since the request's own URL is a user's value.
  const route = `${request.method} ${request.routeOptions.url ?? '(not found)'}`
  request.log.warn(
    { di: { event: 'lingering', route, waitsFor, keys, ms } },
    `${route} is still open ${ms} ms after its response or connection ended. It waits for: ${waitsFor.join(', ')}`
  )
}
