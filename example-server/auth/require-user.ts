import type { FastifyRequest } from 'fastify'
import { CurrentUser } from './authenticator.js'

/** An `onRequest` hook that turns strangers away before their body is read. The handler then gets the same user. */
export async function requireUser (request: FastifyRequest): Promise<void> {
  await request.injector.getAsync(CurrentUser)
}
