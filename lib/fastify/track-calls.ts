/** Wraps a function of the application so that its request knows while it is in flight. It keeps its style and its `this`. */
import type { AppFunction, Role } from './internals.js'
import { kLifetime, type Lifetime, type TrackedRequest, type Wait } from './lifetime.js'
import { trackPayload } from './track-payload.js'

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

  function tracked (this: unknown, ...args: unknown[]): unknown {
    const lifetime = (args[requestAt] as TrackedRequest | undefined)?.[kLifetime]
    if (lifetime === undefined || lifetime === null) return fn.apply(this, args)
    if (role === 'handler') lifetime.handlerStarted = true

    let calledBack = false
    let wait: Wait | undefined
    if (doneAt !== undefined) {
      const done = args[doneAt] as AppFunction
      args[doneAt] = (...results: unknown[]) => {
        calledBack = true
        lifetime.endWait(wait)
        if (givesPayload) trackPayload(lifetime, results[1])
        return lifetime.run(done, undefined, results)
      }
    }

    const sends = lifetime.sends
    try {
      const result = lifetime.run(fn, this, args)
      if (isThenable(result)) return trackThenable(lifetime, result, givesPayload)
      const hasEnded = doneAt === undefined ? result !== undefined : calledBack
      if (!hasEnded && (until === 'done' || lifetime.sends === sends)) wait = lifetime.wait(until)
      return result
    } finally {
      lifetime.review()
    }
  }

  // printRoutes shows the names of hooks.
  Object.defineProperty(tracked, 'name', { value: fn.name })
  wrappers.add(tracked)
  return tracked
}

type Callback = (outcome: unknown) => unknown

interface Thenable {
  then (onValue: Callback, onError: Callback): unknown
}

function isThenable (value: unknown): value is Thenable {
  return typeof (value as Partial<Thenable> | null | undefined)?.then === 'function'
}

function trackThenable (lifetime: Lifetime, thenable: Thenable, givesPayload: boolean): Thenable {
  let settled = false
  function onSettled (outcome: unknown): void {
    if (settled) return
    settled = true
    if (givesPayload) trackPayload(lifetime, outcome)
    lifetime.running--
    lifetime.review()
  }

  lifetime.running++
  if (thenable.then === Promise.prototype.then) {
    thenable.then(onSettled, onSettled)
    return thenable
  }

  // Some thenables run a query on each call of then, so Fastify's call must stay the only one.
  return {
    then (onValue, onError) {
      const passOn = (callback: Callback) => (outcome: unknown) => {
        onSettled(outcome)
        return lifetime.run(callback, undefined, [outcome])
      }
      try {
        return lifetime.run(thenable.then, thenable, [passOn(onValue), passOn(onError)])
      } catch (error) {
        onSettled(undefined)
        throw error
      }
    }
  }
}
