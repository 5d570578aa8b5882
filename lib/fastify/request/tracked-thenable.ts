import type { Lifetime } from './lifetime.js'
import { trackPayload } from './track-payload.js'

type Callback = (outcome: unknown) => unknown

interface Thenable {
  then (onValue?: Callback, onError?: Callback): unknown
}

export function isThenable (value: unknown): value is Thenable {
  return typeof (value as Partial<Thenable> | null | undefined)?.then === 'function'
}

/**
 * Stands between a function's promise and Fastify, and so sees what Fastify does next, such as sending the response.
 * The application meets it too, if it calls `request.routeOptions.handler`, so it does what a promise does.
 */
export class TrackedThenable implements Thenable {
  private isSettled = false
  private isTaken = false
  private onValue: Callback | undefined = undefined
  private onError: Callback | undefined = undefined
  private readonly chained: Promise<unknown> | undefined

  constructor (private readonly lifetime: Lifetime, private readonly thenable: Thenable, private readonly givesPayload: boolean) {
    lifetime.running++
    // Other thenables may run a query on each call of then, so that is left until someone calls ours.
    this.chained = thenable.then === Promise.prototype.then ? this.subscribe() as Promise<unknown> : undefined
  }

  then (onValue?: Callback, onError?: Callback): unknown {
    if (this.isTaken || this.isSettled) {
      if (!this.isTaken) this.chained?.catch(() => {})
      return this.thenable.then(onValue, onError)
    }
    this.isTaken = true
    this.onValue = onValue
    this.onError = onError
    return this.chained ?? this.subscribe()
  }

  catch (onError?: Callback): Promise<unknown> {
    return Promise.resolve(this).catch(onError)
  }

  finally (onEnd?: () => void): Promise<unknown> {
    return Promise.resolve(this).finally(onEnd)
  }

  private subscribe (): unknown {
    const { lifetime, thenable } = this
    try {
      return lifetime.run(thenable.then, thenable, (value: unknown) => this.settle(this.onValue ?? same, value), (error: unknown) => this.settle(this.onError ?? rethrow, error))
    } catch (error) {
      return this.settle(rethrow, error)
    }
  }

  private settle (next: Callback, outcome: unknown): unknown {
    const { lifetime } = this
    if (!this.isSettled) {
      this.isSettled = true
      if (this.givesPayload) trackPayload(lifetime, outcome)
      lifetime.noteSettled()
    }
    return lifetime.step(next, undefined, outcome)
  }
}

function same (value: unknown): unknown {
  return value
}

function rethrow (error: unknown): never {
  throw error
}
