/** The values that depend on who owns their holder: providers, factories, `Injector`, `LOGGER` and `ABORT_SIGNAL`. */
import type { Action } from '../../graph/model/action.js'
import type { Provider } from '../../keys/dependency.js'
import { nameOf } from '../../keys/key.js'
import type { Context } from '../scope/context.js'
import { enter, enterAsync } from './enter.js'
import { serviceLogger } from '../base/log.js'
import type { Plan } from '../scope/plan.js'

/** What a singleton builds after its own construction belongs to its caller, or the injector would grow for ever. */
function afterConstruction (context: Context): Context {
  return context.slots === undefined ? context.container.caller : context
}

export function providerOf (plan: Plan, context: Context): Provider<unknown> {
  return {
    get: () => enter(plan, context, false),
    getAsync: () => enterAsync(() => plan, context)
  }
}

export function lazyValue (plan: Plan, form: 'provider' | 'factory', holder: Context): unknown {
  const target = plan.target ??= plan.owner.plans.of(plan.node.edges[0].node)
  const context = afterConstruction(holder)
  return form === 'provider' ? providerOf(target, context) : (...given: unknown[]) => enter(target, context, false, given)
}

export function contextualValue ({ part, holder }: Extract<Action, { kind: 'context' }>, context: Context): unknown {
  switch (part) {
    case 'injector':
      // A private module's classes see its bindings through their injector too.
      return holder?.level.isPrivate === true ? context.container.view(holder.level, afterConstruction(context)) : context.injector
    case 'logger':
      return serviceLogger(context.log, holder?.type === undefined ? holder?.name || undefined : nameOf(holder.type))
    case 'signal':
      return context.lifetime?.signal() ?? new AbortController().signal
  }
}
