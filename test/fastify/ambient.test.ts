import { AsyncResource } from 'node:async_hooks'
import { Readable } from 'node:stream'
import { ABORT_SIGNAL, currentInjector, diPlugin, injected, provider, REQUEST, Scopes, token, type Provider } from 'fastify-injector'
import t from 'tap'
import { Client, wire } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { testEachFastify } from './versions.js'
import { deferred, turns } from './waiting.js'

class Audit {
  static inject = [provider(REQUEST)] as const
  static scope = Scopes.singleton
  constructor (private readonly request: Provider<any>) {}
  url (): string { return this.request.get().url }
}
const auditing = (binder) => binder.bind(Audit)

/** Calls back with no async context, as a connection pool's callback does. */
const elsewhere = new AsyncResource('elsewhere')
const callBackElsewhere = (callback) => elsewhere.runInAsyncScope(() => setImmediate(callback))

testEachFastify(t, "a singleton's provider gives the running request in every hook, after any parser, across keep-alive", async (t, Fastify) => {
  const app = Fastify()
  const seen = new Set<string>()
  const wrong: string[] = []
  const check = (place, request) => { if (app.injector.get(Audit).url() === request.url) seen.add(place); else wrong.push(place) }

  app.addHook('onRequest', async (request) => check('before the plugin', request))
  app.register(diPlugin, [auditing])
  const hooks = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onError', 'onResponse']
  for (const name of hooks) {
    app.addHook(name as 'onRequest', (request, ...rest: any[]) => { check(name, request); callBackElsewhere(rest.at(-1)) })
    app.addHook(name as 'onRequest', async (request) => { await turns(); check(name, request) })
  }
  app.addContentTypeParser('x/y', (request, payload, done) => { check('parser', request); payload.on('end', () => callBackElsewhere(done)).resume() })
  app.setErrorHandler(async (_error, request) => { check('error handler', request); return 'end' })
  app.setNotFoundHandler(async (request) => { check('404 handler', request); return 'end' })
  app.post('/json/:n', async (request) => { check('handler', request); return { toJSON () { check('serializer', request); return 'end' } } })
  app.post('/fails/:n', async () => { throw new Error('on purpose') })
  app.post('/stream/:n', async (request) => Readable.from((async function * () { await turns(); check('stream', request); yield 'end' })()))
  await app.listen({ port: 0, host: '127.0.0.1' })

  const client = new Client(app, new Probe(false))
  await Promise.all([await client.connect(), await client.connect()].map(async ({ socket, received }, connection) => {
    let count = 0
    for (const path of ['/json', '/fails', '/stream', '/nowhere']) {
      for (const type of ['application/json', 'x/y']) {
        socket.write(wire({ path: `${path}/${connection}-${++count}`, type, body: '{}', keepAlive: true }))
        await received(new RegExp(`(end[^]*?){${count}}`))
      }
    }
  }))
  client.destroy()
  await app.close()
  t.same(wrong, [])
  t.same([...seen].sort(), [...hooks, 'before the plugin', 'parser', 'error handler', '404 handler', 'handler', 'serializer', 'stream'].sort())
})

testEachFastify(t, 'the ambient scope is off unless something needs it', async (t, Fastify) => {
  const ask = async (options) => (await Fastify().register(diPlugin, options).get('/', async (request) => currentInjector() === request.injector).inject('/')).json()
  t.match(await ask({}), { code: 'DI_OUT_OF_SCOPE' })
  t.equal(await ask({ ambient: true }), true)
  t.equal(await ask([auditing]), true)
})

testEachFastify(t, 'an injected route or a nested registration turns it on, but a later get cannot', async (t, Fastify) => {
  const bare = async (request) => request.injector.get(Audit).url()
  const byRoute = Fastify().register(diPlugin).get('/a', injected([Audit], (_request, _reply, audit) => audit.url()))
  t.equal((await byRoute.inject('/a')).body, '/a')
  const byChild = Fastify().register(diPlugin).register(async (child) => { child.register(diPlugin, [auditing]).get('/b', bare) })
  t.equal((await byChild.inject('/b')).body, '/b')
  const late = Fastify().register(diPlugin).get('/c', bare)
  t.match((await late.inject('/c')).json(), { code: 'DI_SCOPE_MISMATCH', message: /ambient: true/ })
})

testEachFastify(t, 'a request made inside another has its own scope, and none is left outside', async (t, Fastify) => {
  const app = Fastify().register(diPlugin, [auditing])
  const url = () => app.injector.get(Audit).url()
  app.get('/inner', async () => url())
  app.get('/outer', async () => [(await app.inject('/inner')).body, url()])
  t.same((await app.inject('/outer')).json(), ['/inner', '/outer'])
  t.throws(url, { code: 'DI_OUT_OF_SCOPE' })
})

testEachFastify(t, "a disposer never runs in another request's scope", async (t, Fastify) => {
  const Lease = token<string>('Lease')
  const arrived = deferred()
  const strangers: string[] = []
  let count = 0
  const app = Fastify().register(diPlugin, [auditing, (binder) => binder.bind(Lease).toFactory([REQUEST], (request) => request.url).in(Scopes.request).onDispose((own) => {
    try {
      if (app.injector.get(Audit).url() !== own) strangers.push(own)
    } catch (error: any) {
      if (error.code !== 'DI_CLOSED') throw error
    }
  })])
  // The first request to be judged stays open, and the rest are judged in the same turn.
  app.get('/:n', injected([Lease], async (request) => {
    if (++count === 1) request.injector.hold(arrived.then(turns).then(turns))
    if (count === 3) arrived.resolve()
    await arrived
  }))
  await Promise.all(['/1', '/2', '/3'].map((url) => app.inject(url)))
  await app.close()
  t.same(strangers, [])
})

testEachFastify(t, "an abort listener runs in its request's scope", async (t, Fastify) => {
  const probe = new Probe(false)
  const heard = deferred<string>()
  const app = Fastify().register(diPlugin, [auditing])
  app.get('/', injected([ABORT_SIGNAL, Audit], (_request, _reply, signal, audit) => {
    signal.addEventListener('abort', () => heard.resolve(audit.url()))
    probe.arrived.resolve()
    return heard
  }))
  await app.listen({ port: 0, host: '127.0.0.1' })
  await new Client(app, probe).leave()
  t.equal(await heard, '/')
})

testEachFastify(t, 'a stream that waited behind a pipelined response is read in its own request', async (t, Fastify) => {
  const [queued, seen] = [deferred(), new Set<string>()]
  const app = Fastify().register(diPlugin, { ambient: true })
  app.get('/first', async (_request, reply) => { await queued; await turns(); reply.send('first'); await turns() })
  app.get('/second', async () => {
    let reads = 0
    return new Readable({
      read () {
        queued.resolve()
        seen.add(currentInjector().get(REQUEST).url)
        this.push(reads++ < 10 ? Buffer.alloc(200_000) : null)
      }
    })
  })
  await app.listen({ port: 0, host: '127.0.0.1' })
  const { socket, ended } = await new Client(app, new Probe(false)).connect()
  socket.write(wire({ path: '/first', keepAlive: true }) + wire({ path: '/second' }))
  await ended
  t.strictSame([...seen], ['/second'])
})
