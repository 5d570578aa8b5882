/** The one way in from the user's code: every `get`, provider and factory comes through here. */
import { closed, nestedTooDeep, thenableResult, toolStage } from '../../errors/run-faults.js'
import { MAX_DEPTH } from '../../graph/check/size.js'
import { pathOf } from '../../graph/model/paths.js'
import { runInRequest, runningRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import { Failure } from '../base/failure.js'
import { interpret } from './interpret.js'
import { logFailure } from '../base/log.js'
import { modeOf } from '../base/mode.js'
import { Pending, type Box } from '../base/pending.js'
import type { Plan } from '../scope/plan.js'
import { run } from './run.js'

/** Constructors that call the injector nest on one stack. This is the sum of their plans' weights. */
const nesting = { depth: 0, lastLogged: undefined as unknown }
const MAX_NESTING = 1.5 * MAX_DEPTH

export function refusal (context: Context, name?: string): Error {
  if (context.container.graph.stage === 'tool' && !context.isClosed && !context.container.isClosing) return toolStage(name)
  return closed(context.slots !== undefined, name)
}

/** Gives the plan's value or, if `canWait`, perhaps a `Pending`. */
export function enter (plan: Plan, context: Context, canWait: boolean, given?: unknown[]): unknown {
  if (!context.isUsable) throw refusal(context, plan.name)
  return context.container.ambient ? enterAmbient(plan, context, canWait, given) : execute(plan, context, canWait, given)
}

function enterAmbient (plan: Plan, context: Context, canWait: boolean, given?: unknown[]): unknown {
  if (context.slots !== undefined) return runInRequest(context, () => execute(plan, context, canWait, given))
  const request = plan.needsRequest ? runningRequest(context.container) : undefined
  if (request?.isUsable === false) throw refusal(request, plan.name)
  return execute(plan, request ?? context, canWait, given)
}

function execute (plan: Plan, context: Context, canWait: boolean, given?: unknown[]): unknown {
  const mode = modeOf(context.log, canWait)
  const { depth } = nesting
  if (depth > MAX_NESTING - plan.weight) throw nestedTooDeep(plan.name)
  nesting.depth = depth + plan.weight
  let result: unknown
  try {
    result = given === undefined ? run(plan, context, mode) : interpret(plan, context, mode, given)
  } catch (thrown) {
    nesting.depth = depth
    throw report(thrown, context)
  }
  nesting.depth = depth
  return canWait && plan.waits && result instanceof Pending ? reporting(result, context) : result
}

function reporting (pending: Pending, context: Context): Pending {
  return pending.rescue((thrown) => { throw report(thrown, context) })
}

/** Logs a failure, once however many nested calls it passes through, and gives the error that the caller is to see. */
export function report (thrown: unknown, context: Context): unknown {
  const failure = Failure.from(thrown)
  const error = failure.toError()
  const path = pathOf(failure.chain)
  const isLogged = error === nesting.lastLogged && error !== undefined
  nesting.lastLogged = nesting.depth > 0 ? error : undefined
  if (!isLogged) logFailure(context.log, error, path, `could not build ${path.at(-1)}`)
  return error
}

/** What `getAsync` gives. `planOf` is a function so that a wiring fault rejects, as any other failure does. */
export async function enterAsync (planOf: () => Plan, context: Context): Promise<unknown> {
  const plan = planOf()
  const result = enter(plan, context, true)
  const { value }: Box = result instanceof Pending ? await result.promise : { value: result }
  if (typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function') throw thenableResult(plan.name)
  return value
}
