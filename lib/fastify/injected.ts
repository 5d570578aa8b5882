import type {
  ContextConfigDefault, FastifyBaseLogger, FastifyInstance, FastifyReply, FastifyRequest, FastifySchema, FastifyTypeProvider,
  FastifyTypeProviderDefault, RawReplyDefaultExpression, RawRequestDefaultExpression, RawServerBase, RawServerDefault,
  RouteGenericInterface, RouteHandlerMethod, RouteOptions
} from 'fastify'
import { toError, toRequestError } from '../errors/fault.js'
import { captureSource } from '../errors/source.js'
import { fromAnotherCopy } from '../keys/copy.js'
import type { CheckedList, Dependency, ResolvedList } from '../keys/dependency.js'
import { planList, resolveList, type Container, type Plan } from '../runtime/host.js'
import { invalidInjected, noInjector } from './faults.js'
import { noteUse, type Need } from './ready-check.js'
import { anyRegistrationOf } from './registrations.js'
import { trackerOf, untilSent, type AppFunction } from './request/index.js'

const needs = new WeakMap<object, Need>()

/**
 * A route handler that gets its dependencies after `request` and `reply`. Async ones are awaited side by side, and
 * the list is checked at `ready`, so a route with wrong wiring does not boot.
 *
 * @example app.get('/orders', injected([Orders], (request, reply, orders) => orders.list()))
 */
export function injected<
  const Deps extends readonly Dependency[],
  RawServer extends RawServerBase = RawServerDefault,
  RawRequest extends RawRequestDefaultExpression<RawServer> = RawRequestDefaultExpression<RawServer>,
  RawReply extends RawReplyDefaultExpression<RawServer> = RawReplyDefaultExpression<RawServer>,
  RouteGeneric extends RouteGenericInterface = RouteGenericInterface,
  ContextConfig = ContextConfigDefault,
  SchemaCompiler extends FastifySchema = FastifySchema,
  TypeProvider extends FastifyTypeProvider = FastifyTypeProviderDefault,
  Logger extends FastifyBaseLogger = FastifyBaseLogger
> (
  deps: CheckedList<Deps>,
  handler: (
    this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
    request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
    reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>,
    ...services: ResolvedList<Deps>
  ) => ReturnType<RouteHandlerMethod<RawServer, RawRequest, RawReply, RouteGeneric, ContextConfig, SchemaCompiler, TypeProvider, Logger>>
): RouteHandlerMethod<RawServer, RawRequest, RawReply, RouteGeneric, ContextConfig, SchemaCompiler, TypeProvider, Logger>

export function injected (deps: unknown, handler: unknown): unknown {
  const source = captureSource(injected)
  if (!Array.isArray(deps) || typeof handler !== 'function') throw toError(invalidInjected(deps, handler, source))

  const need = { deps: [...deps], name: handler.name === '' ? 'a route handler' : `the handler ${handler.name}`, source }
  const route = createHandler(need, handler as AppFunction)
  needs.set(route, need)
  return Object.defineProperties(route, {
    name: { value: handler.name },
    // Fastify binds a handler to its instance as the route is declared, which is often before the plugin has loaded.
    bind: {
      value (self: Partial<FastifyInstance> | null | undefined, ...args: unknown[]): unknown {
        if (typeof self?.addHook === 'function') noteUse(need, self as FastifyInstance, need.name)
        return Function.prototype.bind.call(route, self, ...args)
      }
    }
  })
}

/** An `onRoute` hook. It knows the route's name, which `bind` does not. */
export function noteRoute (this: FastifyInstance, { handler, method, url }: RouteOptions): void {
  const need = needs.get(handler)
  if (need !== undefined) noteUse(need, this, `${String(method)} ${url}`)
}

function createHandler (need: Need, handler: AppFunction): (request: FastifyRequest, reply: FastifyReply) => unknown {
  // One handler may serve several injectors, and must not keep a closed app alive.
  const plans = new WeakMap<Container, Plan>()

  return function (this: unknown, request, reply) {
    const lifetime = trackerOf(request)
    if (lifetime === undefined) {
      throw toRequestError(noInjector(need.name, need.source, fromAnotherCopy(request?.server && anyRegistrationOf(request.server))))
    }

    const { container } = lifetime.registration
    let plan = plans.get(container)
    if (plan === undefined) plans.set(container, plan = planList(container, need.deps))
    const { sends } = lifetime
    const services = resolveList(lifetime.openScope(), plan)
    if (Array.isArray(services)) return handler.call(this, request, reply, ...services)

    return services.then((built) => {
      // Fastify starts no handler once something else, such as a timeout, has answered in its place.
      const result = lifetime.sends === sends ? handler.call(this, request, reply, ...built) : undefined
      // A callback handler sends later. To resolve before that would make Fastify send an empty response.
      return result === undefined ? untilSent(lifetime, reply) : result
    })
  }
}
