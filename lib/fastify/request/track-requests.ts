/** Gives each request of an instance its `Lifetime`, and `request.injector`. */
import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { createContextReader, dropLoneHook, hasLateHooks, stayUnbound, wrapRoute, type AppFunction, type Role } from '../internals/route.js'
import { kBegin, kLifetime, Lifetime, type TrackedRequest } from './lifetime.js'
import { precedeHooks } from '../internals/instance.js'
import { registrationOf, type Registration } from '../registrations.js'
import { trackCalls } from './track-calls.js'
import { trackReply } from './track-reply.js'

interface Route {
  readonly registration: Registration
  /** Whether its functions are wrapped. */
  readonly isSeen: boolean
  /** Whether the first of them to run begins the lifetime. That spares a route with no other hook the cost of running a list of them. */
  readonly isHookless: boolean
  readonly hasLateHooks: boolean
}

export function trackRequests (instance: FastifyInstance): void {
  const contextOf = createContextReader()
  const routes = new WeakMap<object, Route>()
  let hasWarned = false

  function routeOf (request: FastifyRequest): Route {
    const context = contextOf(request)
    return (context && routes.get(context)) ?? addRoute(request, context)
  }

  function addRoute (request: FastifyRequest, context: object | undefined): Route {
    const registration = registrationOf(request.server) as Registration
    const isSeen = runsFirst && context !== undefined && wrapRoute(context, wrap)
    const isHookless = isSeen && !registration.container.ambient && dropLoneHook(context, provideReply, request.routeOptions.method)
    const route = { registration, isSeen, isHookless, hasLateHooks: isSeen && hasLateHooks(context) }
    if (context !== undefined) routes.set(context, route)
    if (!isSeen && !hasWarned) {
      hasWarned = true
      instance.log.warn(`fastify-injector cannot see when handlers end in Fastify ${instance.version}, so it closes each request's injector abortGrace after the response`)
    }
    return route
  }

  function wrap (fn: AppFunction, role: Role): AppFunction {
    return fn === provideReply || fn === beforeOtherHooks ? fn : trackCalls(fn, role)
  }

  function begin (request: TrackedRequest, reply: FastifyReply | undefined, route = routeOf(request)): Lifetime {
    let lifetime = request[kLifetime]
    if (lifetime === undefined || lifetime === null) {
      lifetime = request[kLifetime] = new Lifetime(route.registration, request)
      lifetime.attach(reply)
      if (route.hasLateHooks) lifetime.follow()
      if (!route.isSeen) lifetime.follow().wait(() => false)
    } else if (reply !== undefined && lifetime.reply === undefined) {
      lifetime.attach(reply)
    }
    if (reply !== undefined && lifetime.send === undefined) trackReply(lifetime, reply)
    return lifetime
  }

  function beforeOtherHooks (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    begin(request, reply).step(done, undefined)
  }

  function provideReply (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    const route = routeOf(request)
    // The hook is gone for the route's later requests, and its first should take the same way.
    if (route.isHookless) return done()
    begin(request, reply, route).seedReply().step(done, undefined)
  }

  // A hook that was added earlier may use the injector, answer the request or stall, all before ours has its turn.
  const runsFirst = precedeHooks(instance, 'onRequest', stayUnbound(beforeOtherHooks))
  instance.addHook('onRequest', stayUnbound(provideReply))
  if (!runsFirst) instance.addHook('onResponse', provideReply)

  instance.decorateRequest(kLifetime, null)
  instance.decorateRequest(kBegin, function (reply: FastifyReply): Lifetime {
    return begin(this, reply).seedReply()
  })
  instance.decorateRequest('injector', {
    getter (this: TrackedRequest) {
      return (this[kLifetime] ?? begin(this, undefined)).openScope().injector
    }
  })
}
