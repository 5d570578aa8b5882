/**
 * Watches what an app declares, from the moment that `Fastify()` makes it. The plugin cannot do that itself: routes
 * are often declared before it has loaded, and by then a tracer has replaced their functions with wrappers.
 */
import type { FastifyInstance, RouteOptions } from 'fastify'
import { ready, type Container } from '../../runtime/host.js'
import type { EntryPoint } from '../entries/entry-point.js'
import { putHookFirst, topInstance } from '../internals/instance.js'
import { ReadyHooks } from '../internals/ready-hooks.js'
import { CloseHooks } from './close-hooks.js'
import { onEachNewApp } from './new-apps.js'
import { checkWiring } from './ready-check.js'
import { Surveyor } from './surveyor.js'
import { Uses } from './uses.js'
import { watchMethod } from './watch-method.js'

/** All that is known of one app, whichever of its instances the plugin is registered on. */
export class Observer {
  readonly closeHooks = new CloseHooks()

  readonly #app: FastifyInstance
  readonly #uses: Uses
  /** Sibling plugins may each register a root of their own. */
  readonly #roots: Container[] = []
  /** An app gets these only once it uses the plugin or an entry point. */
  #readyHooks: ReadyHooks | undefined = undefined

  constructor (app: FastifyInstance) {
    const uses = new Uses(app, () => this.#checkAtReady())
    this.#app = app
    this.#uses = uses

    // It runs ahead of other hooks, because some replace the route's functions with wrappers.
    putHookFirst(app, 'onRoute', function noteRoute (this: FastifyInstance, route: RouteOptions) {
      uses.addRoute(this, route)
    })
    watchMethod(app, 'addHook', (instance, [name, hook], add) => this.#addHook(instance, String(name), hook, add))
    watchMethod(app, 'setErrorHandler', (instance, args, set) => {
      uses.addErrorHandler(instance, args[0])
      return set(...args)
    })
    watchMethod(app, 'setNotFoundHandler', (instance, args, set) => {
      const [options, handler] = typeof args[0] === 'function' ? [{}, args[0]] : args
      uses.addNotFoundHandler(instance, Object(options), handler)
      return set(...args)
    })
  }

  noteRoot (root: Container): void {
    this.#roots.push(root)
    this.#checkAtReady()
  }

  noteBinding (entry: EntryPoint, instance: FastifyInstance): void {
    this.#uses.addBinding(instance, entry)
  }

  #addHook (instance: FastifyInstance, name: string, hook: unknown, add: (...args: unknown[]) => unknown): unknown {
    this.#uses.addHook(instance, name, hook)
    const result = add(name, name === 'onClose' ? this.closeHooks.makeMovable(instance, hook) : hook)
    if (name === 'onReady') this.#readyHooks?.keepLast()
    return result
  }

  #checkAtReady (): void {
    this.#readyHooks ??= new ReadyHooks(this.#app, {
      first: () => this.#orRollBack(checkWiring(this.#uses, this.#roots, Surveyor.of(this.#app))),
      last: () => this.#orRollBack(this.#runOnReady())
    })
  }

  async #runOnReady (): Promise<void> {
    for (const root of this.#roots) await ready(root)
  }

  /** After a failed boot Fastify runs no `onClose` hook until someone calls `close`, so this closes what started. */
  async #orRollBack (step: Promise<void>): Promise<void> {
    try {
      await step
    } catch (error) {
      await Promise.all(this.#roots.map((root) => root.rollBack()))
      throw error
    }
  }
}

const observers = new WeakMap<FastifyInstance, Observer>()

/** An app that was made before this package was imported is observed from the first call of this. */
export function observerOf (instance: FastifyInstance): Observer {
  const app = topInstance(instance)
  const observer = observers.get(app) ?? new Observer(app)
  observers.set(app, observer)
  return observer
}

onEachNewApp(observerOf)
