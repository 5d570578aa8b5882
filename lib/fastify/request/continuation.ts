import { roles, type Role } from './roles.js'
import { Sequel } from './sequel.js'
import type { Callback, Thenable } from './thenable.js'
import type { RequestTracker } from './tracker.js'

/**
 * Stands between a function's promise and Fastify, and so sees what Fastify does next, such as sending the response.
 * Only Fastify meets it, and calls `then` once and at once. A request's functions mostly run one after another, so one
 * of these serves them all in turn, and adds no promise to theirs.
 */
export class Continuation implements Thenable {
  /** Whether it can follow another promise. */
  isFree = true

  private promise: Thenable | undefined = undefined
  private role: Role = roles.handler
  private sendsAtStart = 0
  private onValue: Callback | undefined = undefined
  private onError: Callback | undefined = undefined
  private readonly fulfil = this.settle.bind(this, true)
  private readonly reject = this.settle.bind(this, false)

  constructor (private readonly tracker: RequestTracker) {}

  follow (promise: Thenable, role: Role, sendsAtStart: number): this {
    this.isFree = false
    this.promise = promise
    this.role = role
    this.sendsAtStart = sendsAtStart
    this.tracker.activity.beginPromise(!role.takesDone)
    return this
  }

  then (onValue: Callback, onError: Callback): void {
    const promise = this.promise as Thenable
    this.onValue = onValue
    this.onError = onError
    try {
      // The plain call is written out, so that V8 can inline a promise's `then`.
      if (this.tracker.route.isAmbient) this.tracker.call(promise.then, promise, 2, this.fulfil, this.reject)
      else promise.then(this.fulfil, this.reject)
    } catch (error) {
      // Fastify answers for a `then` that throws, as it would without us.
      this.end()
      this.tracker.step(rethrow, undefined, 1, error)
    }
  }

  private settle (isFulfilled: boolean, outcome: unknown): void {
    const { tracker, role, sendsAtStart } = this
    const next = (isFulfilled ? this.onValue : this.onError) as Callback
    this.end()
    if (isFulfilled) tracker.noteResult(role, outcome)
    else tracker.commit?.noteError()
    tracker.proceed(role, sendsAtStart, next, outcome)
    if (isFulfilled && role === roles.handler) tracker.commit?.afterHandler()
  }

  private end (): void {
    if (this.promise === undefined) return
    // Any other thenable may call back twice, and must then not be taken for the next function's.
    this.isFree = this.promise instanceof Promise || this.promise instanceof Sequel
    this.promise = undefined
    this.tracker.activity.endPromise(!this.role.takesDone)
  }
}

function rethrow (error: unknown): never {
  throw error
}
