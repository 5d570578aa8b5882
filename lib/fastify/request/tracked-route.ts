import type { FastifyReply, FastifyRequest } from 'fastify'
import { ReplyInternals } from '../internals/reply.js'
import {
  appendOnSend, clearHandlerTimeout, hasLateHooks, hasReplySerializer, validates, type AppFunction
} from '../internals/route.js'
import type { Registration } from '../registrations.js'
import { beforeFirstByte } from './before-first-byte.js'

/** What the requests of one route have in common. It is worked out at the first of them. */
export class TrackedRoute {
  readonly isAmbient: boolean
  /** Whether the route's functions are wrapped. They are not, if this Fastify's insides are unknown to us. */
  readonly isWrapped: boolean
  /** Whether code may start after the response has been written, so that every request must be watched. */
  readonly needsWatcher: boolean
  readonly validates: boolean

  private internals: ReplyInternals | undefined = undefined
  private hasLastHook = false
  private commits: 'unknown' | 'not so far' | 'yes' = 'unknown'

  /** `context` is Fastify's own object for the route, if its functions are wrapped. */
  constructor (readonly registration: Registration, private readonly context: object | undefined) {
    this.isAmbient = registration.container.ambient
    this.isWrapped = context !== undefined
    this.needsWatcher = context === undefined || hasLateHooks(context)
    this.validates = context !== undefined && validates(context)
    if (context !== undefined && hasReplySerializer(context)) this.addLastHook()
  }

  internalsOf (reply: FastifyReply): ReplyInternals {
    return (this.internals ??= new ReplyInternals(reply))
  }

  /** A serializer may give a stream, and a trailer may be async. Only the last hook sees those. */
  inspectReply (reply: FastifyReply): void {
    if (this.hasLastHook) return
    const internals = this.internalsOf(reply)
    if (internals.hasSerializer(reply) || internals.trailersOf(reply) !== undefined) this.addLastHook()
  }

  expectCommit (): void {
    this.commits = 'yes'
    this.addLastHook()
  }

  /** Asked as a handler starts. The first request of a route may commit, and later ones if any has. */
  mayCommit (): boolean {
    if (this.commits !== 'unknown') return this.commits === 'yes'
    this.commits = 'not so far'
    return true
  }

  stopHandlerTimeout (request: FastifyRequest): void {
    if (this.context !== undefined) clearHandlerTimeout(this.context, request)
  }

  /** A route gets our `onSend` hook only once one of its requests has needed it. */
  private addLastHook (): void {
    if (!this.hasLastHook && this.context !== undefined) appendOnSend(this.context, beforeFirstByte as AppFunction)
    this.hasLastHook = true
  }
}
