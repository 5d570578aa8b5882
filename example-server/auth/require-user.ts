import { injected } from 'fastify-injector'
import { CurrentUser } from './authenticator.js'

/**
 * An `onRequest` hook that turns strangers away before their body is read. Asking for `CurrentUser` is all it takes,
 * since that fails with a 401. The handler then gets the same user, and a route that cannot have one does not boot.
 */
export const requireUser = injected.hook([CurrentUser], function requireUser () {})
