// The suites in this folder run under Vitest and under Jest, but for those that are named after one.
import Fastify from 'fastify'
import { diPlugin, injected, type Key, type Module } from 'fastify-injector'

/** Boots an application, and gives what its one route answers. */
export async function greeting (Greeter: Key<{ greet (): string }>, overrides: Module[] = []): Promise<string> {
  const app = Fastify()
  app.register(diPlugin, { modules: [], overrides })
  app.get('/', injected([Greeter], async (_request, _reply, greeter) => greeter.greet()))
  try {
    await app.ready()
    return (await app.inject('/')).body
  } finally {
    await app.close()
  }
}
