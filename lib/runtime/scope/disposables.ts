import type { Node } from '../../graph/model/node.js'
import type { Linked } from '../base/linked-list.js'
import { ignore } from '../base/pending.js'
import {
  isAsync, listOf, logOutcome, NO_FAILURES, performAll, reorder, type Cleanup, type Failures, type Outcome
} from './cleanup.js'
import { Commits } from './commits.js'
import type { Context } from './context.js'
import type { OpenId } from './open-ids.js'

/** What a context must wait for, and then roll back and dispose, when it closes. Most requests never need one. */
export class Disposables implements Linked<Disposables> {
  older: Disposables | undefined = undefined
  newer: Disposables | undefined = undefined
  /** How much held work, and how many async factories, it must wait for. */
  holds = 0
  commits: Commits | undefined = undefined
  /** The ids of keyed scopes whose objects it keeps from being disposed. */
  ids: OpenId[] | undefined = undefined

  /** The start of a chain of cleanups, which is that of the newest object. */
  private first: Cleanup | undefined = undefined
  private wake: (() => void) | undefined = undefined
  private isRollbackExplained = false
  /** Set by the first call of `close`. */
  private closing: Outcome | undefined = undefined
  /** Set while async disposers run. */
  private disposing: Promise<Failures> | undefined = undefined

  constructor (private readonly context: Context) {}

  /** The cleanups that have not been performed yet. */
  get due (): Cleanup[] {
    return listOf(this.first).filter(({ isDue }) => isDue)
  }

  /** Cleanups are performed from the last to the first, so an object's disposal must be added before its others. */
  add (kind: Cleanup['kind'], node: Node, value: unknown): void {
    const cleanup: Cleanup = { kind, node, value, isDue: true, next: this.first }
    this.first = cleanup
    if (kind !== 'rollback') return
    if (this.commits === undefined) this.commits = new Commits(cleanup)
    else this.commits.add(cleanup)
  }

  hasDisposed (node: Node, value: unknown): boolean {
    const isObject = Object(value) === value
    return listOf(this.first).some((cleanup) =>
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
    if (this.closing !== undefined) return withoutFailures(this.closing)
    // A disposer may call close again.
    this.closing = NO_FAILURES
    const isHeld = this.holds > 0 || this.commits?.running !== undefined
    this.closing = isHeld ? this.closeWhenFree() : this.closeNow()
    return this.closing
  }

  /** Disposes now, without waiting for held work. A disposer that takes `warnAfter` milliseconds is named. */
  closeNow (warnAfter?: number): Outcome {
    const { context } = this
    // A request that is still disposing has been waited for as long as closeTimeout allows.
    if (context.state !== 'open') return context.kind === 'request' ? NO_FAILURES : withoutFailures(this.disposing)
    context.beginDisposal()
    this.wake?.()

    this.commits?.close()
    const commit = this.commits?.running
    return commit === undefined ? this.dispose(warnAfter) : this.disposeAfter(commit, warnAfter)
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

  /** A forced close has overtaken a commit. Only its outcome can say whether to roll back, and it may never come. */
  private disposeAfter (commit: Promise<void>, warnAfter: number | undefined): Failures {
    void commit.catch(ignore).then(() => logOutcome(this.context.log, this.dispose(warnAfter)))
    return NO_FAILURES
  }

  private dispose (warnAfter: number | undefined): Outcome {
    const { log } = this.context
    if (this.commits !== undefined && !this.isRollbackExplained) this.commits.warnOfRollbacks(log)
    if (this.first?.next !== undefined) this.first = reorder(this.first)
    const outcome = performAll(this.first, log, warnAfter)
    return isAsync(outcome) ? this.finishAfter(outcome) : this.finish(outcome)
  }

  private finishAfter (outcome: Promise<Failures>): Promise<Failures> {
    this.disposing = outcome.then((failures) => this.finish(failures))
    return this.disposing
  }

  private finish (failures: Failures): Failures {
    const { context } = this
    this.first = undefined
    context.endDisposal()
    // An id that this lets go starts its own disposal, which must be counted before the request stops counting.
    if (this.ids !== undefined) for (const id of this.ids) id.release()
    const wasOpen = context.container.openDisposables.delete(this)
    if (wasOpen && context.kind === 'request') context.container.openScopes.release()
    return failures
  }
}

/** Waits as the outcome does, for a caller that is not the one to hear of its failures. */
function withoutFailures (outcome: Outcome | undefined): Outcome {
  return outcome !== undefined && isAsync(outcome) ? outcome.then(() => NO_FAILURES) : NO_FAILURES
}
