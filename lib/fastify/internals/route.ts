/**
 * All that the plugin knows of Fastify's insides. No public hook sees the functions that were declared before the
 * plugin loaded, or marks their end. Each function here checks the shape it relies on, and says so if it is missing.
 */
import type { FastifyRequest } from 'fastify'
import { findSymbol, readHidden } from './symbols.js'

/** A hook, a handler or a parser of the application. */
export type AppFunction = (this: unknown, ...args: unknown[]) => unknown

const hookNames = [
  'onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onResponse', 'onError', 'onTimeout', 'onRequestAbort'
] as const

/** The part that a function plays in a request. */
export type Role = typeof hookNames[number] | 'handler' | 'errorHandler' | 'parser'

/** Gives the function to call in place of `fn`. It may be given its own result again. */
export type Wrap = (fn: AppFunction, role: Role) => AppFunction

interface ErrorHandlerLink { func: AppFunction }

type RouteContext = Record<typeof hookNames[number], AppFunction[] | null> & {
  server?: object
  schema?: Partial<Record<'querystring' | 'params' | 'headers', unknown>>
  handler: AppFunction
  errorHandler: ErrorHandlerLink
  contentTypeParser: { customParsers: Map<string, { fn: AppFunction }> }
}

/** Makes a function that gives the object in which Fastify keeps a request's route. It serves one app. */
export function createContextReader (): (request: FastifyRequest) => object | undefined {
  let symbol: symbol | undefined
  return (request) => {
    symbol ??= findSymbol(request, 'fastify.context')
    const context: unknown = symbol === undefined ? undefined : (request as unknown as Record<symbol, unknown>)[symbol]
    return typeof context === 'object' && context !== null ? context : undefined
  }
}

function isRouteContext (value: unknown): value is RouteContext {
  const context = Object(value) as Partial<RouteContext>
  const parsers = context.contentTypeParser?.customParsers
  return typeof context.handler === 'function' &&
    typeof context.errorHandler?.func === 'function' &&
    parsers instanceof Map && [...parsers.values()].every((parser) => typeof parser?.fn === 'function') &&
    hookNames.every((name) => context[name] === null || Array.isArray(context[name]))
}

/** Wraps every function that a request to this route can reach, those behind `callNotFound` too. False if it cannot. */
export function wrapRoute (context: object, wrap: Wrap): boolean {
  const notFound = readHidden(context, 'fastify.404ContextKey')
  const contexts = notFound === null ? [context] : [context, notFound]
  if (!contexts.every(isRouteContext)) return false

  for (const each of contexts) {
    each.handler = wrap(each.handler, 'handler')
    each.errorHandler = wrapErrorHandlers(each.errorHandler, wrap)
    for (const parser of each.contentTypeParser.customParsers.values()) parser.fn = wrap(parser.fn, 'parser')
    // In place, because the first request is already walking its onRequest list.
    for (const name of hookNames) each[name]?.forEach((hook, index, hooks) => { hooks[index] = wrap(hook, name) })
  }
  return true
}

/** Whether a wrapped route has hooks that may start after its response has been written. */
export function hasLateHooks (context: object): boolean {
  const { onResponse, onRequestAbort, onTimeout } = context as RouteContext
  return (onResponse ?? onRequestAbort ?? onTimeout) !== null
}

/** Fastify binds each hook to its instance. One that needs no `this` can refuse, and so be recognised in a route's lists. */
export function stayUnbound<Hook extends Function> (hook: Hook): Hook {
  return Object.defineProperty(hook, 'bind', { value: () => hook })
}

/** Takes `hook` off a wrapped route if it is the only `onRequest` hook, and no parser or validator can run before the route's own functions. False if it stays. */
export function dropLoneHook (context: object, hook: Function, method: unknown): boolean {
  const route = context as RouteContext
  const methods = readHidden(route.server ?? {}, 'fastify.acceptedHTTPMethods') as { bodyless?: Set<unknown> } | undefined
  const isBodyless = methods?.bodyless?.has(method) === true
  // A validator may be async, and shutdown must know of the request meanwhile.
  const validates = (route.schema?.querystring ?? route.schema?.params ?? route.schema?.headers) !== undefined
  if (!isBodyless || validates || route.onRequestAbort !== null || route.onRequest?.length !== 1 || route.onRequest[0] !== hook) return false
  route.onRequest = null
  return true
}

// The chain is copied, because instance.errorHandler shows its links. The last is Fastify's own, and process-wide.
function wrapErrorHandlers (link: ErrorHandlerLink, wrap: Wrap): ErrorHandlerLink {
  const next: Partial<ErrorHandlerLink> | null = Object.getPrototypeOf(link)
  if (typeof next?.func !== 'function') return link
  return Object.assign(Object.create(wrapErrorHandlers(next as ErrorHandlerLink, wrap)), { func: wrap(link.func, 'errorHandler') })
}
