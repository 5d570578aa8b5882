/** Gives a request the values of its seeds. */
import { alreadySeeded, builtInIsNoSeed, notASeed } from '../../errors/run-faults.js'
import { NO_HOOKS } from '../../graph/model/node.js'
import { LOGGER } from '../../keys/built-in-keys.js'
import { isIdKey } from '../../keys/scopes.js'
import type { Context } from '../scope/context.js'
import { nameOfId, type OpenId } from '../scope/open-ids.js'
import { assertOpenRequest, own } from '../scope/ownership.js'
import type { Plan } from '../scope/plan.js'
import { pack } from '../scope/slots.js'
import type { PlanCache } from './plan-cache.js'

/** The common case is written out, so that V8 inlines it. */
export function seed (plans: PlanCache, context: Context, key: unknown, value: unknown): void {
  const isOpenJob = context.kind === 'request' && context.state === 'open' && context.lifetime === undefined
  if (!isOpenJob || context.container.isUsable === false) assertOpenRequest(context, 'seed()')

  const asked = plans.seedPlanOf(key, context)
  if (asked.field === 'request' && context.request === undefined) context.request = pack(value)
  else seedAnyKey(asked, context, value)
}

function seedAnyKey (asked: Plan, context: Context, value: unknown): void {
  const plan = asked.action.kind === 'seed' ? asked : seedBehind(asked)
  if (plan === undefined) return
  if (isGiven(plan, context)) return refuseSecondSeed(asked, context, value)
  context.keep(plan, value)
  if (plan.node.hooks !== NO_HOOKS && plan.action.kind === 'seed') own(plan, context, value)
}

/** An id's async factory may still be running, and would then replace what was seeded. */
function isGiven (plan: Plan, context: Context): boolean {
  return context.seedOf(plan) !== undefined || (plan.waits && context.slots?.[plan.underwaySlot] !== undefined)
}

/** Finds the seed under a decorated or exposed key, or a linked id. Seeding one that a test overrides does nothing. */
function seedBehind (asked: Plan): Plan | undefined {
  const isId = isIdKey(asked.node.key)
  const leadsOn = ({ node, action }: Plan): boolean => node.isRelay || (isId && action.kind === 'link')
  let plan = asked
  while (leadsOn(plan)) plan = plan.dependencies[0]
  // Routes may derive an id from the signed-in user, while a job has no user and is told the id.
  if (plan.action.kind === 'seed' || plan.isScopeId) return plan
  if (plan.node.isOverride) return undefined
  throw plan.node.origin === 'builtIn' ? builtInIsNoSeed(asked.name, plan.node.key === LOGGER) : notASeed(asked.name)
}

/** A scope that has inherited an id may still be given that same id. */
function refuseSecondSeed ({ node, name }: Plan, context: Context, value: unknown): void {
  const inherited = context.disposables?.ids?.[0]
  const isItsKey = inherited !== undefined && inherited.ids.scope.idKey === node.key
  if (!isItsKey || inherited.name !== nameOfId(value)) throw alreadySeeded(name)
}

/** A scope that a keyed object opens works for that object's id, and so never reaches the objects of another. */
export function inheritId (context: Context, id: OpenId, idPlan: Plan): void {
  context.openDisposables().useId(id)
  let plan = idPlan
  while (plan.action.kind === 'link') plan = plan.dependencies[0]
  if (plan.action.kind === 'seed' || plan.isScopeId) context.keep(plan, id.value)
}
