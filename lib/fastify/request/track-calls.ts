/** Wraps a function of the application so that its request knows while it is in flight. It keeps its style and its `this`. */
import type { FastifyReply } from 'fastify'
import type { Wait } from './ending.js'
import type { AppFunction, Role } from '../internals/route.js'
import { lifetimeOf, type Lifetime, type TrackedRequest } from './lifetime.js'
import { trackPayload } from './track-payload.js'
import { isThenable, TrackedThenable } from './tracked-thenable.js'

interface Signature {
  readonly requestAt: number
  /** A handler has no callback. */
  readonly doneAt: number | undefined
  /** What ends it, if it returns no promise. Whatever can answer the request may do so and never call back. */
  readonly until: 'done' | 'send'
}

const signatures: Record<Role, Signature> = {
  onRequest: { requestAt: 0, doneAt: 2, until: 'send' },
  preParsing: { requestAt: 0, doneAt: 3, until: 'send' },
  parser: { requestAt: 0, doneAt: 2, until: 'done' },
  preValidation: { requestAt: 0, doneAt: 2, until: 'send' },
  preHandler: { requestAt: 0, doneAt: 2, until: 'send' },
  handler: { requestAt: 0, doneAt: undefined, until: 'send' },
  errorHandler: { requestAt: 1, doneAt: undefined, until: 'send' },
  preSerialization: { requestAt: 0, doneAt: 3, until: 'done' },
  onSend: { requestAt: 0, doneAt: 3, until: 'done' },
  onError: { requestAt: 0, doneAt: 3, until: 'done' },
  onResponse: { requestAt: 0, doneAt: 2, until: 'done' },
  onTimeout: { requestAt: 0, doneAt: 2, until: 'done' },
  onRequestAbort: { requestAt: 0, doneAt: 1, until: 'done' }
}

// Routes share parsers, and hook lists with their 404 handlers.
const wrappers = new WeakSet<AppFunction>()

export function trackCalls (fn: AppFunction, role: Role): AppFunction {
  if (wrappers.has(fn)) return fn
  const { requestAt, doneAt, until } = signatures[role]
  const givesPayload = role === 'onSend'
  const getsReply = role !== 'parser' && role !== 'onRequestAbort'

  function tracked (this: unknown, ...args: unknown[]): unknown {
    const lifetime = lifetimeOf(args[requestAt] as TrackedRequest, getsReply ? args[requestAt + 1] as FastifyReply : undefined)
    if (lifetime === undefined) return fn.apply(this, args)
    if (role === 'handler') lifetime.handlerStarted = true

    const callback = doneAt === undefined ? undefined : trackCallback(lifetime, args, doneAt, givesPayload)
    const sends = lifetime.sends
    lifetime.enter()
    try {
      const result = lifetime.apply(fn, this, args)
      if (isThenable(result)) return new TrackedThenable(lifetime, result, givesPayload)
      const hasEnded = callback === undefined ? result !== undefined : callback.wasCalled
      if (!hasEnded && (until === 'done' || lifetime.sends === sends)) {
        const wait = lifetime.follow().wait(until === 'send' && lifetime.timedOut && role !== 'errorHandler' ? 'late send' : until)
        if (callback !== undefined) callback.wait = wait
      }
      return result
    } finally {
      lifetime.leave()
    }
  }

  // printRoutes shows the names of hooks.
  Object.defineProperty(tracked, 'name', { value: fn.name })
  wrappers.add(tracked)
  return tracked
}

interface CallbackState {
  wasCalled: boolean
  wait: Wait | undefined
}

/** Replaces `done` among the arguments. */
function trackCallback (lifetime: Lifetime, args: unknown[], doneAt: number, givesPayload: boolean): CallbackState {
  const state: CallbackState = { wasCalled: false, wait: undefined }
  const done = args[doneAt] as AppFunction
  args[doneAt] = (error: unknown, payload: unknown) => {
    state.wasCalled = true
    if (state.wait !== undefined) lifetime.follow().endWait(state.wait)
    if (givesPayload) trackPayload(lifetime, payload)
    return lifetime.step(done, undefined, error, payload)
  }
  return state
}
