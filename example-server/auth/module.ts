import type { FastifyRequest } from 'fastify'
import { REQUEST, Scopes, type Binder } from 'fastify-injector'
import { HttpError } from '../http-error.js'
import { Authenticator, CurrentUser, type User } from './authenticator.js'

/** Install it beside a module that binds `Authenticator`. */
export function authModule (binder: Binder): void {
  binder.bind(CurrentUser).toAsyncFactory([Authenticator, REQUEST], signIn).in(Scopes.request)
}

async function signIn (authenticator: Authenticator, request: FastifyRequest): Promise<User> {
  const key = request.headers['x-api-key']
  const user = typeof key === 'string' && key !== '' ? await authenticator.identify(key) : undefined
  if (user === undefined) throw new HttpError(401, 'Send a valid key in the x-api-key header.')
  return user
}
