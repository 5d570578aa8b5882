/** Gives each request of an instance its `Lifetime`, and `request.injector`. */
import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { createContextReader, precedeHooks, wrapRoute } from './internals.js'
import { kLifetime, Lifetime, type Registration, type TrackedRequest } from './lifetime.js'
import { registrationOf } from './registrations.js'
import { trackCalls } from './track-calls.js'
import { trackReplies } from './track-reply.js'

interface Route {
  readonly registration: Registration
  /** Whether its functions are wrapped. */
  readonly isSeen: boolean
}

export function trackRequests (instance: FastifyInstance): void {
  const contextOf = createContextReader()
  const routes = new WeakMap<object, Route>()
  let hasWarned = false

  function routeOf (request: FastifyRequest): Route {
    const context = contextOf(request)
    let route = context && routes.get(context)
    if (route !== undefined) return route

    route = { registration: registrationOf(request.server) as Registration, isSeen: runsFirst && context !== undefined && wrapRoute(context, trackCalls) }
    if (context !== undefined) routes.set(context, route)
    if (!route.isSeen && !hasWarned) {
      hasWarned = true
      instance.log.warn(`fastify-injector cannot see when handlers end in Fastify ${instance.version}, so it closes each request's injector abortGrace after the response`)
    }
    return route
  }

  function begin (request: TrackedRequest, reply: FastifyReply | undefined): Lifetime {
    let lifetime = request[kLifetime]
    if (lifetime === undefined || lifetime === null) {
      const { registration, isSeen } = routeOf(request)
      lifetime = request[kLifetime] = new Lifetime(registration, request)
      lifetime.attach(reply)
      if (!isSeen) lifetime.follow().wait('done')
    } else if (reply !== undefined && lifetime.reply === undefined) {
      lifetime.attach(reply)
    }
    if (reply !== undefined) trackReplies(reply)
    return lifetime
  }

  function beforeOtherHooks (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    begin(request, reply).step(done, undefined, [])
  }

  function provideReply (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    const lifetime = begin(request, reply)
    lifetime.seedReply()
    lifetime.step(done, undefined, [])
  }

  // A hook that was added earlier may use the injector, answer the request or stall, all before ours has its turn.
  const runsFirst = precedeHooks(instance, 'onRequest', beforeOtherHooks)
  instance.addHook('onRequest', provideReply)
  if (!runsFirst) instance.addHook('onResponse', provideReply)

  instance.decorateRequest(kLifetime, null)
  instance.decorateRequest('injector', {
    getter (this: TrackedRequest) {
      return (this[kLifetime] ?? begin(this, undefined)).openScope().injector
    }
  })
}
