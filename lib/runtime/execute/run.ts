import type { Mode } from '../base/mode.js'
import type { Context } from '../scope/context.js'
import { isConstant, type Plan } from '../scope/plan.js'
import { awaitFirst } from './await-first.js'
import { compile, compileFactoryCall, compileWaiting } from './compile.js'
import { interpret } from './interpret.js'

/** The first use builds the singletons, which can then be compiled in as constants. */
const COMPILED_ON_USE = 2

/** Runs a plan in the fastest way that it can be run. It gives and throws what `interpret` does. */
export function run (plan: Plan, context: Context, mode: Mode, assistedArguments?: unknown[]): unknown {
  if (isInterpretedOnly(context)) return interpret(plan, context, mode, assistedArguments)
  if (mode.canWait && plan.waits) return runWaiting(plan, context, mode)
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
  if (isWorthCounting(context) && ++plan.uses === COMPILED_ON_USE) plan.compiled = compile(plan)
  return plan.compiled === undefined ? interpret(plan, context, mode, assistedArguments) : plan.compiled(context)
}

function runWaiting (plan: Plan, context: Context, mode: Mode): unknown {
  if (plan.strategy !== 'awaitFirst') return interpret(plan, context, mode)
  if (mode.trace !== undefined) return awaitFirst(plan, context, mode)

  if (plan.compiledWaiting === undefined && isWorthCounting(context) && ++plan.waitingUses === COMPILED_ON_USE) {
    plan.compiledWaiting = compileWaiting(plan)
    plan.compiledCall = plan.isAsyncFactory ? compileFactoryCall(plan) : undefined
  }
  return plan.compiledWaiting === undefined ? awaitFirst(plan, context, mode) : plan.compiledWaiting(context)
}

/** What goes into a shared object is built once, and is not worth compiling. */
function isWorthCounting (context: Context): boolean {
  return context.kind !== 'shared'
}
