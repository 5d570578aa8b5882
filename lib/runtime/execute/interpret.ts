/** Runs a plan as it stands. It can do everything: wait, log and choose. Compiled code is only a faster way to do the plain part. */
import { askedWhileBuilding, closed, invalidChoice, mustWait, notSeeded, outOfScope } from '../../errors/run-faults.js'
import type { Action, Make } from '../../graph/model/action.js'
import type { Key } from '../../keys/key.js'
import type { ScopeFunction } from '../../modules/binder.js'
import { isInRequest, runOutsideRequests } from '../scope/ambient.js'
import { Context } from '../scope/context.js'
import { contextualValue, lazyValue } from './contextual-values.js'
import { needsDisposal } from '../scope/dispose.js'
import { Failure } from '../base/failure.js'
import { AT_ONCE, modeOf, type Mode } from '../base/mode.js'
import { Pending } from '../base/pending.js'
import type { Plan } from '../scope/plan.js'
import { run } from './run.js'
import { unpack } from '../scope/slots.js'

/** Gives the plan's value or, only if the mode can wait, a `Pending`. Throws a `Failure`. `given` are the arguments of a factory's call. */
export function interpret (plan: Plan, context: Context, outer: Mode, given?: unknown[]): unknown {
  const mode = outer.trace === undefined ? outer : { canWait: outer.canWait, trace: outer.trace.into(plan.node) }
  let result: unknown
  try {
    if (plan.keeper === 'transient') result = produce(plan, context, mode, given)
    else if (plan.keeper === 'request') result = fromRequest(plan, context, mode)
    else result = plan.keeper === 'singleton' ? fromSingletons(plan, mode) : fromCustomScope(plan)
  } catch (thrown) {
    throw Failure.through(plan.node, thrown)
  }
  return isPending(plan, result) ? result.rescue((thrown) => { throw Failure.through(plan.node, thrown) }) : result
}

function isPending (plan: Plan, result: unknown): result is Pending {
  return plan.waits && result instanceof Pending
}

function join (pending: Pending, mode: Mode): Pending {
  if (!mode.canWait) throw Failure.of(mustWait)
  return pending
}

function fromSingletons (plan: Plan, mode: Mode): unknown {
  if (plan.isConstant) {
    mode.trace?.hit(plan.node)
    return plan.value
  }
  if (plan.isConstructing) throw Failure.of(askedWhileBuilding)
  if (plan.pending !== undefined) return join(plan.pending, mode)

  // In a context of its own, so that the transients of one that fails can be disposed without the rest.
  const { owner } = plan
  const context = new Context(owner, undefined, undefined)
  context.injector = owner.injector
  const keep = (value: unknown): unknown => {
    context.ledger?.handOver(owner.singletons.openLedger())
    plan.pending = undefined
    plan.value = value
    plan.isConstant = true
    plan.waits = false
    if (plan.node.key !== undefined) owner.singletonCount++
    return value
  }
  const fail = (thrown: unknown): never => {
    plan.pending = undefined
    context.openLedger().abandon()
    throw thrown
  }

  let result: unknown
  try {
    assertOpen(context)
    result = isInRequest() ? runOutsideRequests(produce, plan, context, mode) : produce(plan, context, mode)
  } catch (thrown) {
    return fail(thrown)
  }
  return isPending(plan, result) ? (plan.pending = result.chain(keep, fail)) : keep(result)
}

function fromRequest (plan: Plan, context: Context, mode: Mode): unknown {
  const { slots } = context
  if (slots === undefined) throw Failure.of(outOfScope)
  const kept = slots[plan.slot]
  if (kept !== undefined) {
    mode.trace?.hit(plan.node)
    return unpack(kept)
  }
  const shared = context.ledger?.pending?.get(plan)
  if (shared !== undefined) return join(shared, mode)

  const result = produce(plan, context, mode)
  if (!isPending(plan, result)) {
    context.keep(plan, result)
    return result
  }
  const underway = context.openLedger().pending ??= new Map()
  const pending = result.chain((value) => {
    underway.delete(plan)
    context.keep(plan, value)
    return value
  }, (thrown) => {
    underway.delete(plan)
    throw thrown
  })
  underway.set(plan, pending)
  return pending
}

function fromCustomScope (plan: Plan): unknown {
  if (plan.isConstructing) throw Failure.of(askedWhileBuilding)
  plan.fromCustomScope ??= (plan.node.analysis.scopeFunction as ScopeFunction)(plan.node.key as Key, () => {
    // The scope's own code stands between, and it must see the user's error and not our carrier.
    try {
      return runOutsideRequests(produce, plan, plan.owner.caller, modeOf(plan.owner.logger, false))
    } catch (thrown) {
      throw Failure.through(plan.node, thrown).toError()
    }
  })
  return plan.fromCustomScope()
}

/** Makes a new value, whoever is to keep it. */
function produce (plan: Plan, context: Context, mode: Mode, given?: unknown[]): unknown {
  const { action, dependencies } = plan
  switch (action.kind) {
    case 'link':
      if (action.optional === true && context.seedOf(plan.owner.plans.of(plan.node.analysis.finalTarget)) === undefined) return undefined
      return resolverFor(plan, dependencies[0])(dependencies[0], context, mode)
    case 'seed': {
      const seed = context.seedOf(plan)
      if (seed === undefined) throw Failure.of(context.slots === undefined ? outOfScope : notSeeded)
      return unpack(seed)
    }
    case 'lazy':
      return lazyValue(plan, action.form, context)
    case 'context':
      return contextualValue(action, context)
    case 'make':
    case 'choice':
      break
    default:
      return plan.value
  }

  if (!mode.canWait && (plan.node.hooks.onStart !== undefined || (action.kind === 'make' && action.async === true))) throw Failure.of(mustWait)
  const count = dependencies.length - (action.kind === 'choice' ? action.names.length : 0)
  const values: unknown[] = []
  let mustJoin = false
  for (let index = 0; index < count; index++) {
    values.push(resolverFor(plan, dependencies[index])(dependencies[index], context, mode))
    mustJoin ||= isPending(dependencies[index], values[index])
  }

  const act = action.kind === 'make' ? make : choose
  const result = mustJoin
    ? Pending.all(values).chain(() => {
      assertOpen(context)
      return act(plan, action as never, context, mode, values, given)
    })
    : act(plan, action as never, context, mode, values, given)
  if (isPending(plan, result)) context.holdFor(result)
  return result
}

/**
 * Under a plan that can never be compiled whole, each dependency gets its own chance to be. The function is returned and
 * not called, because each frame between two links of a chain is on the stack a thousand times.
 */
function resolverFor (parent: Plan, plan: Plan): typeof run {
  return parent.isInterpreted && plan.keeper !== 'singleton' ? run : interpret
}

export function assertOpen (context: Context, name?: string): void {
  if (context.hasEnded) throw Failure.of((path) => closed(context.slots !== undefined, name ?? path.at(-1)))
}

function make (plan: Plan, action: Make, context: Context, mode: Mode, values: unknown[], given?: unknown[]): unknown {
  const since = mode.trace === undefined ? 0 : performance.now()
  const forMembers = action.fill === undefined ? undefined : values.splice(action.arity ?? 0)
  if (action.assisted === true) values.unshift(given)
  const { create, fill } = action
  let value: unknown
  plan.isConstructing = plan.keeper === 'singleton' || plan.keeper === 'custom'
  try {
    value = action.withNew === true ? Reflect.construct(create, values) : action.takesArray === true ? create(values) : create(...values)
    if (action.async !== true && plan.node.hooks.onStart === undefined) own(plan, context, value)
    fill?.(value, ...forMembers as unknown[])
  } finally {
    plan.isConstructing = false
  }
  if (action.async === true) return watched(plan, context, Pending.resolving(value)).chain((made) => adopt(plan, context, mode, made, since))
  mode.trace?.constructed(plan.node, since)
  return plan.node.hooks.onStart === undefined ? value : start(plan, context, value)
}

function choose (plan: Plan, { pick, names }: Extract<Action, { kind: 'choice' }>, context: Context, mode: Mode, values: unknown[]): unknown {
  const index = names.indexOf(pick(...values) as string)
  if (index < 0) throw Failure.of((path) => invalidChoice(path, names))
  const option = plan.dependencies[values.length + index]
  const result = run(option, context, mode)
  const take = (value: unknown): unknown => adopt(plan, context, AT_ONCE, value, 0)
  return isPending(option, result) ? result.chain(take) : take(result)
}

/** Takes in a value that may have arrived after its owner closed. */
function adopt (plan: Plan, context: Context, mode: Mode, value: unknown, since: number): unknown {
  mode.trace?.constructed(plan.node, since)
  if (plan.node.hooks.onStart !== undefined) return start(plan, context, value)
  own(plan, context, value)
  assertOpen(context)
  return value
}

/** What a caller takes away is its own to dispose, unless the close means that it will never arrive. */
export function own ({ node }: Plan, context: Context, value: unknown): void {
  if (needsDisposal(node, value) && (context !== context.container.caller || context.hasEnded)) context.openLedger().own(node, value)
}

/** An object is owned once its `onStart` has ended, however that ends, so that a rollback does not dispose it in mid-start. */
function start (plan: Plan, context: Context, value: unknown): Pending {
  const { onStart } = plan.node.hooks
  let isOwned = false
  const finish = (): void => {
    if (!isOwned) own(plan, context, value)
    isOwned = true
  }
  // A microtask later, so that the hook finds its own object pending if it asks for it.
  const started = Promise.resolve().then(() => context.hasEnded ? undefined : onStart?.(value)).finally(finish)
  return watched(plan, context, Pending.resolving(started), finish).chain(() => {
    assertOpen(context)
    return value
  })
}

/** Lets a start that times out name what it was waiting for. */
function watched (plan: Plan, { container, slots }: Context, pending: Pending, giveUp?: () => void): Pending {
  if (slots !== undefined) return pending
  const entry = { node: plan.node, giveUp }
  const done = (): boolean => container.awaited.delete(entry)
  container.awaited.add(entry)
  pending.promise.then(done, done)
  return pending
}
