import { rolledBackByClose } from '../../errors/run-faults.js'
import { logUnexplainedRollback, type Log } from '../base/log.js'
import { inOrder, type Cleanup } from './cleanup.js'

/** Commits the objects of one request that have `onCommit` or `onRollback`. */
export class Commits {
  /** The commit that is under way. */
  #running: Promise<void> | undefined = undefined
  #failure: { readonly error: unknown } | undefined = undefined
  #hasCommitted = false
  #isClosed = false
  /** Each object's rollback stays due until its commit has succeeded. */
  readonly #rollbacks: Cleanup[] = []
  #uncommitted = 0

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
    this.#uncommitted++
  }

  /** Commits all that is built, dependents first. It gives no promise if there is nothing to commit. */
  commit (): Promise<void> | undefined {
    if (this.#failure !== undefined) return Promise.reject(this.#failure.error)
    if (this.#uncommitted > 0) this.#running ??= this.#commitAll()
    return this.#running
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

  async #commitAll (): Promise<void> {
    // A hook that calls back into its request must find this commit running already.
    await undefined
    try {
      while (this.#uncommitted > 0) {
        if (this.#isClosed) throw rolledBackByClose()
        const known = this.#rollbacks.length
        for (const rollback of inOrder(this.#rollbacks).filter(({ isDue }) => isDue).reverse()) {
          const { onCommit } = rollback.node.hooks
          await onCommit?.(rollback.value)
          rollback.isDue = false
          this.#uncommitted--
          this.#hasCommitted = true
          // If the hook has built another object that commits, the order must be worked out anew.
          if (this.#isClosed || this.#rollbacks.length > known) break
        }
      }
    } catch (error) {
      this.#failure = { error }
      throw error
    } finally {
      this.#running = undefined
    }
  }
}
