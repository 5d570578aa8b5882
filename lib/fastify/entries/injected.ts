/**
 * The forms of `injected`, and their types. Each signature repeats Fastify's route generics, because a type provider's
 * inference is lost through any type that would gather them.
 */
import type {
  ContextConfigDefault, FastifyBaseLogger, FastifyError, FastifyInstance, FastifyReply, FastifyRequest, FastifySchema,
  FastifyTypeProvider, FastifyTypeProviderDefault, RawReplyDefaultExpression, RawRequestDefaultExpression,
  RawServerBase, RawServerDefault, RouteGenericInterface, RouteHandlerMethod, RouteShorthandOptions
} from 'fastify'
import { captureSource } from '../../errors/source.js'
import type { CheckedList, Dependency, ResolvedList } from '../../keys/dependency.js'
import { createEntryPoint } from './create.js'

/**
 * Adds nothing to the type that it is intersected with, but lets the compiler infer type arguments from an expected
 * type of the shape `Expected`. The compiler infers into both branches of a condition that is still open, and any
 * type parameter keeps this one open until then.
 */
type AlsoInferredFrom<AnyParameter, Expected> = [AnyParameter] extends [never] ? Expected : unknown

/**
 * Write `injected(deps, handler)`. This signature cannot be called. It is here because the compiler infers a route's
 * schema before its handler only if some generic signature returns a bare function type, which the next one does not.
 */
export function injected<Result> (this: never): () => Result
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
  ) => ReturnType<RouteHandlerMethod<
    RawServer, RawRequest, RawReply, RouteGeneric, ContextConfig, SchemaCompiler, TypeProvider, Logger
  >>
): RouteHandlerMethod<
  RawServer, RawRequest, RawReply, RouteGeneric, ContextConfig, SchemaCompiler, TypeProvider, Logger
  // With @fastify/websocket, `app.get<Route>(path, handler)` first tries the handler as options, and the function's
  // parameters keep the types of that first try.
> & AlsoInferredFrom<RawServer, RouteShorthandOptions<
  RawServer, RawRequest, RawReply, RouteGeneric, ContextConfig, SchemaCompiler, TypeProvider, Logger
>>
export function injected (deps?: unknown, handler?: unknown): unknown {
  return createEntryPoint('injected', deps, handler, captureSource(injected))
}

/**
 * An `onRequest`, `preValidation`, `preHandler`, `onResponse` or `onTimeout` hook that gets its dependencies after
 * `request` and `reply`. It may be sync or async, and gets no `done`. Once it has called `send`, the request stops.
 *
 * @example app.addHook('onRequest', injected.hook([CurrentUser], (request, reply, user) => audit(user)))
 */
injected.hook = hook

/**
 * A `preParsing`, `preSerialization` or `onSend` hook that gets its dependencies after the payload. What it returns,
 * unless that is `undefined`, replaces the payload.
 *
 * @example app.addHook('onSend', injected.payloadHook([Signer], (request, reply, body, signer) => signer.sign(body)))
 */
injected.payloadHook = payloadHook

/**
 * An error handler, for `setErrorHandler` or a route's `errorHandler`, that gets its dependencies after `reply`.
 *
 * @example app.setErrorHandler(injected.errorHandler([Pages], (error, request, reply, pages) => pages.sorry(error)))
 */
injected.errorHandler = errorHandler

/**
 * A handler for `@fastify/websocket` that gets its dependencies after `request`. No message is lost while they are
 * built, and they stay until the socket has closed and the handler's promise has settled.
 *
 * @example app.get('/chat', { websocket: true }, injected.websocket([Room], (socket, _, room) => room.join(socket)))
 */
injected.websocket = websocket

function hook<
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
  fn: (
    this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
    request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
    reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>,
    ...services: ResolvedList<Deps>
  ) => unknown
): (
  this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
  request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
  reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>
) => void | Promise<unknown>
function hook (deps: unknown, fn: unknown): unknown {
  return createEntryPoint('injected.hook', deps, fn, captureSource(hook))
}

function payloadHook<
  const Deps extends readonly Dependency[],
  Payload = unknown,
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
  fn: (
    this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
    request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
    reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>,
    payload: Payload,
    ...services: ResolvedList<Deps>
  ) => unknown
): (
  this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
  request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
  reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>,
  payload: any
) => void | Promise<unknown>
function payloadHook (deps: unknown, fn: unknown): unknown {
  return createEntryPoint('injected.payloadHook', deps, fn, captureSource(payloadHook))
}

function errorHandler<
  const Deps extends readonly Dependency[],
  Thrown = FastifyError,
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
  fn: (
    this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
    error: Thrown,
    request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
    reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>,
    ...services: ResolvedList<Deps>
  ) => unknown
): (
  this: FastifyInstance<RawServer, RawRequest, RawReply, Logger, TypeProvider>,
  error: Thrown,
  request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
  reply: FastifyReply<RouteGeneric, RawServer, RawRequest, RawReply, ContextConfig, SchemaCompiler, TypeProvider>
) => void | Promise<unknown>
function errorHandler (deps: unknown, fn: unknown): unknown {
  return createEntryPoint('injected.errorHandler', deps, fn, captureSource(errorHandler))
}

function websocket<
  const Deps extends readonly Dependency[],
  Socket = unknown,
  RawServer extends RawServerBase = RawServerDefault,
  RawRequest extends RawRequestDefaultExpression<RawServer> = RawRequestDefaultExpression<RawServer>,
  RouteGeneric extends RouteGenericInterface = RouteGenericInterface,
  ContextConfig = ContextConfigDefault,
  SchemaCompiler extends FastifySchema = FastifySchema,
  TypeProvider extends FastifyTypeProvider = FastifyTypeProviderDefault,
  Logger extends FastifyBaseLogger = FastifyBaseLogger
> (
  deps: CheckedList<Deps>,
  fn: (
    this: FastifyInstance,
    socket: Socket,
    request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>,
    ...services: ResolvedList<Deps>
  ) => unknown
): (
  this: FastifyInstance,
  socket: Socket,
  request: FastifyRequest<RouteGeneric, RawServer, RawRequest, SchemaCompiler, TypeProvider, ContextConfig, Logger>
) => void | Promise<unknown>
function websocket (deps: unknown, fn: unknown): unknown {
  return createEntryPoint('injected.websocket', deps, fn, captureSource(websocket))
}
