import type { Node } from '../../graph/model/node.js'
import type { Linked } from '../base/linked-list.js'
import { ignore } from '../base/pending.js'
import {
  inOrder, isAsync, logOutcome, NO_FAILURES, performAll, type Cleanup, type Failures, type Outcome
} from './cleanup.js'
import { Commits } from './commits.js'
import type { Context } from './context.js'
import type { OpenId } from './open-ids.js'

const NO_CLEANUPS: Cleanup[] = []

/** What a context must wait for, and then roll back and dispose, when it closes. Most requests never need one. */
export class Disposables implements Linked<Disposables> {
  older: Disposables | undefined = undefined
  newer: Disposables | undefined = undefined
  /** How much held work, and how many async factories, it must wait for. */
  holds = 0
  commits: Commits | undefined = undefined
  /** The ids of keyed scopes whose objects it keeps from being disposed. */
  ids: OpenId[] | undefined = undefined

  /** They are in the order of construction. */
  private cleanups = NO_CLEANUPS
  private wake: (() => void) | undefined = undefined
  private isRollbackExplained = false
  /** Set by the first call of `close`. */
  private closing: Outcome | undefined = undefined
  /** Set while async disposers run. */
  private disposing: Promise<Failures> | undefined = undefined

  constructor (private readonly context: Context) {}

  /** The cleanups that have not been performed yet. */
  get due (): Cleanup[] {
    return this.cleanups.filter(({ isDue }) => isDue)
  }

  /** Cleanups are performed from the last to the first, so an object's disposal must be added before its others. */
  add (kind: Cleanup['kind'], node: Node, value: unknown): void {
    const cleanup: Cleanup = { kind, node, value, isDue: true }
    if (this.cleanups === NO_CLEANUPS) this.cleanups = [cleanup]
    else this.cleanups.push(cleanup)
    if (kind !== 'rollback') return
    this.commits ??= new Commits()
    this.commits.add(cleanup)
  }

  hasDisposed (node: Node, value: unknown): boolean {
    const isObject = Object(value) === value
    return this.cleanups.some((cleanup) =>
      cleanup.kind === 'dispose' && !cleanup.isDue && (isObject ? cleanup.value === value : cleanup.node === node))
  }

  hold (): void {
    this.holds++
  }

  endHold (): void {
    if (--this.holds === 0) this.wake?.()
  }

  useId (id: OpenId): void {
    id.retain()
    if (this.ids === undefined) this.ids = [id]
    else this.ids.push(id)
  }

  explainRollback (): void {
    this.isRollbackExplained = true
  }

  /** Gives the target all that it owns, and so has nothing left to close. */
  transferTo (target: Context): void {
    this.context.container.openDisposables.delete(this)
    if (target.hasEnded) return this.abandon()
    for (const { kind, node, value } of this.due) target.openDisposables().add(kind, node, value)
  }

  /** Disposes now, when there is no caller to tell of failures. */
  abandon (): void {
    logOutcome(this.context.log, this.closeNow())
  }

  /** Disposes once nothing holds it open. Only the first caller is told of failures. */
  close (): Outcome {
    if (this.closing !== undefined) return isAsync(this.closing) ? this.closing.then(noFailures) : NO_FAILURES
    // A disposer may call close again.
    this.closing = NO_FAILURES
    const isHeld = this.holds > 0 || this.commits?.running !== undefined
    this.closing = isHeld ? this.closeWhenFree() : this.closeNow()
    return this.closing
  }

  /** Disposes now, without waiting for held work. A disposer that takes `warnAfter` milliseconds is named. */
  closeNow (warnAfter?: number): Outcome {
    const { context } = this
    if (context.state !== 'open') {
      // A request that is still disposing has been waited for as long as closeTimeout allows.
      return context.kind === 'request' ? NO_FAILURES : this.disposing?.then(noFailures) ?? NO_FAILURES
    }
    context.beginDisposal()
    this.wake?.()

    this.commits?.close()
    const commit = this.commits?.running
    if (commit === undefined) return this.dispose(warnAfter)
    // A forced close has overtaken a commit. Only its outcome can say whether to roll back, and it may never come.
    void commit.catch(ignore).then(() => logOutcome(context.log, this.dispose(warnAfter)))
    return NO_FAILURES
  }

  /** Closes it for an injector that will wait no longer, in the async context of the request. */
  force (warnAfter: number): Outcome {
    this.explainRollback()
    return this.context.runAsRequest(() => this.closeNow(warnAfter))
  }

  private async closeWhenFree (): Promise<Failures> {
    while (this.context.state === 'open') {
      const commit = this.commits?.running
      if (commit === undefined && this.holds === 0) break
      await new Promise<void>((resolve) => {
        this.wake = resolve
        commit?.then(resolve, () => resolve())
      })
    }
    return await this.closeNow()
  }

  private dispose (warnAfter: number | undefined): Outcome {
    const { log } = this.context
    if (!this.isRollbackExplained) this.commits?.warnOfRollbacks(log)
    const outcome = performAll(inOrder(this.cleanups), log, warnAfter)
    if (!isAsync(outcome)) return this.finish(outcome)
    this.disposing = outcome.then((failures) => this.finish(failures))
    return this.disposing
  }

  private finish (failures: Failures): Failures {
    const { context } = this
    this.cleanups = NO_CLEANUPS
    context.endDisposal()
    // An id that this lets go starts its own disposal, which must be counted before the request stops counting.
    if (this.ids !== undefined) for (const id of this.ids) id.release()
    const wasOpen = context.container.openDisposables.delete(this)
    if (wasOpen && context.kind === 'request') context.container.openScopes.release()
    return failures
  }
}

function noFailures (): Failures {
  return NO_FAILURES
}
