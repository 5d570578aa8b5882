import { channel } from 'node:diagnostics_channel'
import type { FastifyInstance } from 'fastify'

type Subscriber = (message: unknown) => void

// A bundle in the ES format has no __filename.
const thisCopy = typeof __filename === 'string' ? __filename : 'bundle'
const kSubscriber = Symbol.for(`fastify-injector.subscriber:${thisCopy}`)

/** Calls `listener` inside each later call of `Fastify()`, of Fastify 5 or later. */
export function onEachNewApp (listener: (app: FastifyInstance) => void): void {
  const initialization: ReturnType<typeof channel> & { [kSubscriber]?: Subscriber } = channel('fastify.initialization')

  // Jest loads this file anew for each test file, and an old subscriber would keep that file's whole sandbox alive.
  const earlier = initialization[kSubscriber]
  const subscriber: Subscriber = (message) => {
    const { fastify } = message as { fastify: FastifyInstance }
    if (parseInt(fastify.version) >= 5) listener(fastify)
  }
  initialization[kSubscriber] = subscriber
  initialization.subscribe(subscriber)
  if (earlier !== undefined) initialization.unsubscribe(earlier)
}
