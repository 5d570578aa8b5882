export function ignore (): void {}

export const DONE: Promise<void> = Promise.resolve()

/** Keeps a thenable value, such as a reply, from being awaited on its way through a promise. */
export interface Box {
  readonly value: unknown
}

/** Stands in for a value that is not there yet. Whatever has no need to wait is returned bare, and makes no promise. */
export class Pending {
  constructor (readonly promise: Promise<Box>) {
    // Its sibling may fail first, and then no one waits for it.
    promise.catch(ignore)
  }

  static resolving (result: unknown): Pending {
    return new Pending(Promise.resolve(result).then((value) => ({ value })))
  }

  /** The values of a list in which some are pending. */
  static all (results: unknown[]): Pending {
    const waits = results.flatMap((result, index) => result instanceof Pending ? result.promise.then(({ value }) => { results[index] = value }) : [])
    return new Pending(Promise.all(waits).then(() => ({ value: results })))
  }

  /** `next` may give another `Pending`. `failed` must throw. */
  chain (next: (value: any) => unknown, failed?: (thrown: unknown) => never): Pending {
    return new Pending(this.promise.then(({ value }) => {
      const result = next(value)
      return result instanceof Pending ? result.promise : { value: result }
    }, failed))
  }

  /** Changes what it fails with. */
  rescue (failed: (thrown: unknown) => never): Pending {
    return new Pending(this.promise.catch(failed))
  }
}
