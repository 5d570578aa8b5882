/**
 * All that the plugin knows of Fastify's insides. No public hook sees the functions that were declared before the
 * plugin loaded, or marks their end. Each function here checks the shape it relies on, and says so if it is missing.
 */
import type { FastifyRequest } from 'fastify'
import { findSymbol, readHidden } from './symbols.js'

/** A hook, a handler or a parser of the application. */
export type AppFunction = (this: unknown, ...args: unknown[]) => unknown

const hookNames = [
  'onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onResponse', 'onError',
  'onTimeout', 'onRequestAbort'
] as const

/** Where in a route a function stands. */
export type Place = typeof hookNames[number] | 'handler' | 'errorHandler' | 'parser'

/** Gives the function to call in place of `fn`. It may be given its own result again. */
export type Wrap = (fn: AppFunction, place: Place) => AppFunction

interface ErrorHandlerLink { func: AppFunction }

type RouteContext = Record<typeof hookNames[number], AppFunction[] | null> & {
  server?: object
  handlerTimeout?: number
  schema?: Partial<Record<'body' | 'querystring' | 'params' | 'headers', unknown>>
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

/** A route's context, and the one that `callNotFound` puts in its place. */
function withNotFound (context: object): unknown[] {
  const notFound = readHidden(context, 'fastify.404ContextKey')
  return notFound === null ? [context] : [context, notFound]
}

/** Wraps every function that a request to this route can reach, behind `callNotFound` too. False if it cannot. */
export function wrapRoute (context: object, wrap: Wrap): boolean {
  const contexts = withNotFound(context)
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

/** Whether a wrapped route has a schema for any part of the request. */
export function validates (context: object): boolean {
  const { body, querystring, params, headers } = (context as RouteContext).schema ?? {}
  return (body ?? querystring ?? params ?? headers) !== undefined
}

/** Whether `self` is the `this` that Fastify gives a handler. `request.routeOptions.handler` gets another. */
export function isCalledByFastify (self: unknown): boolean {
  return (self as Partial<RouteContext> | undefined)?.contentTypeParser !== undefined
}

/** Whether `setReplySerializer` applies to the route. */
export function hasReplySerializer (context: object): boolean {
  return typeof readHidden(context, 'fastify.replySerializerDefault') === 'function'
}

/** Stops the timer of `handlerTimeout`. It stays on the request, since Fastify takes its absence for a timeout. */
export function clearHandlerTimeout (context: object, request: FastifyRequest): void {
  const { handlerTimeout = 0 } = context as RouteContext
  if (handlerTimeout > 0) clearTimeout(readHidden(request, 'fastify.request.timeoutTimer') as NodeJS.Timeout)
}

/** Makes `hook` the last `onSend` hook of a wrapped route, even for a request that is running the others now. */
export function appendOnSend (context: object, hook: AppFunction): void {
  for (const each of withNotFound(context) as RouteContext[]) {
    each.onSend ??= []
    if (!each.onSend.includes(hook)) each.onSend.push(hook)
  }
}

/** Fastify binds each hook to its instance. One that refuses can be recognised in a route's lists. */
export function stayUnbound<Hook extends Function> (hook: Hook): Hook {
  return Object.defineProperty(hook, 'bind', { value: () => hook })
}

/**
 * Takes `hook` off a wrapped route if it comes first, and another wrapped function would always be first in its place.
 * It is not, if a parser or an async validator can keep the request waiting before then.
 */
export function dropFirstHook (context: object, hook: Function, method: unknown): boolean {
  const route = context as RouteContext
  const [first, ...others] = route.onRequest ?? []
  if (first !== hook) return false

  const mayWait = !isBodyless(route, method) || validates(route) || route.onRequestAbort !== null
  if (others.length === 0 && mayWait) return false
  route.onRequest = others.length === 0 ? null : others
  return true
}

function isBodyless ({ server = {} }: RouteContext, method: unknown): boolean {
  const methods = readHidden(server, 'fastify.acceptedHTTPMethods') as { bodyless?: Set<unknown> } | undefined
  return methods?.bodyless?.has(method) === true
}

// The chain is copied, because instance.errorHandler shows its links, and the last is shared by the whole process.
function wrapErrorHandlers (link: ErrorHandlerLink, wrap: Wrap): ErrorHandlerLink {
  const next: Partial<ErrorHandlerLink> | null = Object.getPrototypeOf(link)
  const parent = typeof next?.func === 'function' ? wrapErrorHandlers(next as ErrorHandlerLink, wrap) : next
  return Object.assign(Object.create(parent), link, { func: wrap(link.func, 'errorHandler') })
}
