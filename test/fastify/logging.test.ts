import { diPlugin, injected, LOGGER, Scopes, token } from 'fastify-injector'
import pino from 'pino'
import t from 'tap'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'

class Catalog {
  static inject = [LOGGER] as const
  static scope = Scopes.singleton
  constructor (readonly log) {}
}

class Basket {
  static inject = [LOGGER, Catalog] as const
  static scope = Scopes.request
  constructor (readonly log, readonly catalog) {}
  [Symbol.dispose] () {}
}

const speak = injected([Basket], (_request, _reply, basket) => {
  basket.log.info('from the basket')
  basket.catalog.log.info('from the catalog')
  return 'ok'
})
const eventsOf = (lines) => lines.filter((line) => line.di !== undefined)

testEachFastify(t, "the start and the close go to the app's logger", async (t, Fastify) => {
  const { lines, logger } = collectLogs('info')
  const app = Fastify({ logger }).register(diPlugin, [(binder) => binder.bind(Catalog)])
  await app.ready()
  await app.close()
  t.same(eventsOf(lines).map((line) => line.di.event), ['started', 'closed'])
})

testEachFastify(t, "LOGGER has the request's id in a request object, never in a singleton", async (t, Fastify) => {
  const { lines, logger } = collectLogs('info')
  await Fastify({ logger, genReqId: () => 'the-id' })
    .register(diPlugin, { stage: 'development' })
    .get('/', speak)
    .inject('/')
  t.same(lines.filter((line) => line.service).map(({ service, reqId }) => [service, reqId]), [
    ['Basket', 'the-id'],
    ['Catalog', undefined]
  ])
})

testEachFastify(t, "a route's logLevel turns the resolution log on for that route alone", async (t, Fastify) => {
  const { lines, logger } = collectLogs('warn')
  const app = Fastify({ logger, genReqId: (request) => request.url! }).register(diPlugin)
  app.get('/quiet', speak).get('/loud', { logLevel: 'debug' }, speak)
  for (const url of ['/quiet', '/loud', '/quiet']) await app.inject(url)
  await app.close()
  t.same(new Set(eventsOf(lines).map((line) => line.reqId)), new Set(['/loud']))
  t.same(eventsOf(lines).filter((line) => line.di.key === 'Basket').map((line) => line.di.event), [
    'construct',
    'dispose'
  ])
})

testEachFastify(t, "a disposer's failure is logged once with the request's id", async (t, Fastify) => {
  const { lines, logger } = collectLogs('error')
  const Lease = token('Lease')
  const app = Fastify({ logger, genReqId: () => 'the-id' })
  const fail = async () => { throw new Error('stuck') }
  app.register(diPlugin, [(binder) => binder.bind(Lease).toFactory([], () => ({})).in(Scopes.request).onDispose(fail)])
  app.get('/', injected([Lease], () => 'ok'))
  t.equal((await app.inject('/')).body, 'ok')
  await app.close()
  t.equal(lines.length, 1)
  t.match(lines[0], { reqId: 'the-id', err: { message: /stuck/ } })
  t.match(JSON.stringify(lines[0]), 'Lease')
})

testEachFastify(t, 'with logging off, LOGGER still works', async (t, Fastify) => {
  t.equal((await Fastify({ logger: false }).register(diPlugin).get('/', speak).inject('/')).body, 'ok')
})

testEachFastify(t, "the logger option takes the place of the app's", async (t, Fastify) => {
  const { lines, logger: { stream } } = collectLogs('info')
  await Fastify().register(diPlugin, { logger: pino({}, stream) }).ready()
  t.same(eventsOf(lines).map((line) => line.di.event), ['started'])
})
