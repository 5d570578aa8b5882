/**
 * The functions that Fastify calls on each request, one for each form of `injected`. Each resolves its list and calls
 * the user's function. While nothing is async they make no promise and no closure, so what waits is in functions apart.
 */
import type { FastifyReply, FastifyRequest } from 'fastify'
import { logFailure, resolveList, resolveListThen } from '../../runtime/host.js'
import { registrationOf } from '../registrations.js'
import {
  isThenable, offerDirectForm, Sequel, trackerOf, untilSent, untilWritten, type RequestTracker
} from '../request/index.js'
import type { EntryPoint } from './entry-point.js'
import { refuseCall, warnOfStalledHook } from './misuse.js'
import { holdEvents, whenClosed, type Socket } from './socket.js'

type Services = unknown[]
type Done = (error?: null, payload?: unknown) => void

/** Offers the tracking a form of `bound` that makes fewer promises. The two forms that most requests call have one. */
export function withDirectForm (bound: Function, entry: EntryPoint, self: unknown, args: unknown[]): Function {
  const isHook = entry.form === 'injected.hook'
  if (args.length > 0 || !(isHook || entry.form === 'injected')) return bound
  const direct = isHook ? createHook(entry, true) : createHandler(entry, true)
  offerDirectForm(bound, { fn: direct.bind(self), isPunctual: isHook })
  return bound
}

/** Only the tracking can take a `Sequel`. Any other caller gets a promise. */
function handOver (result: unknown, isDirect: boolean): unknown {
  return !isDirect && result instanceof Sequel ? result.toPromise() : result
}

export function createHandler (entry: EntryPoint, isDirect = false): Function {
  return function (this: unknown, request: FastifyRequest, reply: FastifyReply): unknown {
    const tracker = trackerOf(request)
    if (tracker === undefined) throw refuseCall(entry, arguments)

    // A handler gets two arguments, and a hook gets `done` after them.
    const isHook = arguments.length > 2
    const { sends } = tracker
    const services = resolve(entry, tracker, this, request)
    if (!Array.isArray(services)) {
      return handOver(callHandlerLater(entry, this, reply, services, sends, isHook), isDirect)
    }

    const result = entry.fn.call(this, request, reply, ...services)
    if (isHook && !isThenable(result) && tracker.sends === sends) warnOfStalledHook(entry, request)
    return result
  }
}

function callHandlerLater (
  entry: EntryPoint, self: unknown, reply: FastifyReply, building: Sequel<Services>, sends: number, isHook: boolean
): Sequel<Services> {
  return building.continueWith((services) => {
    const { request } = reply
    const tracker = trackerOf(request) as RequestTracker
    // Fastify starts no handler once something else, such as a timeout, has answered in its place.
    const result = tracker.sends === sends ? entry.fn.call(self, request, reply, ...services) : undefined
    if (result !== undefined) return result

    // A callback handler sends later. To resolve before that would make Fastify send an empty response.
    if (!isHook) return untilSent(tracker, reply)
    if (tracker.sends === sends) warnOfStalledHook(entry, request)
    return untilSent(tracker, reply).then(() => untilWritten(tracker, reply))
  })
}

/** The application's own hook may call this one without `done`, and then awaits or returns its promise. */
export function createHook (entry: EntryPoint, isDirect = false): Function {
  return function (this: unknown, request: FastifyRequest, reply: FastifyReply, done?: Done): unknown {
    const tracker = trackerOf(request)
    if (tracker === undefined || arguments.length > 3) throw refuseCall(entry, arguments)

    const answers = reply.sent ? NOT_A_GUARD : countAnswers(tracker, request)
    // This hook may run ahead of the plugin's own, and its list has been checked on the promise of a REPLY.
    tracker.seedReply()
    const services = resolve(entry, tracker, this, request)
    if (!Array.isArray(services)) return handOver(callHookLater(entry, this, reply, answers, services), isDirect)

    const result = entry.fn.call(this, request, reply, ...services)
    const mustWait = isThenable(result) || hasAnswered(tracker, request, answers)
    if (mustWait) return handOver(endHook(entry, reply, answers, result), isDirect)
    return done === undefined ? Promise.resolve() : done()
  }
}

export function createPayloadHook (entry: EntryPoint): Function {
  return function (this: unknown, request: FastifyRequest, reply: FastifyReply, payload: unknown, done?: Done) {
    const tracker = trackerOf(request)
    const hasPayload = done !== undefined || (arguments.length === 3 && typeof payload !== 'function')
    if (tracker === undefined || !hasPayload) throw refuseCall(entry, arguments)

    // Only preParsing runs before the reply is sent. The other two are part of sending it.
    const answers = tracker.sends > 0 ? NOT_A_GUARD : countAnswers(tracker, request)
    const services = resolve(entry, tracker, this, request)
    if (!Array.isArray(services)) {
      // While the services delay the reply, Fastify would pass a guard that has sent it, or send a second one.
      if (!tracker.progress.needsAnswer && tracker.route.isWrapped) tracker.markAnswered()
      return callHookLater(entry, this, reply, answers, services, { payload }).toPromise()
    }

    const result = outcomeOf(entry.fn.call(this, request, reply, payload, ...services), reply, answers)
    const mustWait = isThenable(result) || hasAnswered(tracker, request, answers)
    if (mustWait) return handOver(endHook(entry, reply, answers, result), false)
    return done === undefined ? Promise.resolve(result) : done(null, result)
  }
}

function callHookLater (
  entry: EntryPoint, self: unknown, reply: FastifyReply, answers: number,
  building: Sequel<Services>, given?: { readonly payload: unknown }
): Sequel<Services> {
  return building.continueWith((services) => {
    const { request } = reply
    const tracker = trackerOf(request) as RequestTracker
    if (hasAnswered(tracker, request, answers)) return untilWritten(tracker, reply)

    const returned = given === undefined
      ? entry.fn.call(self, request, reply, ...services)
      : entry.fn.call(self, request, reply, given.payload, ...services)
    const result = outcomeOf(returned, reply, answers)
    const mustWait = isThenable(result) || hasAnswered(tracker, request, answers)
    return mustWait ? endHook(entry, reply, answers, result) : result
  })
}

/**
 * Settles as the hook's result does, unless the hook has answered the request. Fastify goes on past a hook until the
 * reply is written, which a slow `onSend` hook delays, so a guard that has answered must stay pending until then.
 */
function endHook (entry: EntryPoint, reply: FastifyReply, answers: number, result: unknown): unknown {
  if (answers === NOT_A_GUARD) return result
  const { request } = reply
  const tracker = trackerOf(request) as RequestTracker
  const hasEnded = result === reply || !isThenable(result)
  if (hasEnded) {
    // A hook that returns the reply may answer later, as `reply.sendFile` does. More often it has only set a header.
    if (!hasAnswered(tracker, request, answers)) warnOfStalledHook(entry, request)
    return untilWritten(tracker, reply)
  }
  return Sequel.of(result).continueWith((value) => {
    return hasAnswered(tracker, request, answers) ? untilWritten(tracker, reply) : value
  })
}

/** `reply.header(…)` returns the reply, which is thenable. A hook that is part of sending it must not wait for it. */
function outcomeOf (returned: unknown, reply: FastifyReply, answers: number): unknown {
  return returned === reply && answers === NOT_A_GUARD ? undefined : returned
}

/** Stands in for the count of answers in a hook that runs too late to stop the request. */
const NOT_A_GUARD = -1

/** A guard answers by a `send`, or by `callNotFound`, whose handler may send much later. */
function countAnswers (tracker: RequestTracker, request: FastifyRequest): number {
  return tracker.sends + (request.is404 ? 1 : 0)
}

function hasAnswered (tracker: RequestTracker, request: FastifyRequest, answersBefore: number): boolean {
  return answersBefore !== NOT_A_GUARD && countAnswers(tracker, request) !== answersBefore
}

export function createErrorHandler (entry: EntryPoint): Function {
  return function (this: unknown, error: unknown, request: FastifyRequest, reply: FastifyReply): unknown {
    const tracker = trackerOf(request)
    if (tracker === undefined || reply === undefined) throw refuseCall(entry, arguments)

    let services: Services | Sequel<Services>
    try {
      // Its `this` is the instance that it was set on, which may be a parent of the route's.
      services = resolve(entry, tracker, request.server, request)
    } catch (failure) {
      return giveUpOn(error, request, failure)
    }
    if (!Array.isArray(services)) return callErrorHandlerLater(entry, this, error, reply, services)
    return entry.fn.call(this, error, request, reply, ...services)
  }
}

function callErrorHandlerLater (
  entry: EntryPoint, self: unknown, error: unknown, reply: FastifyReply, building: Sequel<Services>
): Promise<unknown> {
  const { request } = reply
  return building.toPromise().then((services) => {
    const result = reply.sent ? undefined : entry.fn.call(self, error, request, reply, ...services)
    return result === undefined ? untilSent(trackerOf(request) as RequestTracker, reply) : result
  }, (failure: unknown) => giveUpOn(error, request, failure))
}

/** The next error handler gets the failure of a service, so the error that it displaces is logged. */
function giveUpOn (error: unknown, request: FastifyRequest, failure: unknown): never {
  if (failure !== error) logFailure(request.log, error, [], 'the handler of this error could not get its services')
  throw failure
}

export function createSocketHandler (entry: EntryPoint): Function {
  return function (this: unknown, socket: Socket, request: FastifyRequest): unknown {
    const tracker = trackerOf(request)
    if (tracker === undefined || arguments.length > 2) throw refuseCall(entry, arguments)

    const { injector } = tracker.openScope()
    injector.hold(whenClosed(socket))
    const services = resolve(entry, tracker, this, request)
    const result = Array.isArray(services)
      ? entry.fn.call(this, socket, request, ...services)
      : callSocketHandlerLater(entry, this, socket, request, services)
    if (!isThenable(result)) return result

    // @fastify/websocket reports a rejection, so the hold does not.
    const running = Promise.resolve(result)
    injector.hold(Promise.allSettled([running]))
    return running
  }
}

async function callSocketHandlerLater (
  entry: EntryPoint, self: unknown, socket: Socket, request: FastifyRequest, building: Sequel<Services>
): Promise<unknown> {
  const held = holdEvents(socket)
  try {
    const services = await building.toPromise().finally(held.resume)
    return entry.fn.call(self, socket, request, ...services)
  } finally {
    held.replay()
  }
}

/** Resolves the list with the injector that it was checked against. `instance` is the one that the function serves. */
function resolve (
  entry: EntryPoint, tracker: RequestTracker, instance: unknown, request: FastifyRequest
): Services | Sequel<Services> {
  // After `callNotFound`, the 404 handler and its hooks may belong to another registration than the route did.
  const ofNotFound = request.is404 && instance === request.server ? registrationOf(request.server) : undefined
  const { container } = ofNotFound ?? tracker.registration
  const scope = ofNotFound === undefined ? tracker.openScope() : tracker.scopeFor(container)
  const plan = entry.planFor(container)
  if (!plan.waits) return resolveList(scope, plan)

  const building = new Sequel<Services>()
  return resolveListThen(scope, plan, building) ?? building
}
