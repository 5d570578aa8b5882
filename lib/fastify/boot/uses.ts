/** Where an app has put its entry points, and which of its routes each of them reaches. */
import type { FastifyInstance, RouteOptions } from 'fastify'
import { append } from '../../collections/append.js'
import { entryPointOf, type EntryPoint } from '../entries/entry-point.js'
import { requestHooks, type Place } from '../entries/places.js'
import { registrationOf } from '../registrations.js'

/** One place where an entry point is used. */
export interface Use {
  readonly entry: EntryPoint
  readonly instance: FastifyInstance
  readonly name: string
  /** It is unknown for a use that only `bind` has shown. */
  readonly place: Place | undefined
  /** Whether it serves all the routes of the instance and its descendants, as `addHook` arranges. */
  readonly isInherited: boolean
}

/** An entry point, and an instance with whose injector it will run. */
export type Run = Pick<Use, 'entry' | 'instance' | 'name'>

/** Where a request can end: at a route, or at a 404 handler. */
interface Destination {
  readonly instance: FastifyInstance
  readonly name: string
}

type Options = Readonly<Record<string, unknown>>

/** A value that the application has put in one of Fastify's places. It may or may not be an entry point. */
interface Placed {
  readonly value: unknown
  readonly place: Place
  readonly name: string
}

export class Uses {
  readonly #stated: Use[] = []
  readonly #bound = new Map<EntryPoint, Set<FastifyInstance>>()
  readonly #routes: Destination[] = []
  /** The 404 handlers by prefix. One that is set without a prefix replaces Fastify's own, from any instance. */
  readonly #notFound = new Map<string, Destination>()
  #lastGet: { readonly instance: FastifyInstance, readonly values: ReadonlySet<unknown> } | undefined = undefined

  /** `onUse` is called for each use of an entry point that is added. */
  constructor (app: FastifyInstance, private readonly onUse: () => void) {
    this.addNotFoundHandler(app, {}, undefined)
  }

  addRoute (instance: FastifyInstance, route: RouteOptions): void {
    const name = `${String(route.method)} ${route.url}`
    const options = route as unknown as Options
    // Until @fastify/websocket has loaded, Fastify ignores the option and calls the handler as any other.
    const takesSockets = Boolean(options.websocket) && instance.hasDecorator('websocketServer')
    const placed: Placed[] = [
      { value: route.handler, place: takesSockets ? 'websocket' : 'handler', name },
      { value: options.wsHandler, place: 'websocket', name: `WebSocket ${route.url}` },
      ...placedIn(options, name)
    ]

    // Fastify follows each GET route with a HEAD route of the same functions, which would double every fault's users.
    const ofGet = route.method === 'HEAD' && this.#lastGet?.instance === instance ? this.#lastGet.values : undefined
    if (ofGet?.has(route.handler) !== true) this.#routes.push({ instance, name })
    for (const each of placed) {
      if (ofGet?.has(each.value) !== true) this.#add(instance, each, false)
    }

    const isGet = [route.method].flat().includes('GET')
    if (isGet) this.#lastGet = { instance, values: new Set(placed.map(({ value }) => value)) }
  }

  addNotFoundHandler (instance: FastifyInstance, options: Options, handler: unknown): void {
    const prefix = instance.prefix === '' ? '/' : instance.prefix
    const name = prefix === '/' ? 'the 404 handler' : `the 404 handler of ${prefix}`
    this.#notFound.set(prefix, { instance, name })
    this.#add(instance, { value: handler, place: 'handler', name }, false)
    for (const each of placedIn(options, name)) this.#add(instance, each, false)
  }

  addHook (instance: FastifyInstance, hookName: string, hook: unknown): void {
    const place = requestHooks.get(hookName) ?? 'applicationHook'
    this.#add(instance, { value: hook, place, name: withOwnName(`the ${hookName} hook`, hook) }, true)
  }

  addErrorHandler (instance: FastifyInstance, handler: unknown): void {
    const name = withOwnName('the error handler', handler)
    this.#add(instance, { value: handler, place: 'errorHandler', name }, true)
  }

  /** Notes that the entry point was bound to the instance, which says nothing of its place. */
  addBinding (instance: FastifyInstance, entry: EntryPoint): void {
    this.#bound.set(entry, (this.#bound.get(entry) ?? new Set<FastifyInstance>()).add(instance))
    this.onUse()
  }

  /** Every use, with those that only `bind` has shown last. */
  all (): Use[] {
    const statedByEntry = groupBy(this.#stated, (use) => use.entry)
    const onlyBound = [...this.#bound].flatMap(([entry, instances]) => {
      const stated = statedByEntry.get(entry) ?? []
      return [...instances]
        .filter((instance) => !stated.some((use) => reaches(use, instance)))
        .map((instance) => ({ entry, instance, name: entry.nameAlone, place: undefined, isInherited: false }))
    })
    return [...this.#stated, ...onlyBound]
  }

  /** One run for each registration of the plugin that the use reaches, named after the routes there. */
  runsOf (use: Use): Run[] {
    if (!use.isInherited) return [use]
    const reached = [...this.#routes, ...this.#notFound.values()].filter(({ instance }) => reaches(use, instance))
    const groups = groupBy(reached, ({ instance }) => registrationOf(instance))
    return [...groups.values()].map(([first, ...others]) => {
      const more = others.length === 0 ? '' : ` and ${others.length} more`
      return { entry: use.entry, instance: first.instance, name: `${use.name} for ${first.name}${more}` }
    })
  }

  #add (instance: FastifyInstance, { value, place, name }: Placed, isInherited: boolean): void {
    const entry = entryPointOf(value)
    if (entry === undefined) return
    this.#stated.push({ entry, instance, name, place, isInherited })
    this.onUse()
  }
}

/** The hooks and the error handler in the options of a route or a 404 handler, whose name is `owner`. */
function placedIn (options: Options, owner: string): Placed[] {
  const placed: Placed[] = []
  for (const [hookName, place] of requestHooks) {
    for (const value of [options[hookName] ?? []].flat()) {
      placed.push({ value, place, name: `${withOwnName(`the ${hookName} hook`, value)} of ${owner}` })
    }
  }
  placed.push({ value: options.errorHandler, place: 'errorHandler', name: `the error handler of ${owner}` })
  return placed
}

function reaches (use: Use, instance: FastifyInstance): boolean {
  if (use.instance === instance) return true
  // Each encapsulated instance inherits from its parent.
  return use.isInherited && Object.prototype.isPrototypeOf.call(use.instance, instance)
}

function withOwnName (role: string, fn: unknown): string {
  const name = entryPointOf(fn)?.fn.name ?? ''
  return name === '' ? role : `${role} ${name}`
}

function groupBy<Item, Key> (items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) append(groups, keyOf(item), item)
  return groups
}
