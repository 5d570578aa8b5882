/**
 * Runs one step before all of an app's `onReady` hooks, and one after them all. Fastify runs an instance's hooks and
 * then those of each child in turn, so the very last is at the end of the list of the last descendant.
 */
import type { FastifyInstance } from 'fastify'
import { childrenOf, hookLists, hooksOf, parentOf } from './instance.js'

/** Marks our hooks, and those of a second installed copy, whose names would otherwise be read from each other. */
const kOurs = Symbol.for('fastify-injector.readyHook')

export interface ReadySteps {
  readonly first: () => Promise<void>
  readonly last: () => Promise<void>
}

export class ReadyHooks {
  readonly #app: FastifyInstance
  readonly #first: () => Promise<void>
  readonly #last: () => Promise<void>
  /** The instance in whose list the last hook is now. It stays unset if Fastify's lists cannot be found. */
  #holder: FastifyInstance | undefined = undefined

  constructor (app: FastifyInstance, { first, last }: ReadySteps) {
    this.#app = app
    this.#first = this.#toHook('checkInjectorWiring', first)
    this.#last = this.#toHook('runInjectorOnReady', last)

    const hooks = hooksOf(app, 'onReady')
    if (hooks === undefined || childrenOf(app) === undefined) {
      app.addHook('onReady', this.#first).addHook('onReady', this.#last)
      return
    }
    hooks.unshift(this.#first)
    hooks.push(this.#last)
    this.#holder = app
    this.keepLast()
    // It goes at the end, because Fastify may be walking one of these lists right now.
    const onRegister = (): void => this.keepLast()
    for (const list of hookLists(app, 'onRegister') ?? []) list.push(onRegister)
  }

  /** Moves the last hook to the end again. Call it whenever the app gains an instance or an `onReady` hook. */
  keepLast (): void {
    if (this.#holder === undefined) return
    const former = hooksOf(this.#holder, 'onReady')
    former?.splice(former.indexOf(this.#last), 1)
    this.#holder = lastDescendant(this.#app)
    hooksOf(this.#holder, 'onReady')?.push(this.#last)
  }

  /**
   * When any hook times out, Fastify names the last hook of a list. So while ours has not run, it goes by the name that
   * Fastify would have given without it.
   */
  #toHook (name: string, step: () => Promise<void>): () => Promise<void> {
    let hasStarted = false
    const hook = (): Promise<void> => {
      hasStarted = true
      return step()
    }
    return Object.defineProperties(hook, {
      name: { get: () => hasStarted ? name : this.#nameOfAppsOwnHook() },
      [kOurs]: { value: true }
    })
  }

  /** Fastify skips a childless instance that has no hooks, and then looks at its parent's list. */
  #nameOfAppsOwnHook (): string {
    const holder = this.#holder ?? this.#app
    const hook = lastOwnHook(holder) ?? lastOwnHook(parentOf(holder) ?? holder)
    return hook?.name ?? ''
  }
}

function lastOwnHook (instance: FastifyInstance): Function | undefined {
  return hooksOf(instance, 'onReady')?.findLast((hook) => !(kOurs in hook))
}

function lastDescendant (instance: FastifyInstance): FastifyInstance {
  const child = childrenOf(instance)?.at(-1)
  return child === undefined ? instance : lastDescendant(child)
}
