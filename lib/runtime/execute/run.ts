import { compile } from './compile.js'
import type { Context } from '../scope/context.js'
import { interpret } from './interpret.js'
import type { Mode } from '../base/mode.js'
import type { Plan } from '../scope/plan.js'
import { afterPrerequisites } from './prerequisites.js'

/** Runs a plan in the fastest way that it can be run. Gives and throws what `interpret` does. */
export function run (plan: Plan, context: Context, mode: Mode): unknown {
  if (mode.canWait && plan.waits) return plan.waitsItself ? interpret(plan, context, mode) : afterPrerequisites(plan, context, mode)
  if (mode.trace !== undefined) return interpret(plan, context, mode)
  if (plan.compiled !== undefined) return plan.compiled(context)
  return plan.isConstant ? plan.value : warmUp(plan, context, mode)
}

// The first use builds the singletons, which the second can then compile in as constants. What goes into a singleton
// is built once, and is not worth compiling.
function warmUp (plan: Plan, context: Context, mode: Mode): unknown {
  if (plan.uses < 2 && (context.slots !== undefined || context === context.container.caller) && ++plan.uses === 2) plan.compiled = compile(plan)
  return plan.compiled === undefined ? interpret(plan, context, mode) : plan.compiled(context)
}
