export function ignore (): void {}

export const DONE: Promise<void> = Promise.resolve()

/** Keeps a thenable value, such as a reply, from being awaited on its way through a promise. */
export interface Box {
  readonly value: unknown
}

/** Neither method may throw. `tag` is what was given to `addListener`, so that one listener can serve many waits. */
export interface Listener<Tag = undefined> {
  onValue (value: any): void
  onFailure (thrown: unknown, tag: Tag): void
}

/** Listeners settle other `Pending`s on the same stack. Those that would nest deeper than this wait in a queue. */
const MAX_NESTING = 100
const settling = { depth: 0, postponed: [] as Array<() => void> }

/**
 * Stands in for a value that is not there yet. Unlike a promise it calls its listeners at once, and it never looks
 * into its value. So an async factory's own promise is the only one that a request waits for.
 *
 * It does not remember its outcome. That is safe because it settles only after some promise has, and whoever gets one
 * listens to it before returning to the event loop.
 */
export class Pending {
  private isSettled = false
  private listener: Listener<any> | undefined = undefined
  private tag: unknown = undefined
  private laterListeners: Array<[Listener<any>, tag: unknown]> | undefined = undefined

  /** A user's proxy may refuse to give its prototype. The test is written out, so that V8 sees only this class. */
  static is (value: unknown): value is Pending {
    try {
      return value instanceof Pending
    } catch {
      return false
    }
  }

  /** Replaces each pending item of the list with its value, and then gives the list. */
  static all (results: unknown[]): Pending {
    const all = new Pending()
    const onFailure = (thrown: unknown): void => all.reject(thrown)
    let remaining = 0
    results.forEach((result, index) => {
      if (!Pending.is(result)) return
      remaining++
      result.listen((value) => {
        results[index] = value
        if (--remaining === 0) all.resolve(results)
      }, onFailure)
    })
    return all
  }

  addListener<Tag> (listener: Listener<Tag>, tag: Tag): void {
    if (this.listener === undefined) {
      this.listener = listener
      this.tag = tag
    } else {
      this.laterListeners ??= []
      this.laterListeners.push([listener, tag])
    }
  }

  listen (onValue: (value: any) => void, onFailure: (thrown: unknown) => void): void {
    this.addListener({ onValue, onFailure }, undefined)
  }

  resolve (value: unknown): void {
    this.settle(true, value)
  }

  reject (thrown: unknown): void {
    this.settle(false, thrown)
  }

  /** Settles as `result` does, which is a value or another `Pending`. */
  follow (result: unknown): void {
    if (Pending.is(result)) result.listen((value) => this.resolve(value), (thrown) => this.reject(thrown))
    else this.resolve(result)
  }

  /** `next` may return another `Pending`. `replaceFailure` says what to fail with, if this one fails. */
  chain (next: (value: any) => unknown, replaceFailure: (thrown: unknown) => unknown = same): Pending {
    const chained = new Pending()
    this.listen((value) => {
      let result: unknown
      try {
        result = next(value)
      } catch (thrown) {
        return chained.reject(thrown)
      }
      chained.follow(result)
    }, (thrown) => chained.reject(replaceFailure(thrown)))
    return chained
  }

  mapFailure (replaceFailure: (thrown: unknown) => unknown): Pending {
    return this.chain(same, replaceFailure)
  }

  toPromise (): Promise<Box> {
    return new Promise((resolve, reject) => this.listen((value) => resolve({ value }), reject))
  }

  private settle (isValue: boolean, outcome: unknown): void {
    if (this.isSettled) return
    if (settling.depth >= MAX_NESTING) return this.postpone(isValue, outcome)

    this.isSettled = true
    settling.depth++
    try {
      this.notify(isValue, outcome)
      if (settling.depth === 1 && settling.postponed.length > 0) settlePostponed()
    } finally {
      settling.depth--
    }
  }

  private postpone (isValue: boolean, outcome: unknown): void {
    settling.postponed.push(() => this.settle(isValue, outcome))
  }

  private notify (isValue: boolean, outcome: unknown): void {
    if (isValue) this.listener?.onValue(outcome)
    else this.listener?.onFailure(outcome, this.tag)
    if (this.laterListeners !== undefined) notifyAll(this.laterListeners, isValue, outcome)
  }
}

function notifyAll (listeners: ReadonlyArray<[Listener<any>, unknown]>, isValue: boolean, outcome: unknown): void {
  for (const [listener, tag] of listeners) {
    if (isValue) listener.onValue(outcome)
    else listener.onFailure(outcome, tag)
  }
}

function settlePostponed (): void {
  // The loop also reaches what is postponed while it runs.
  for (const settle of settling.postponed) settle()
  settling.postponed = []
}

function same (value: unknown): unknown {
  return value
}
