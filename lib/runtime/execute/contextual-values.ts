/** The values that depend on who owns their holder: providers, factories, `Injector`, `LOGGER` and `ABORT_SIGNAL`. */
import { toRequestError } from '../../errors/fault.js'
import { peek } from '../../errors/opaque.js'
import { missingDecorator } from '../../errors/run-faults.js'
import type { Action } from '../../graph/model/action.js'
import type { Node } from '../../graph/model/node.js'
import { nameOf } from '../../keys/key.js'
import { Failure } from '../base/failure.js'
import { serviceLogger } from '../base/service-logger.js'
import type { Context } from '../scope/context.js'
import { targetOf, type Plan } from '../scope/plan.js'
import { enter } from './enter.js'
import { providerOf } from './provider.js'

type Decoration = Extract<Action, { kind: 'decoration' }>

export function lazyValue (plan: Plan, form: 'provider' | 'factory', holder: Context): unknown {
  const target = targetOf(plan)
  const context = holder.afterConstruction
  return form === 'provider' ? providerOf(target, context) : (...given: unknown[]) => enter(target, context, given)
}

export function contextualValue ({ holder }: Plan, part: 'injector' | 'logger' | 'signal', context: Context): unknown {
  switch (part) {
    case 'injector':
      // A private module's classes see its bindings through their injector too.
      if (holder?.level.isPrivate !== true) return context.injector
      return context.container.injectorFor(context.afterConstruction, holder.level)
    case 'logger': {
      const { log, lifetime, container } = context
      return serviceLogger(log, lifetime === undefined ? log ?? container : container, serviceNameOf(holder))
    }
    case 'signal':
      return context.lifetime?.signal() ?? new AbortController().signal
  }
}

function serviceNameOf (holder: Node | undefined): string | undefined {
  if (holder?.type !== undefined) return nameOf(holder.type)
  return holder?.name === '' ? undefined : holder?.name
}

/** Whether the instance lacks a decorator that is not optional. */
export function lacksDecoration ({ name, optional }: Decoration, instance: unknown): boolean {
  return optional !== true && !(name in Object(instance))
}

export function decorationOf (action: Decoration, instance: unknown): unknown {
  if (lacksDecoration(action, instance)) {
    throw Failure.of((path) => toRequestError(missingDecorator(action.name, path.map((name) => ({ name })), false)))
  }
  return action.optional === true ? peek(instance, action.name) : Reflect.get(Object(instance), action.name)
}
