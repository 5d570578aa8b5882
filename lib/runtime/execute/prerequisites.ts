/**
 * Waits first and builds afterwards. Most of a plan that waits is plain constructors above a few async objects, so once
 * those are in their scopes the rest runs at once, as compiled code, and needs no promise of its own.
 */
import type { Node } from '../../graph/model/node.js'
import type { Context } from '../scope/context.js'
import { Failure } from '../base/failure.js'
import { assertOpen } from './interpret.js'
import { AT_ONCE, type Mode } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import type { Plan } from '../scope/plan.js'
import { run } from './run.js'

export interface Prerequisite {
  readonly plan: Plan
  /** The nodes that lead to it, for paths. */
  readonly above: readonly Node[]
}

/** For a plan that waits only for objects that a scope keeps. Gives and throws what `interpret` does. */
export function afterPrerequisites (plan: Plan, context: Context, mode: Mode): unknown {
  const waits: Pending[] = []
  for (const prerequisite of plan.prerequisites ??= prerequisitesOf(plan)) {
    const wait = begin(prerequisite, context, mode)
    if (wait !== undefined) waits.push(wait)
  }

  const atOnce = mode.trace === undefined ? AT_ONCE : { canWait: false, trace: mode.trace }
  if (waits.length === 0) return run(plan, context, atOnce)
  const result = (waits.length === 1 ? waits[0] : Pending.all(waits)).chain(() => {
    assertOpen(context, plan.name)
    return run(plan, context, atOnce)
  })
  context.holdFor(result)
  return result
}

function begin ({ plan, above }: Prerequisite, context: Context, mode: Mode): Pending | undefined {
  const { trace } = mode
  if (plan.isConstant || context.slots?.[plan.slot] !== undefined) return undefined
  const fail = (thrown: unknown): never => { throw Failure.along(above, thrown) }
  try {
    const result = run(plan, context, trace === undefined ? mode : { canWait: true, trace: trace.into(...above) })
    return plan.waits && result instanceof Pending ? result.rescue(fail) : undefined
  } catch (thrown) {
    return fail(thrown)
  }
}

/** What it waits for and, in their order, the request objects listed before that: a failed sign-in must not have taken a connection. */
function prerequisitesOf (top: Plan): Prerequisite[] {
  const found: Prerequisite[] = []
  const seen = new Set<Plan>()
  const above: Node[] = []
  function visit (plan: Plan): void {
    if (seen.has(plan)) return
    seen.add(plan)
    if (plan.waits ? plan.waitsItself : plan.keeper === 'request') {
      found.push({ plan, above: [...above] })
    } else if (plan.waits || (plan.needsRequest && !plan.isInterpreted)) {
      above.push(plan.node)
      for (const dependency of plan.dependencies) visit(dependency)
      above.pop()
    }
  }
  visit(top)
  return found.slice(0, found.findLastIndex(({ plan }) => plan.waits) + 1)
}
