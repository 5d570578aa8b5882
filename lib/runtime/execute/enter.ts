/** The one way in from the user's code: every `get`, provider, factory and task comes through here. */
import { nestedTooDeep, thenableResult } from '../../errors/run-faults.js'
import { MAX_DEPTH } from '../../graph/check/size.js'
import { pathOf } from '../../graph/model/paths.js'
import { Failure } from '../base/failure.js'
import { isDebugOn, logFailure, type Log } from '../base/log.js'
import { modeOf } from '../base/mode.js'
import { ignore, Pending, type Listener } from '../base/pending.js'
import { runInRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import { refusal } from '../scope/ownership.js'
import type { Compiled, Plan } from '../scope/plan.js'
import { contextFor } from './running-request.js'

/** Constructors that call the injector nest on one stack. `depth` is the sum of their plans' stack costs. */
const nesting = { depth: 0, lastLogged: undefined as unknown }
const MAX_NESTING = 1.5 * MAX_DEPTH

/** Gives the plan's value at once. */
export function enter (plan: Plan, asked: Context, assistedArguments?: unknown[]): unknown {
  if (plan.compiled !== undefined && isPlainRequest(asked)) return guarded(plan.compiled, plan, asked)
  return executeAnywhere(plan, usableContext(plan, asked), false, assistedArguments)
}

/** Gives the plan's value, or a `Pending` of it whose failure the caller must pass through `report`. */
export function enterWaiting (plan: Plan, context: Context): unknown {
  const compiled = plan.waits ? plan.compiledWaiting : plan.compiled
  if (compiled !== undefined && isPlainRequest(context)) return guarded(compiled, plan, context)
  if (!context.isUsable) throw refusal(context, plan.name)
  return executeAnywhere(plan, context, true)
}

/** Whether compiled code can be called in it with nothing more to do, as it can in nearly every request. */
function isPlainRequest (context: Context): boolean {
  const { container, lifetime } = context
  if (context.slots === undefined || context.state !== 'open') return false
  if (container.isUsable === false || container.ambient === true) return false
  if (lifetime === undefined) return !isDebugOn(context.ownLog ?? container.logger)
  return context.isUsable && !isDebugOn(lifetime.log as Log)
}

/** Does what `getAsync` does, and never throws. */
export function enterAsync (plan: Plan, asked: Context): Promise<unknown> {
  try {
    const context = usableContext(plan, asked)
    const result = enterWaiting(plan, context)
    return plan.waits && Pending.is(result) ? promiseOf(result, plan, context) : promiseOfValue(result, plan)
  } catch (error) {
    return Promise.reject(error)
  }
}

/** Turns what `enterWaiting` gave into the promise that the user gets. */
export function promiseOf (pending: Pending, plan: Plan, context: Context): Promise<unknown> {
  const caller = new Caller(plan, context)
  pending.addListener(caller, undefined)
  return new Promise(caller.takeResolvers.bind(caller))
}

class Caller implements Listener {
  private resolve: (value: unknown) => void = ignore
  private reject: (error: unknown) => void = ignore

  constructor (private readonly plan: Plan, private readonly context: Context) {}

  takeResolvers (resolve: (value: unknown) => void, reject: (error: unknown) => void): void {
    this.resolve = resolve
    this.reject = reject
  }

  onValue (value: unknown): void {
    if (fitsInPromise(value)) this.resolve(value)
    else this.reject(thenableResult(this.plan.name))
  }

  onFailure (thrown: unknown): void {
    this.reject(report(thrown, this.context))
  }
}

export function promiseOfValue (value: unknown, plan: Plan): Promise<unknown> {
  return fitsInPromise(value) ? Promise.resolve(value) : Promise.reject(thenableResult(plan.name))
}

/** A promise reads `then` of its value, and awaits the value if that is a function. */
function fitsInPromise (value: unknown): boolean {
  try {
    return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then !== 'function'
  } catch {
    return false
  }
}

function usableContext (plan: Plan, asked: Context): Context {
  if (!asked.isUsable) throw refusal(asked, plan.name)
  if (asked.kind === 'request' || !plan.needsRequest) return asked

  const context = contextFor(plan, asked)
  if (!context.isUsable) throw refusal(context, plan.name)
  return context
}

/** With the ambient scope on, a request is the running one while it builds. */
function executeAnywhere (plan: Plan, context: Context, canWait: boolean, assistedArguments?: unknown[]): unknown {
  if (context.kind !== 'request' || !context.container.ambient) {
    return execute(plan, context, canWait, assistedArguments)
  }
  return runInRequest(context, () => execute(plan, context, canWait, assistedArguments))
}

/** Runs the plan, whether or not the context is still usable. */
export function execute (plan: Plan, context: Context, canWait: boolean, assistedArguments?: unknown[]): unknown {
  const mode = modeOf(context.log, canWait)
  return guarded(() => plan.run(plan, context, mode, assistedArguments), plan, context)
}

/** Calls the code of a plan, keeps count of the stack that it uses, and reports its failure. */
function guarded (code: Compiled, plan: Plan, context: Context): unknown {
  const { depth } = nesting
  if (depth > MAX_NESTING - plan.stackCost) throw nestedTooDeep(plan.name)
  nesting.depth = depth + plan.stackCost
  let result: unknown
  try {
    result = code(context)
  } catch (thrown) {
    nesting.depth = depth
    throw report(thrown, context)
  }
  nesting.depth = depth
  return result
}

/** Logs a failure once, however many nested calls it passes through, and gives the error that the caller is to see. */
export function report (thrown: unknown, context: Context): unknown {
  const failure = Failure.from(thrown)
  const error = failure.toError()
  const path = pathOf(failure.chain)
  const isLogged = error === nesting.lastLogged && error !== undefined
  nesting.lastLogged = nesting.depth > 0 ? error : undefined
  if (!isLogged) logFailure(context.log, error, path, `could not build ${path.at(-1)}`)
  return error
}
