/**
 * Waits first and builds afterwards. Most of a plan that waits is plain constructors above a few async objects. Once
 * those are in their scopes, the rest runs at once as compiled code, and needs no promise of its own.
 */
import type { Node } from '../../graph/model/node.js'
import { Failure } from '../base/failure.js'
import { withoutWaiting, type Mode } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import type { Context } from '../scope/context.js'
import { assertOpen, own, whenSettled } from '../scope/ownership.js'
import { isConstant, waitsInline, type Plan, type Prerequisite } from '../scope/plan.js'
import { unpack } from '../scope/slots.js'
import { compileCall, isDueForCompiling } from './compile.js'
import { interpret, interpretCall } from './interpret.js'

/** Runs a plan whose strategy is `awaitFirst`. It gives and throws what `interpret` does. */
export function awaitFirst (plan: Plan, context: Context, mode: Mode): unknown {
  if (plan.cachedIn === 'request') {
    const { slots } = context
    // The interpreter knows how to refuse a request object outside a request, and how to log one that is reused.
    if (slots === undefined) return interpret(plan, context, mode)
    const kept = slots[plan.slot]
    if (kept !== undefined) return mode.trace === undefined ? unpack(kept) : interpret(plan, context, mode)
  }

  plan.prerequisites ??= prerequisitesOf(plan)
  let join: Join | undefined
  for (const { plan: needed, above } of plan.prerequisites) {
    if (isConstant(needed)) continue
    let result: unknown
    try {
      const { trace } = mode
      result = needed.run(needed, context, trace === undefined ? mode : { canWait: true, trace: trace.into(above) })
    } catch (thrown) {
      join?.cancel()
      throw Failure.along(above, thrown)
    }
    if (!needed.waits || !Pending.is(result)) continue
    join ??= new Join(plan, context, mode)
    join.waitFor(result, above)
  }
  return join === undefined ? build(plan, context, mode) : join.result
}

/** Builds a plan when the last of its prerequisites has arrived. */
class Join {
  readonly result = new Pending()
  private remaining = 0

  constructor (private readonly plan: Plan, private readonly context: Context, private readonly mode: Mode) {}

  waitFor (prerequisite: Pending, above: readonly Node[]): void {
    this.remaining++
    prerequisite.listen(() => this.onArrival(), (thrown) => this.result.reject(Failure.along(above, thrown)))
  }

  /** Builds nothing, whatever arrives. */
  cancel (): void {
    this.remaining = Infinity
  }

  private onArrival (): void {
    if (--this.remaining > 0) return
    const { plan, context, result } = this
    let built: unknown
    try {
      assertOpen(context, plan.name)
      built = build(plan, context, this.mode)
    } catch (thrown) {
      return result.reject(thrown)
    }
    if (plan.isAsyncFactory) result.follow(built)
    else result.resolve(built)
  }
}

function build (plan: Plan, context: Context, mode: Mode): unknown {
  if (!plan.isAsyncFactory) return plan.run(plan, context, withoutWaiting(mode))
  // Another caller may have waited for the same prerequisites, and have called the factory first.
  const kept = plan.cachedIn === 'request' ? context.slots?.[plan.slot] : undefined
  return kept === undefined ? startFactory(plan, context, mode) : unpack(kept)
}

function startFactory (plan: Plan, context: Context, mode: Mode): Pending {
  const { node, slot } = plan
  const trace = mode.trace?.into([node])
  const since = trace === undefined ? 0 : performance.now()
  if (trace === undefined && isDueForCompiling(plan, context)) plan.compiledCall = compileCall(plan)
  const promise = trace === undefined && plan.compiledCall !== undefined
    ? plan.compiledCall(context)
    : interpretCall(plan, context, withoutWaiting(mode))

  const pending = new Pending()
  const isKept = plan.cachedIn === 'request'
  if (isKept) context.writableSlots()[slot] = pending

  const fail = (thrown: unknown): void => {
    if (isKept) context.writableSlots()[slot] = undefined
    pending.reject(Failure.through(node, thrown))
  }
  whenSettled(promise, context, (value) => {
    try {
      trace?.constructed(node, since)
      own(plan, context, value)
      assertOpen(context)
    } catch (thrown) {
      return fail(thrown)
    }
    if (isKept) context.keep(plan, value)
    pending.resolve(value)
  }, fail)
  return pending
}

/**
 * Finds what the plan waits for and, in their order, the request objects that are listed before that.
 * A sign-in that fails must not have taken a connection first.
 */
function prerequisitesOf (top: Plan): Prerequisite[] {
  const found: Prerequisite[] = []
  const seen = new Set<Plan>()

  function visitDependencies (parent: Plan, outer: readonly Node[]): void {
    const above = [...outer, parent.node]
    for (const plan of parent.dependencies) {
      if (seen.has(plan) || isConstant(plan)) continue
      seen.add(plan)
      const isKeptByRequest = plan.cachedIn === 'request' || plan.cachedIn === 'keyed'
      const isBuiltWhole = plan.isScopeId || (plan.waits ? waitsInline(plan) : isKeptByRequest)
      if (isBuiltWhole) found.push({ plan, above })
      else if (plan.strategy !== 'interpret' && (plan.waits || plan.needsRequest)) visitDependencies(plan, above)
    }
  }

  visitDependencies(top, [])
  return found.slice(0, found.findLastIndex(({ plan }) => plan.waits) + 1)
}
