import { isThenable, type Callback, type Thenable } from './thenable.js'

/**
 * A light stand-in for a promise with one `then` on it, for a single consumer that listens at once. When the step gives
 * a promise, the consumer listens to that promise itself. Real promises would take three more, and as many turns.
 */
export class Sequel<Value> implements Thenable {
  private step: ((value: Value) => unknown) | undefined = undefined
  private fulfil: Callback | undefined = undefined
  private reject: Callback | undefined = undefined

  static of (value: unknown): Sequel<unknown> {
    const sequel = new Sequel()
    Promise.resolve(value).then(sequel.onValue.bind(sequel), sequel.onError.bind(sequel))
    return sequel
  }

  /** Sets what is to be done with the value. The consumer gets what `step` gives. */
  continueWith (step: (value: Value) => unknown): this {
    this.step = step
    return this
  }

  then (fulfil: Callback, reject: Callback): void {
    this.fulfil = fulfil
    this.reject = reject
  }

  /** For a caller that is not our own, and may do anything with a promise. */
  toPromise (): Promise<Value> {
    return new Promise((resolve, reject) => this.then(resolve, reject))
  }

  /** Its maker calls this or `onError`, in a later turn. Neither throws. */
  onValue (value: Value): void {
    const fulfil = this.fulfil as Callback
    const reject = this.reject as Callback
    try {
      const result = this.step === undefined ? value : this.step(value)
      if (!isThenable(result)) tell(fulfil, result)
      else if (result instanceof Sequel) result.then(fulfil, reject)
      else Promise.resolve(result).then(fulfil, reject)
    } catch (error) {
      tell(reject, error)
    }
  }

  onError (error: unknown): void {
    tell(this.reject as Callback, error)
  }
}

/** What the consumer throws is an unhandled rejection, as it would be in a promise's `then`. */
function tell (callback: Callback, outcome: unknown): void {
  try {
    callback(outcome)
  } catch (error) {
    void Promise.reject(error)
  }
}
