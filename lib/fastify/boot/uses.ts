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

export class Uses {
  readonly #stated: Use[] = []
  readonly #bound = new Map<EntryPoint, Set<FastifyInstance>>()
  readonly #routes: Destination[] = []
  /** The 404 handlers by prefix. One that is set without a prefix replaces Fastify's own, from any instance. */
  readonly #notFound = new Map<string, Destination>()

  /** `onUse` is called for each use of an entry point that is added. */
  constructor (app: FastifyInstance, private readonly onUse: () => void) {
    this.addNotFoundHandler(app, {}, undefined)
  }

  addRoute (instance: FastifyInstance, route: RouteOptions): void {
    const name = `${String(route.method)} ${route.url}`
    // Fastify declares a HEAD route right after each GET route, with the same functions.
    const previous = this.#routes.at(-1)
    if (route.method === 'HEAD' && previous?.instance === instance && isHeadTwin(route.url, previous.name)) return
    this.#routes.push({ instance, name })

    const options = route as unknown as Options
    // Until @fastify/websocket has loaded, Fastify ignores the option and calls the handler as any other.
    const takesSockets = Boolean(options.websocket) && instance.hasDecorator('websocketServer')
    this.#add(instance, route.handler, takesSockets ? 'websocket' : 'handler', name)
    this.#add(instance, options.wsHandler, 'websocket', `WebSocket ${route.url}`)
    this.#addOptions(instance, options, name)
  }

  addNotFoundHandler (instance: FastifyInstance, options: Options, handler: unknown): void {
    const prefix = instance.prefix === '' ? '/' : instance.prefix
    const name = prefix === '/' ? 'the 404 handler' : `the 404 handler of ${prefix}`
    this.#notFound.set(prefix, { instance, name })
    this.#add(instance, handler, 'handler', name)
    this.#addOptions(instance, options, name)
  }

  addHook (instance: FastifyInstance, hookName: string, hook: unknown): void {
    const place = requestHooks.get(hookName) ?? 'applicationHook'
    this.#add(instance, hook, place, withOwnName(`the ${hookName} hook`, hook), true)
  }

  addErrorHandler (instance: FastifyInstance, handler: unknown): void {
    this.#add(instance, handler, 'errorHandler', withOwnName('the error handler', handler), true)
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

  #addOptions (instance: FastifyInstance, options: Options, owner: string): void {
    for (const [hookName, place] of requestHooks) {
      for (const hook of [options[hookName]].flat()) {
        this.#add(instance, hook, place, `${withOwnName(`the ${hookName} hook`, hook)} of ${owner}`)
      }
    }
    this.#add(instance, options.errorHandler, 'errorHandler', `the error handler of ${owner}`)
  }

  #add (instance: FastifyInstance, fn: unknown, place: Place, name: string, isInherited = false): void {
    const entry = entryPointOf(fn)
    if (entry === undefined) return
    this.#stated.push({ entry, instance, name, place, isInherited })
    this.onUse()
  }
}

/** Under a prefix, the route `/` has two twins: one with a trailing slash, and one without. */
function isHeadTwin (url: string, previousRoute: string): boolean {
  return `GET ${url}` === previousRoute || `GET ${url}` === `${previousRoute}/`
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
