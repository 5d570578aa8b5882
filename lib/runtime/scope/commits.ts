import { rolledBackByClose } from '../../errors/run-faults.js'
import { logUnexplainedRollback, type Log } from '../base/log.js'
import { ignore } from '../base/pending.js'
import { inOrder, type Cleanup } from './cleanup.js'

/** Commits the objects of one request that have `onCommit` or `onRollback`. */
export class Commits {
  /** The commit that is under way. */
  #running: Promise<void> | undefined = undefined
  #failure: { readonly error: unknown } | undefined = undefined
  #hasCommitted = false
  #isClosed = false
  /** Each object's rollback stays due until its commit has succeeded. */
  readonly #rollbacks: Cleanup[]
  /** Those that are still to commit, with the next one last. It is worked out anew whenever one is added. */
  #queue: Cleanup[] | undefined = undefined
  #uncommitted = 1
  #resolve: () => void = ignore
  #reject: (error: unknown) => void = ignore

  constructor (first: Cleanup) {
    this.#rollbacks = [first]
  }

  get running (): Promise<void> | undefined {
    return this.#running
  }

  get hasCommitted (): boolean {
    return this.#hasCommitted
  }

  /** Whether its request was closed before it could commit, with no failed commit to explain that. */
  get wasCutOff (): boolean {
    return this.#isClosed && this.#uncommitted > 0 && this.#failure === undefined
  }

  add (rollback: Cleanup): void {
    this.#rollbacks.push(rollback)
    this.#queue = undefined
    this.#uncommitted++
  }

  /** Commits all that is built, dependents first. It gives no promise if there is nothing to commit. */
  commit (): Promise<void> | undefined {
    if (this.#failure !== undefined) return Promise.reject(this.#failure.error)
    return this.#running === undefined && this.#uncommitted > 0 ? this.#start() : this.#running
  }

  /** Lets no further commit start. One that is running may still succeed. */
  close (): void {
    this.#isClosed = true
  }

  /** Names each object that is about to be rolled back, unless a failed commit explains that. */
  warnOfRollbacks (log: Log | undefined): void {
    if (this.#failure !== undefined || this.#uncommitted === 0) return
    for (const { isDue, node } of this.#rollbacks) {
      if (isDue) logUnexplainedRollback(log, node.name)
    }
  }

  #start (): Promise<void> {
    // A hook that calls back into its request must find this commit running already.
    const running = new Promise<void>((resolve, reject) => {
      this.#resolve = resolve
      this.#reject = reject
    })
    this.#running = running
    this.#commitNext()
    return running
  }

  #commitNext (): void {
    if (this.#uncommitted === 0) {
      this.#running = undefined
      return this.#resolve()
    }
    if (this.#isClosed) return this.#fail(rolledBackByClose())

    const rollback = this.#takeNext()
    const { onCommit } = rollback.node.hooks
    try {
      const committed = Promise.resolve(onCommit?.(rollback.value))
      committed.then(() => this.#noteCommitted(rollback), (error: unknown) => this.#fail(error))
    } catch (error) {
      this.#fail(error)
    }
  }

  #takeNext (): Cleanup {
    if (this.#rollbacks.length === 1) return this.#rollbacks[0]
    this.#queue ??= inOrder(this.#rollbacks).filter(({ isDue }) => isDue)
    return this.#queue.pop() as Cleanup
  }

  #noteCommitted (rollback: Cleanup): void {
    rollback.isDue = false
    this.#uncommitted--
    this.#hasCommitted = true
    this.#commitNext()
  }

  #fail (error: unknown): void {
    this.#failure = { error }
    this.#running = undefined
    this.#reject(error)
  }
}
