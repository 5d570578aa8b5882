import { LOGGER } from '../../keys/built-in-keys.js'
import type { Provider } from '../../keys/dependency.js'
import { runningRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import type { Home } from '../scope/home.js'
import { isConstant, type Plan } from '../scope/plan.js'
import { unpack } from '../scope/slots.js'
import { enter, enterAsync, execute, promiseOfValue } from './enter.js'
import { contextFor } from './running-request.js'

export function providerOf (plan: Plan, holder: Context): Provider<unknown> {
  return {
    get () {
      const context = placeOf(plan, holder)
      return isLeftOver(plan, context) ? execute(plan, context, false) : enter(plan, context)
    },

    getAsync () {
      try {
        const context = placeOf(plan, holder)
        if (isLeftOver(plan, context)) return promiseOfValue(execute(plan, context, false), plan)
        return enterAsync(plan, context)
      } catch (error) {
        return Promise.reject(error)
      }
    }
  }
}

/** The provider of a long-lived object resolves in the running request, if what it gives depends on one. */
function placeOf (plan: Plan, holder: Context): Context {
  if (holder.kind === 'request' || holder.state === 'closed') return holder
  if (plan.needsRequest) return contextFor(plan, holder)
  if (plan.node.key !== LOGGER || !holder.container.ambient) return holder

  const request = runningRequest(holder.container)
  return request !== undefined && (request.isUsable || request.isDisposing) ? request : holder
}

/** Whether a disposer is asking for something that is built and not yet disposed. */
function isLeftOver (plan: Plan, context: Context): boolean {
  return context.isDisposing && isAvailable(plan, context)
}

/** Whether the plan can give its value without building anything of the user's. */
function isAvailable (plan: Plan, context: Context): boolean {
  const { node, action, cachedIn } = plan
  const id = context.home?.id
  if (id !== undefined && node.key === id.ids.scope.idKey) return true
  if (cachedIn === 'singleton') return isInHome(plan, plan.owner.singletons)
  if (cachedIn === 'keyed') return isInKeyedScope(plan, context)
  if (cachedIn === 'request' || action.kind === 'seed') return isInRequest(plan, context)
  if (cachedIn === 'custom') return false
  if (isConstant(plan)) return true

  const buildsAnObject = action.kind === 'choice' || (action.kind === 'make' && !node.isHidden && node.key !== LOGGER)
  if (buildsAnObject) return false
  // An optional seed that was not given is available as undefined.
  const isAbsentSeed = action.kind === 'link' && action.optional === true &&
    context.seedOf(plan.owner.planOf(node.analysis.finalTarget)) === undefined
  return isAbsentSeed || plan.dependencies.every((dependency) => isAvailable(dependency, context))
}

function isInRequest (plan: Plan, context: Context): boolean {
  const kept = context.seedOf(plan)
  if (kept === undefined) return false
  return context.disposables?.hasDisposed(plan.node, unpack(kept)) !== true
}

function isInKeyedScope (plan: Plan, context: Context): boolean {
  const { scope } = plan.node.analysis
  const id = context.home?.id ?? context.disposables?.ids?.find(({ ids }) => ids.scope === scope)
  return id !== undefined && id.ids.scope === scope && isInHome(plan, id.homeIn(plan.owner))
}

function isInHome (plan: Plan, home: Home): boolean {
  const { state, value } = home.cellOf(plan)
  if (state !== 'ready' || home.owning.state === 'closed') return false
  return home.owning.disposables?.hasDisposed(plan.node, value) !== true
}
