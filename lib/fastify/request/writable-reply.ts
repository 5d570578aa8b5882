/** Foresees the errors that Fastify raises after the last hook, when a commit could no longer be taken back. */
import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { Headers } from '../internals/reply.js'
import { isResponse } from './streams/index.js'

/** Whether Fastify will write this payload. It throws an error of its own for any other. */
export function isWritable (reply: FastifyReply, status: number, payload: unknown): boolean {
  if (typeof payload === 'string') return !reply.raw.headersSent
  if (isResponse(payload)) return !payload.bodyUsed && isWritable(reply, status, payload.body)
  const { pipe, getReader, locked } = Object(payload) as Partial<NodeJS.ReadableStream & ReadableStream>
  if (typeof pipe === 'function') return true
  if (typeof getReader === 'function') return locked !== true || status === 204
  if (reply.raw.headersSent) return false
  const isEmpty = payload === undefined || payload === null || status === 204 || status < 200
  return isEmpty || Buffer.isBuffer(payload)
}

/** Throws what Node would, for a header such as a `location` with a user's unescaped text in it. */
export function assertValidHeaders (reply: FastifyReply, headers: Headers): void {
  if (reply.request.raw.httpVersionMajor === 2) return
  for (const name in headers) {
    validateHeaderName(name)
    validateHeaderValue(name, headers[name] as string)
  }
}
