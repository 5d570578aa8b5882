/** Takes a plan's object from the scope that keeps it, and has it built if it is not there yet. */
import { askedWhileBuilding, mustWait, outOfScope } from '../../errors/run-faults.js'
import type { Key } from '../../keys/key.js'
import type { KeyedScope } from '../../keys/scopes.js'
import type { ScopeFunction } from '../../modules/binder.js'
import { Failure } from '../base/failure.js'
import { modeOf, type Mode } from '../base/mode.js'
import { ignore, Pending, type Box } from '../base/pending.js'
import { isInRequest, runOutsideRequests } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import type { Home } from '../scope/home.js'
import { nameOfId, type OpenId, type OpenIds } from '../scope/open-ids.js'
import { assertOpen, waitFor } from '../scope/ownership.js'
import type { Plan, Run } from '../scope/plan.js'
import { unpack } from '../scope/slots.js'

export function givesPending (plan: Plan, result: unknown): result is Pending {
  return plan.waits && Pending.is(result)
}

export function fromRequest (plan: Plan, context: Context, mode: Mode, produce: Run): unknown {
  const { slots } = context
  if (slots === undefined) throw Failure.of((path) => outOfScope(path, context.container))
  const kept = slots[plan.slot]
  if (kept !== undefined) {
    mode.trace?.hit(plan.node)
    return unpack(kept)
  }
  const underway = plan.waits ? slots[plan.underwaySlot] : undefined
  if (underway !== undefined) return join(plan, underway as Pending, context, mode)

  const result = produce(plan, context, mode)
  if (givesPending(plan, result)) keepOnArrival(plan, context, result)
  else context.keep(plan, result)
  return result
}

// What needs a closure stands in a function of its own, here and below, or V8 would allocate for it on every call.
function keepOnArrival (plan: Plan, context: Context, result: Pending): void {
  result.listen((value) => context.keep(plan, value), () => { context.writableSlots()[plan.underwaySlot] = undefined })
  context.writableSlots()[plan.underwaySlot] = result
}

/** A later caller waits through a promise, so that it goes on in its own async context and not in the first one's. */
function join (plan: Plan, underway: Pending, context: Context, mode: Mode): Pending {
  if (!mode.canWait) throw Failure.of(mustWait)
  // The interpreter adds the plan's node to every failure, and that of a factory's call has it already.
  const withoutOwnNode = (thrown: unknown): Failure => Failure.from(thrown).inside(plan.node)
  return waitFor(underway.toPromise(), context).chain(({ value }: Box) => value, withoutOwnNode)
}

/** `waiter` is the context of whoever asks. The object itself is built in a context of the home's. */
export function fromHome (plan: Plan, home: Home, waiter: Context, mode: Mode, produce: Run): unknown {
  const cell = home.cellOf(plan)
  if (cell.state === 'ready') mode.trace?.hit(plan.node)
  if (cell.state === 'building') throw Failure.of(askedWhileBuilding)

  if (cell.state === 'empty') {
    const context = home.beginConstruction(plan)
    let result: unknown
    try {
      assertOpen(context)
      result = isDetached(home, waiter) ? produce(plan, context, mode) : produceDetached(plan, context, mode, produce)
    } catch (thrown) {
      home.failConstruction(context, plan)
      throw thrown
    }
    if (givesPending(plan, result)) completeOnArrival(plan, home, context, result)
    else home.completeConstruction(context, plan, result)
  }

  if (cell.arrival === undefined) return cell.value
  if (!mode.canWait) throw Failure.of(mustWait)
  return waitFor(cell.arrival, waiter).chain(({ value }: Box) => value)
}

/** Detaching takes stack, so only the first link of a chain does it. A singleton at boot does not have to at all. */
function isDetached (home: Home, waiter: Context): boolean {
  if (home.id === undefined) return !isInRequest()
  return waiter.kind === 'shared' && waiter.home?.id === home.id
}

/** A shared object must keep nothing of the request that happens to need it first. */
function produceDetached (plan: Plan, context: Context, mode: Mode, produce: Run): unknown {
  const runDetached = context.home?.id?.ids.runDetached ?? runOutsideRequests
  return runDetached(() => produce(plan, context, mode))
}

function completeOnArrival (plan: Plan, home: Home, context: Context, result: Pending): void {
  result.listen((value) => home.completeConstruction(context, plan, value), () => home.failConstruction(context, plan))
  const arrival = result.toPromise()
  arrival.catch(ignore)
  home.cellOf(plan).expect(arrival)
}

export function fromKeyedScope (plan: Plan, context: Context, mode: Mode, produce: Run): unknown {
  const ownId = context.home?.id
  if (ownId !== undefined && ownId.ids.scope === plan.node.analysis.scope) {
    return fromHome(plan, ownId.homeIn(plan.owner), context, mode, produce)
  }

  // The request keeps the object in a slot too, where compiled code finds it.
  return fromRequest(plan, context, mode, () => fromIdOfRequest(plan, context, mode, produce))
}

function fromIdOfRequest (plan: Plan, request: Context, mode: Mode, produce: Run): unknown {
  const idPlan = plan.idPlan as Plan
  const id = idPlan.run(idPlan, request, mode)
  if (givesPending(idPlan, id)) return fromIdOnArrival(plan, request, mode, produce, id)
  return fromHome(plan, useId(plan, request, id).homeIn(plan.owner), request, mode, produce)
}

function fromIdOnArrival (plan: Plan, request: Context, mode: Mode, produce: Run, id: Pending): Pending {
  return id.chain((value) => fromHome(plan, useId(plan, request, value).homeIn(plan.owner), request, mode, produce))
}

/** A request keeps the objects that it first got for an id, even if the id is evicted meanwhile. */
function useId ({ node, owner }: Plan, request: Context, value: unknown): OpenId {
  const ids = owner.idsOf(node.analysis.scope as KeyedScope)
  const inUse = findId(request.disposables?.ids, ids, value)
  // It keeps them while its disposers run, too.
  if (inUse !== undefined && request.state !== 'closed') return inUse

  assertOpen(request)
  const id = ids.open(value)
  request.openDisposables().useId(id)
  return id
}

function findId (inUse: readonly OpenId[] | undefined, ids: OpenIds, value: unknown): OpenId | undefined {
  for (const id of inUse ?? []) {
    if (id.ids === ids && id.name === nameOfId(value)) return id
  }
  return undefined
}

export function fromCustomScope (plan: Plan, produce: Run): unknown {
  const { cell, node, owner } = plan
  if (cell.state === 'building') throw Failure.of(askedWhileBuilding)

  const create = (): unknown => {
    const build = (): unknown => produce(plan, owner.singletons.caller, modeOf(owner.logger, false))
    try {
      return runOutsideRequests(() => cell.build(build))
    } catch (thrown) {
      // The scope's own code stands between, and it must see the user's error and not our carrier.
      throw Failure.through(node, thrown).toError()
    }
  }
  const keep = node.analysis.scopeFunction as ScopeFunction
  plan.fromCustomScope ??= keep(node.key as Key, create)
  return plan.fromCustomScope()
}
