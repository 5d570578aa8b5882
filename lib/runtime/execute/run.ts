import type { Mode } from '../base/mode.js'
import type { Context } from '../scope/context.js'
import { isConstant, type Plan } from '../scope/plan.js'
import { awaitFirst } from './await-first.js'
import { compile, isDueForCompiling } from './compile.js'
import { interpret } from './interpret.js'

/** Runs a plan in the fastest way that it can be run. It gives and throws what `interpret` does. */
export function run (plan: Plan, context: Context, mode: Mode, assistedArguments?: unknown[]): unknown {
  if (isInterpretedOnly(context)) return interpret(plan, context, mode, assistedArguments)
  if (mode.canWait && plan.waits) {
    return plan.strategy === 'awaitFirst' ? awaitFirst(plan, context, mode) : interpret(plan, context, mode)
  }
  if (mode.trace !== undefined) return interpret(plan, context, mode, assistedArguments)
  if (plan.compiled !== undefined) return plan.compiled(context)
  return warmUp(plan, context, mode, assistedArguments)
}

/** Only the interpreter gives the objects of a keyed scope their own id, in place of that of a request. */
function isInterpretedOnly ({ home }: Context): boolean {
  return home !== undefined && home.id !== undefined
}

function warmUp (plan: Plan, context: Context, mode: Mode, assistedArguments: unknown[] | undefined): unknown {
  if (isConstant(plan)) return plan.cell.value
  if (!plan.isAsyncFactory && isDueForCompiling(plan, context)) plan.compiled = compile(plan)
  return plan.compiled === undefined ? interpret(plan, context, mode, assistedArguments) : plan.compiled(context)
}
