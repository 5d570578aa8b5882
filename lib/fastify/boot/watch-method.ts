import type { FastifyInstance } from 'fastify'

type Method = (this: FastifyInstance, ...args: unknown[]) => unknown

/** Stands in for one call of a method. It must call `proceed`, and return what that returns. */
type Watcher = (instance: FastifyInstance, args: unknown[], proceed: (...args: unknown[]) => unknown) => unknown

/**
 * Passes each call of a method, on the app or a descendant, through `watcher`. A tracer replaces these methods with
 * ones that wrap their arguments. The watcher stays in front of it, and so sees what the application has passed.
 */
export function watchMethod (app: FastifyInstance, name: keyof FastifyInstance, watcher: Watcher): void {
  // A replacement calls the method that it has replaced, which is watched too.
  let isWatching = false

  function install (owner: FastifyInstance, method: Method): void {
    function watched (this: FastifyInstance, ...args: unknown[]): unknown {
      if (isWatching) return method.apply(this, args)
      isWatching = true
      try {
        return watcher(this, args, (...passed) => method.apply(this, passed))
      } finally {
        isWatching = false
      }
    }

    Object.defineProperty(owner, name, {
      configurable: true,
      enumerable: true,
      get: () => watched,
      set (this: FastifyInstance, replacement: Method) {
        install(this, replacement)
      }
    })
  }

  install(app, app[name] as Method)
}
