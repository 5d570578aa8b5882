/** Whatever the plugin calls for a request runs in that request's own async context. */
import { fastifyRequestContext, requestContext } from '@fastify/request-context'
import { ABORT_SIGNAL, diPlugin, injected, REQUEST, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { Client, wire } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { testEachFastify } from './versions.js'
import { deferred, within } from './waiting.js'

const USERS = 20
const paths = Array.from({ length: USERS }, (_, index) => `/${index}`)
const Lease = token<string>('Lease')
const withUser = { defaultStoreValues: (request) => ({ user: request.url }) }

/** Records, for each request, the user that its context shows. */
function witness () {
  const seen: Record<string, unknown> = {}
  const complete = deferred()
  const note = (url: string) => {
    seen[url] = requestContext.get('user' as never)
    if (Object.keys(seen).length === USERS) complete.resolve()
  }
  const module = (binder) =>
    binder
      .bind(Lease)
      .toFactory([REQUEST], ({ url }) => url)
      .in(Scopes.request)
      .onDispose(note)
  return { note, module, seen: () => within(complete, 'every request').then(() => seen) }
}

const ownUsers = Object.fromEntries(paths.map((path) => [path, path]))

/** Gives a function whose promise resolves once every request has called it. */
function meeting () {
  const full = deferred()
  let count = 0
  return Object.assign(
    () => {
      if (++count === USERS) full.resolve()
      return full
    },
    { full }
  )
}

testEachFastify(t, 'a disposer sees its own user when many requests end together', async (t, Fastify) => {
  const { module, seen } = witness()
  const meet = meeting()
  const app = Fastify().register(fastifyRequestContext, withUser).register(diPlugin, [module])
  app.get(
    '/:user',
    injected([Lease], async () => {
      await meet()
      return 'ok'
    })
  )
  await Promise.all(paths.map((path) => app.inject(path)))
  t.strictSame(await seen(), ownUsers)
})

testEachFastify(t, 'an abort listener sees its own user when one connection carried them all', async (t, Fastify) => {
  const { note, seen } = witness()
  const meet = meeting()
  const app = Fastify().register(diPlugin).register(fastifyRequestContext, withUser)
  app.get(
    '/:user',
    injected([ABORT_SIGNAL], async (request, _reply, signal) => {
      signal.addEventListener('abort', () => note(request.url))
      await meet()
      await seen()
    })
  )
  await app.listen({ port: 0, host: '127.0.0.1' })
  const { socket } = await new Client(app, new Probe(false)).connect()
  socket.write(paths.map((path) => wire({ path, keepAlive: true })).join(''))
  await meet.full
  socket.destroy()
  t.strictSame(await seen(), ownUsers)
})

testEachFastify(t, 'a disposer sees the user that a later hook has set', async (t, Fastify) => {
  const { module, seen } = witness()
  const app = Fastify().register(diPlugin, [module])
  app.addHook('onRequest', async (request) => {
    request.injector.get(Lease)
  })
  app.register(fastifyRequestContext, withUser)
  app.get('/:user', async () => 'ok')
  await Promise.all(paths.map((path) => app.inject(path)))
  t.strictSame(await seen(), ownUsers)
})

testEachFastify(
  t,
  "a disposer sees its own user when another request's code has done its work",
  async (t, Fastify) => {
    const { module, seen } = witness()
    const waiting: Array<() => void> = []
    const app = Fastify().register(fastifyRequestContext, withUser).register(diPlugin, [module])
    app.get('/:user', (request, reply) => {
      waiting.push(() => reply.send(request.injector.get(Lease)))
      if (waiting.length === USERS) waiting.forEach((answer) => answer())
    })
    await Promise.all(paths.map((path) => app.inject(path)))
    t.strictSame(await seen(), ownUsers)
  }
)

testEachFastify(t, 'a disposer sees its own user when a close gives up on its request', async (t, Fastify) => {
  const { module, seen } = witness()
  const meet = meeting()
  const app = Fastify().register(fastifyRequestContext, withUser)
  app.register(diPlugin, { modules: [module], closeTimeout: 1 })
  app.get(
    '/:user',
    injected([Lease], () => meet().then(seen))
  )
  const responses = Promise.all(paths.map((path) => app.inject(path)))
  await meet.full
  await app.close()
  t.strictSame(await seen(), ownUsers)
  await responses
})
