/**
 * Waits first and builds afterwards. Most of a plan that waits is plain constructors above a few async objects. Once
 * those are in their scopes, the rest runs at once as compiled code, and needs no promise of its own.
 */
import { Failure } from '../base/failure.js'
import type { Mode } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import type { Context } from '../scope/context.js'
import { isConstant, type Plan } from '../scope/plan.js'
import { interpret } from './interpret.js'
import { buildNow, Join } from './join.js'
import { prerequisitesOf } from './prerequisites.js'

/** Runs a plan whose strategy is `awaitFirst`, as `compileWaiting` does. It gives and throws what `interpret` does. */
export function awaitFirst (plan: Plan, context: Context, mode: Mode): unknown {
  if (plan.cachedIn === 'request' && !isStillToBuild(plan, context)) return interpret(plan, context, mode)

  let join: Join | undefined
  for (const { plan: needed, above } of prerequisitesOf(plan)) {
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
  return join === undefined ? buildNow(plan, context, mode) : join.result
}

/** Otherwise the interpreter gives the object, joins its construction, or refuses it outside a request. */
function isStillToBuild ({ slot, underwaySlot }: Plan, { slots }: Context): boolean {
  return slots !== undefined && slots[slot] === undefined && slots[underwaySlot] === undefined
}
