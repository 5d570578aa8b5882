/** Gives each request of an instance its tracker, and `request.injector`. */
import type { FastifyInstance, FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { hookLists } from '../internals/instance.js'
import {
  createContextReader, dropFirstHook, stayUnbound, wrapRoute, type AppFunction, type Place
} from '../internals/route.js'
import { registrationOf, type Registration } from '../registrations.js'
import { warnOfUnknownFastify } from './log.js'
import { kBegin, kTracker, type TrackedRequest } from './request-keys.js'
import { trackCalls } from './track-calls.js'
import { trackReply } from './track-reply.js'
import { TrackedRoute } from './tracked-route.js'
import { RequestTracker } from './tracker.js'

export function trackRequests (instance: FastifyInstance): void {
  const contextOf = createContextReader()
  const routes = new WeakMap<object, TrackedRoute>()
  let hasWarned = false

  function routeOf (request: FastifyRequest): TrackedRoute {
    const context = contextOf(request)
    return (context && routes.get(context)) ?? addRoute(request, context)
  }

  function addRoute (request: FastifyRequest, context: object | undefined): TrackedRoute {
    const isWrapped = runsFirst && context !== undefined && wrapRoute(context, wrap)
    const route = new TrackedRoute(registrationOf(request.server) as Registration, isWrapped ? context : undefined)
    if (context !== undefined) routes.set(context, route)
    // The first wrapped function can begin the tracking itself, which spares each later request a hook.
    if (isWrapped && !route.isAmbient) dropFirstHook(context, beginRequest, request.routeOptions.method)
    if (!isWrapped && !hasWarned) warnOfUnknownFastify(instance.log, instance.version)
    hasWarned ||= !isWrapped
    return route
  }

  function wrap (fn: AppFunction, place: Place): AppFunction {
    return fn === beginRequest || fn === beforeOtherHooks ? fn : trackCalls(fn, place)
  }

  function begin (request: TrackedRequest, reply: FastifyReply | undefined): RequestTracker {
    const tracker = request[kTracker] ??= new RequestTracker(routeOf(request), request)
    if (tracker.reply !== undefined) return tracker
    if (reply === undefined) {
      tracker.ensureWatcher()
    } else {
      tracker.attach(reply)
      trackReply(reply)
    }
    return tracker
  }

  function beforeOtherHooks (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    begin(request, reply).step(done, undefined, 0)
  }

  function beginRequest (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    begin(request, reply).seedReply().step(done, undefined, 0)
  }

  const runsFirst = insertHooks(instance, stayUnbound(beforeOtherHooks), stayUnbound(beginRequest))
  if (!runsFirst) instance.addHook('onRequest', beginRequest).addHook('onResponse', beginRequest)

  instance.decorateRequest(kTracker, null)
  instance.decorateRequest(kBegin, function (reply: FastifyReply): RequestTracker {
    return begin(this, reply).seedReply()
  })
  instance.decorateRequest('injector', {
    getter (this: TrackedRequest) {
      return (this[kTracker] ?? begin(this, undefined)).openScope().injector
    }
  })
}

/**
 * Adds `last` to the `onRequest` hooks so far, and `first` ahead of them, since they may use the injector, answer the
 * request or stall. It does without `addHook`, which tracers replace to make a span of each hook. False if it cannot.
 */
function insertHooks (instance: FastifyInstance, first: Function, last: Function): boolean {
  const lists = hookLists(instance, 'onRequest')
  if (lists === undefined) return false
  for (const list of lists) {
    if (list.length > 0) list.unshift(first)
    list.push(last)
  }
  return true
}
