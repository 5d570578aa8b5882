/** Wraps a function of the application so that its request knows while it runs. It keeps its style and its `this`. */
import type { FastifyReply, FastifyRequest } from 'fastify'
import { isCalledByFastify, type AppFunction } from '../internals/route.js'
import type { Wait } from './activity.js'
import { idleWaitFor } from './await-reply.js'
import { directFormOf } from './direct-forms.js'
import { invoke } from './invoke.js'
import { kBegin, trackerOf, type TrackedRequest } from './request-keys.js'
import { roles, type Role, type RoleName } from './roles.js'
import { isThenable, type Thenable } from './thenable.js'
import { hasOurSend } from './track-reply.js'
import type { RequestTracker } from './tracker.js'

// Routes share parsers, and hook lists with their 404 handlers.
const wrappers = new WeakSet<AppFunction>()

export function trackCalls (fn: AppFunction, name: RoleName): AppFunction {
  if (wrappers.has(fn)) return fn
  const role = roles[name]
  const direct = directFormOf(fn)
  const target = direct?.fn ?? fn
  // An async function that takes no `done` ends with its promise, which spares it a callback of ours.
  const isAsync = fn.constructor.name === 'AsyncFunction' && fn.length < role.arity
  const needsCallback = role.takesDone && !isAsync && direct?.isPunctual !== true
  const run = needsCallback ? runWithCallback : runPlainly

  function tracked (this: unknown, a: unknown, b: unknown, c: unknown, d: unknown): unknown {
    const tracker = findTracker(role, a, b, c)
    if (tracker === undefined) return invoke(fn, this, arguments.length, a, b, c, d)
    if (role === roles.handler && !isCalledByFastify(this)) return runForApplication(tracker, fn, this, a, b)

    tracker.noteStart(role)
    if (role === roles.onSend) tracker.trackPayload(c)
    tracker.enter()
    try {
      return run(tracker, role, target, this, a, b, c, d)
    } finally {
      tracker.leave()
    }
  }

  // printRoutes shows the names of hooks.
  Object.defineProperties(tracked, { name: { value: fn.name }, length: { value: fn.length } })
  wrappers.add(tracked)
  return tracked
}

/** Gives `undefined` outside a registration, which may share a 404 handler or a parser with one. */
function findTracker (role: Role, a: unknown, b: unknown, c: unknown): RequestTracker | undefined {
  if (role === roles.errorHandler) return trackerWithReply(b as FastifyRequest, c as FastifyReply)
  if (role === roles.trailer) return trackerWithReply((a as FastifyReply).request, a as FastifyReply)
  if (role === roles.parser || role === roles.onRequestAbort) return trackerOf(a as FastifyRequest)
  return trackerWithReply(a as FastifyRequest, b as FastifyReply)
}

function trackerWithReply (request: TrackedRequest | undefined, reply: FastifyReply): RequestTracker | undefined {
  const tracker = trackerOf(request)
  return tracker?.reply === undefined ? request?.[kBegin]?.(reply) : tracker
}

/** Runs a handler, or a hook that never calls `done` later. */
function runPlainly (
  tracker: RequestTracker, role: Role, fn: AppFunction, self: unknown, a: unknown, b: unknown, c: unknown, d: unknown
): unknown {
  const { sends } = tracker
  const result = tracker.call(fn, self, role.arity, a, b, c, d)
  if (isThenable(result)) return trackThenable(tracker, role, result, sends)
  if (role.takesDone) return result
  if (result === undefined && tracker.sends === sends) tracker.waitFor(role)
  if (result !== undefined && hasOurSend(tracker.reply as FastifyReply)) tracker.progress.expectSend()
  return result
}

/** Runs a hook or a parser that may call `done`, or return a promise. */
function runWithCallback (
  tracker: RequestTracker, role: Role, fn: AppFunction, self: unknown, a: unknown, b: unknown, c: unknown, d: unknown
): unknown {
  const { sends } = tracker
  const { arity } = role
  const next = (arity === 2 ? b : arity === 3 ? c : d) as AppFunction
  let isDone = false
  let wait: Wait | undefined

  function done (error: unknown, result: unknown): unknown {
    isDone = true
    if (wait !== undefined) tracker.activity.endWait(wait)
    tracker.noteResult(role, result)
    return tracker.proceed(role, sends, next, error, result)
  }

  const result = tracker.call(fn, self, arity, a, arity === 2 ? done : b, arity === 3 ? done : c, done)
  if (isThenable(result)) return trackThenable(tracker, role, result, sends)
  const hasAnswered = role.mayAnswer && tracker.sends !== sends
  if (!isDone && !hasAnswered) wait = tracker.waitFor(role)
  return result
}

function trackThenable (tracker: RequestTracker, role: Role, result: Thenable, sendsAtStart: number): Thenable {
  return tracker.trackPromise(result === tracker.reply ? idleWaitFor(tracker) : result, role, sendsAtStart)
}

/** Runs `request.routeOptions.handler`. Its caller gets a real promise, and owes no reply on its behalf. */
function runForApplication (tracker: RequestTracker, fn: AppFunction, self: unknown, a: unknown, b: unknown): unknown {
  const result = tracker.step(fn, self, 2, a, b)
  if (!(result instanceof Promise)) return result
  return new Promise((resolve, reject) => {
    tracker.trackPromise(result, roles.directCall, tracker.sends).then(resolve, reject)
  })
}
