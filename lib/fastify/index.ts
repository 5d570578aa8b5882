import type { Injector, RequestInjector } from '../runtime/host.js'

export { injected } from './entries/injected.js'
export type { DiPluginOptions } from './options.js'
export { diPlugin } from './plugin.js'

declare module 'fastify' {
  interface FastifyInstance {
    /** The injector of the nearest registration of `diPlugin`. It gives singletons and transients. */
    readonly injector: Injector
  }

  interface FastifyRequest {
    /** This request's injector. It is made on first use, and closed once the request's code has stopped running. */
    readonly injector: RequestInjector
  }
}
