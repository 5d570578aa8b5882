/** A program that serves requests under fake timers, then with real ones, and prints what was disposed. */
import { Readable } from 'node:stream'
import { mock } from 'node:test'
import { install } from '@sinonjs/fake-timers'
import Fastify from 'fastify'

const fakes = {
  sinon () {
    // Fastify itself cannot load without these two.
    const clock = install({ toNotFake: ['nextTick', 'queueMicrotask'] })
    return () => clock.uninstall()
  },
  node () {
    mock.timers.enable()
    return () => mock.timers.reset()
  }
}

async function serve (app, name: string): Promise<void> {
  for (const path of ['/plain', '/stream']) await app.inject(path)
  await app.close()
  console.log(`${name} closed`)
}

async function build () {
  const { diPlugin, injected, Scopes } = require('fastify-injector')
  class Lease {
    static inject = []
    static scope = Scopes.request;
    [Symbol.dispose] () {
      console.log('disposed')
    }
  }
  const app = Fastify().register(diPlugin, { closeTimeout: 1_000_000 })
  app.get(
    '/plain',
    injected([Lease], async () => 'ok')
  )
  app.get(
    '/stream',
    injected([Lease], async (_request, reply) => reply.send(Readable.from(['a', 'b'])))
  )
  await app.ready()
  return { app }
}

async function main (fake: string, when: string): Promise<void> {
  if (when === 'after') require('fastify-injector')
  const restore = fakes[fake]()
  await serve((await build()).app, 'fake')
  restore()
  await serve((await build()).app, 'real')
}

main(process.argv[2], process.argv[3])
