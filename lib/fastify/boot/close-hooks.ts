/**
 * Lets an `onClose` hook that is written after `register(diPlugin)` run before the injector closes. Fastify runs these
 * hooks in the reverse of the order in which they were added. If `register` is not awaited, such a hook is added before
 * the plugin loads and adds its own, so the plugin moves it.
 */
import type { FastifyInstance } from 'fastify'

type CloseHook = (this: FastifyInstance, instance: FastifyInstance, done?: () => void) => unknown

interface Waiting {
  readonly instance: FastifyInstance
  readonly hook: CloseHook
  isMoved: boolean
}

export class CloseHooks {
  /** The hooks that were written after a plugin that has yet to load. */
  readonly #waiting = new Set<Waiting>()

  /** Gives the function to add in place of `hook`. It does nothing once the hook has been moved. */
  makeMovable (instance: FastifyInstance, hook: unknown): unknown {
    // Fastify itself judges what is not a function of the instance and `done`.
    if (typeof hook !== 'function' || hook.length > 2) return hook

    const waiting: Waiting = { instance, hook: hook as CloseHook, isMoved: false }
    if (!afterEarlierPlugins(instance, () => { this.#waiting.delete(waiting) })) return hook
    this.#waiting.add(waiting)

    function movable (this: FastifyInstance, ...args: Parameters<CloseHook>): unknown {
      const [, done] = args
      return waiting.isMoved ? done?.() : waiting.hook.apply(this, args)
    }
    // Fastify passes `done` only to a function that declares it.
    return Object.defineProperty(movable, 'length', { value: hook.length })
  }

  /** Adds the hook of the plugin that is loading now, and then again each hook that was written after that plugin. */
  addInWrittenOrder (instance: FastifyInstance, hook: () => Promise<void>): void {
    const later = [...this.#waiting].filter((waiting) => waiting.instance === instance)
    instance.addHook('onClose', hook)
    for (const waiting of later) {
      waiting.isMoved = true
      instance.addHook('onClose', waiting.hook)
    }
  }
}

/** Calls back once all that is registered so far has loaded. Gives false if nothing more can load. */
function afterEarlierPlugins (instance: FastifyInstance, callback: () => void): boolean {
  try {
    instance.after(callback)
    return true
  } catch {
    // Fastify refuses this once its plugins have loaded, as in an onReady hook, where addHook is still allowed.
    return false
  }
}
