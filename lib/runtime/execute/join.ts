/** The two waits of an `awaitFirst` plan, which both engines share: for its prerequisites, and for its own factory. */
import type { Node } from '../../graph/model/node.js'
import { Failure } from '../base/failure.js'
import type { Trace } from '../base/log.js'
import { withoutWaiting, type Mode } from '../base/mode.js'
import { Pending, type Listener } from '../base/pending.js'
import type { Context } from '../scope/context.js'
import type { Disposables } from '../scope/disposables.js'
import { assertOpen, own } from '../scope/ownership.js'
import type { Plan } from '../scope/plan.js'
import { interpret, interpretCall } from './interpret.js'

/** Builds a plan when the last of its prerequisites has arrived. */
export class Join implements Listener<readonly Node[]> {
  readonly result = new Pending()
  private remaining = 0

  constructor (private readonly plan: Plan, private readonly context: Context, private readonly mode: Mode) {}

  /** `above` are the nodes that lead to the prerequisite. */
  waitFor (prerequisite: Pending, above: readonly Node[]): void {
    this.remaining++
    prerequisite.addListener(this, above)
  }

  /** Builds nothing, whatever arrives. */
  cancel (): void {
    this.remaining = -1
  }

  onValue (): void {
    if (--this.remaining !== 0) return
    const { plan, context, result } = this
    let built: unknown
    try {
      assertOpen(context, plan.name)
      built = buildNow(plan, context, this.mode)
    } catch (thrown) {
      return result.reject(thrown)
    }
    if (plan.isAsyncFactory) result.follow(built)
    else result.resolve(built)
  }

  onFailure (thrown: unknown, above: readonly Node[]): void {
    this.result.reject(Failure.along(above, thrown))
  }
}

/** Builds a plan whose prerequisites are there. Only an async factory then still gives a `Pending`. */
export function buildNow (plan: Plan, context: Context, mode: Mode): unknown {
  const compiled = plan.isAsyncFactory ? plan.compiledCall : plan.compiled
  if (compiled !== undefined && mode.trace === undefined) return compiled(context)
  if (!plan.isAsyncFactory) return plan.run(plan, context, withoutWaiting(mode))

  // Another caller may have waited for the same prerequisites, and have called the factory first.
  const slots = plan.cachedIn === 'request' ? context.slots : undefined
  const hasBegun = slots?.[plan.slot] !== undefined || slots?.[plan.underwaySlot] !== undefined
  if (hasBegun) return interpret(plan, context, mode)

  const trace = mode.trace?.into([plan.node])
  const since = trace === undefined ? 0 : performance.now()
  const pending = awaitFactory(plan, context, interpretCall(plan, context, withoutWaiting(mode)))
  if (slots !== undefined) context.writableSlots()[plan.underwaySlot] = pending
  return trace === undefined ? pending : logOnArrival(pending, trace, plan.node, since)
}

function logOnArrival (pending: Pending, trace: Trace, node: Node, since: number): Pending {
  return pending.chain((value) => {
    trace.constructed(node, since)
    return value
  })
}

/** Waits for what an async factory has returned, and then owns and keeps the object. */
export function awaitFactory (plan: Plan, context: Context, promise: unknown): Pending {
  const call = new FactoryCall(plan, context, context.kind === 'request' ? context.openDisposables() : undefined)
  Promise.resolve(promise).then(call.onValue.bind(call), call.onFailure.bind(call))
  call.held?.hold()
  return call.result
}

/** The request stays open, as it does in `whenSettled`, until all that waited for the object has been built. */
class FactoryCall {
  readonly result = new Pending()

  constructor (
    private readonly plan: Plan, private readonly context: Context, readonly held: Disposables | undefined
  ) {}

  onValue (value: unknown): void {
    const { plan, context } = this
    try {
      own(plan, context, value)
      assertOpen(context)
    } catch (thrown) {
      return this.onFailure(thrown)
    }
    if (plan.cachedIn === 'request') context.keep(plan, value)
    this.result.resolve(value)
    this.held?.endHold()
  }

  onFailure (thrown: unknown): void {
    const { plan, context } = this
    if (plan.cachedIn === 'request') context.writableSlots()[plan.underwaySlot] = undefined
    this.result.reject(Failure.through(plan.node, thrown))
    this.held?.endHold()
  }
}
