/** Runs a plan as it stands. It can do everything, and compiled code is only a faster way to do the plain part. */
import { invalidChoice, mustWait, notSeeded, outOfScope } from '../../errors/run-faults.js'
import type { Action, Make } from '../../graph/model/action.js'
import { isIdOf } from '../../graph/model/scope-order.js'
import { Failure } from '../base/failure.js'
import type { Mode } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import type { Context } from '../scope/context.js'
import { assertOpen, own } from '../scope/ownership.js'
import type { Plan, Run } from '../scope/plan.js'
import { unpack } from '../scope/slots.js'
import { adopt, awaitStart } from './adopt.js'
import { fromCustomScope, fromHome, fromKeyedScope, fromRequest, givesPending } from './caches.js'
import { contextualValue, decorationOf, lazyValue } from './contextual-values.js'
import { taskOf } from './job.js'

type Choice = Extract<Action, { kind: 'choice' }>

/** Gives the plan's value or, only if the mode can wait, a `Pending`. It throws nothing but a `Failure`. */
export function interpret (plan: Plan, context: Context, outer: Mode, assistedArguments?: unknown[]): unknown {
  const id = context.home?.id
  if (id !== undefined && isIdOf(id.ids.scope, plan.node)) return id.value

  const mode = modeInside(plan, outer)
  let result: unknown
  try {
    if (plan.cachedIn === 'nothing') result = produce(plan, context, mode, assistedArguments)
    else if (plan.cachedIn === 'request') result = fromRequest(plan, context, mode, produce)
    else if (plan.cachedIn === 'singleton') result = fromHome(plan, plan.owner.singletons, context, mode, produce)
    else if (plan.cachedIn === 'keyed') result = fromKeyedScope(plan, context, mode, produce)
    else result = fromCustomScope(plan, produce)
  } catch (thrown) {
    throw Failure.through(plan.node, thrown)
  }
  return givesPending(plan, result) ? withNodeInFailure(plan, result) : result
}

function withNodeInFailure ({ node }: Plan, pending: Pending): Pending {
  return pending.mapFailure((thrown) => Failure.through(node, thrown))
}

/** Builds the arguments of an async factory at once, calls it, and gives what it returns. */
export function interpretCall (plan: Plan, context: Context, outer: Mode): unknown {
  const mode = modeInside(plan, outer)
  try {
    const values = plan.dependencies.map((dependency) => interpret(dependency, context, mode))
    const { create } = plan.action as Make
    return create(...values)
  } catch (thrown) {
    throw Failure.through(plan.node, thrown)
  }
}

function modeInside ({ node }: Plan, mode: Mode): Mode {
  return mode.trace === undefined ? mode : { canWait: mode.canWait, trace: mode.trace.into([node]) }
}

/** Makes a new value, whichever scope is to keep it. */
function produce (plan: Plan, context: Context, mode: Mode, assistedArguments?: unknown[]): unknown {
  const { action, dependencies } = plan
  switch (action.kind) {
    case 'link':
      if (action.optional === true && lacksSeed(plan, context)) return undefined
      return runnerFor(plan, dependencies[0])(dependencies[0], context, mode)
    case 'seed':
      return seedOf(plan, context)
    case 'lazy':
      return lazyValue(plan, action.form, context)
    case 'task':
      return taskOf(plan, action, context)
    case 'context':
      return contextualValue(plan, action.part, context)
    case 'make':
    case 'choice':
    case 'decoration':
      break
    default:
      return plan.cell.value
  }

  if (!mode.canWait && (plan.isAsyncFactory || plan.node.hooks.onStart !== undefined)) throw Failure.of(mustWait)
  const count = dependencies.length - (action.kind === 'choice' ? action.names.length : 0)
  const values: unknown[] = []
  let mustJoin = false
  for (let index = 0; index < count; index++) {
    values.push(runnerFor(plan, dependencies[index])(dependencies[index], context, mode))
    mustJoin ||= givesPending(dependencies[index], values[index])
  }
  if (!mustJoin) return act(plan, context, mode, values, assistedArguments)

  return Pending.all(values).chain(() => {
    assertOpen(context)
    const finish = (): unknown => act(plan, context, mode, values, assistedArguments)
    const isShared = plan.cachedIn === 'singleton' || plan.cachedIn === 'keyed'
    return isShared && context.home !== undefined ? context.home.cellOf(plan).build(finish) : finish()
  })
}

/**
 * Under a plan that can never be compiled whole, each dependency gets its own chance to be. The function is returned
 * and not called, because each frame between two links of a chain may be on the stack a thousand times.
 */
function runnerFor (parent: Plan, plan: Plan): Run {
  return parent.strategy === 'interpret' && plan.strategy !== 'interpret' ? plan.run : interpret
}

function lacksSeed ({ owner, node }: Plan, context: Context): boolean {
  const seed = node.analysis.finalTarget
  const id = context.home?.id
  if (id !== undefined && isIdOf(id.ids.scope, seed)) return false
  return context.seedOf(owner.planOf(seed)) === undefined
}

function seedOf (plan: Plan, context: Context): unknown {
  const seed = context.seedOf(plan)
  if (seed !== undefined) return unpack(seed)
  throw Failure.of(context.kind === 'request' ? notSeeded : (path) => outOfScope(path, context.container))
}

/** Does what the plan's action says, with the values of its dependencies. */
function act (plan: Plan, context: Context, mode: Mode, values: unknown[], assistedArguments?: unknown[]): unknown {
  const { action } = plan
  if (action.kind === 'decoration') return decorationOf(action, values[0])
  if (action.kind === 'choice') return choose(plan, action, context, mode, values)
  return make(plan, action as Make, context, mode, values, assistedArguments)
}

function make (
  plan: Plan, action: Make, context: Context, mode: Mode, values: unknown[], assistedArguments?: unknown[]
): unknown {
  const { create, fill } = action
  const since = mode.trace === undefined ? 0 : performance.now()
  const forMembers = fill === undefined ? [] : values.splice(action.arity ?? 0)
  if (action.assisted === true) values.unshift(assistedArguments)

  let value: unknown
  if (action.takesArray === true) value = create(values)
  else value = action.withNew === true ? Reflect.construct(create, values) : create(...values)

  if (plan.isAsyncFactory) {
    return awaitStart(plan, context, value).chain((made) => {
      mode.trace?.constructed(plan.node, since)
      return adopt(plan, context, made)
    })
  }
  // It is owned before its members are filled, so that it is disposed if that fails.
  const hasOnStart = plan.node.hooks.onStart !== undefined
  if (!hasOnStart) own(plan, context, value)
  fill?.(value, ...forMembers)
  mode.trace?.constructed(plan.node, since)
  return hasOnStart ? adopt(plan, context, value) : value
}

function choose (plan: Plan, { pick, names }: Choice, context: Context, mode: Mode, values: unknown[]): unknown {
  const index = names.indexOf(pick(...values) as string)
  if (index < 0) throw Failure.of((path) => invalidChoice(path, names))
  const option = plan.dependencies[values.length + index]
  const result = option.run(option, context, mode)
  const take = (value: unknown): unknown => adopt(plan, context, value)
  return givesPending(option, result) ? result.chain(take) : take(result)
}
