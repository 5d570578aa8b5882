/** What the tracking of requests has to say. It names routes and keys, and never holds values. */
import type { FastifyRequest } from 'fastify'
import type { DiError } from '../../errors/di-error.js'
import { toRequestError } from '../../errors/fault.js'
import { logFailure, type Log } from '../../runtime/host.js'

export function warnOfUnknownFastify (log: Log, version: string): void {
  log.warn({}, `fastify-injector cannot see when handlers end in Fastify ${version}, ` +
    "so it closes each request's injector abortGrace after the response")
}

export function cannotCommit (version: string): DiError {
  return toRequestError({
    code: 'DI_INVALID_BINDING',
    lines: () => [
      `fastify-injector cannot commit before the reply in Fastify ${version}, so this request is rolled back.`,
      'Update fastify-injector, or use a version of Fastify that it knows.'
    ]
  })
}

export function logLostCommit (log: Log, error: unknown): void {
  logFailure(log, error, [], 'could not commit a request whose client had left')
}

export function warnOfLingering (request: FastifyRequest, waitsFor: string[], keys: string[], ms: number): void {
  // The route's pattern, since the request's own URL is a user's value.
  const route = `${request.method} ${request.routeOptions.url ?? '(not found)'}`
  request.log.warn(
    { di: { event: 'lingering', route, waitsFor, keys, ms } },
    `${route} is still open ${ms} ms after its response or connection ended. It waits for: ${waitsFor.join(', ')}`
  )
}
