/** The plugin wraps the application's functions, and nothing else may show it. Each app is compared with one without it. */
import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { testEachFastify } from './versions.js'
import { turns, within } from './waiting.js'

function build (app: FastifyInstance, events: string[]): void {
  app.decorate('level', 'top')
  app.addHook('onRequest', function named (request, _reply, done) { events.push(`onRequest ${request.url} ${this['level']}`); done() })
  app.addHook('onSend', async (_request, _reply, payload) => typeof payload === 'string' ? `${payload}!` : undefined)
  app.addContentTypeParser('x/y', { parseAs: 'string' }, (_request, body, done) => done(null, { parsed: body }))
  app.setErrorHandler(async function (error: Error, _request, reply) { return reply.code(418).send(`${this['level']}: ${error.message}`) })

  app.get('/callback', (_request, reply) => { turns().then(() => reply.code(201).send('later')) })
  app.get('/null', () => null)
  app.get('/empty', async () => {})
  app.get('/stream', () => Readable.from(['a', 'b']))
  app.get('/thenable', () => ({ then (resolve) { events.push('then'); resolve('queried') } }))
  app.get('/rejecting', () => ({ then (_resolve, reject) { reject(new Error('rejected')) } }))
  app.get('/await-reply', async (_request, reply) => { await reply.send(Readable.from(['a'])); events.push('resumed') })
  app.get('/not-found', (_request, reply) => reply.callNotFound())
  app.get('/hook-throws', { preHandler: () => { throw new Error('sync') } }, () => 'unreached')
  app.get('/hook-fails', { preHandler: (_request, _reply, done) => done(new Error('done')) }, () => 'unreached')
  app.get('/hook-rejects', { preHandler: () => Promise.reject(undefined) }, () => 'unreached') // eslint-disable-line prefer-promise-reject-errors
  app.get('/delegates', { errorHandler: (error, request, reply) => app.errorHandler(error, request, reply) }, () => { throw new Error('passed on') })
  app.post('/parsed', (request) => request.body)
  app.register(async (child) => {
    child.decorate('level', 'child')
    child.get('/this', function () { return this['level'] })
  })
}

const gets = ['callback', 'null', 'empty', 'stream', 'thenable', 'rejecting', 'await-reply', 'not-found', 'hook-throws', 'hook-fails', 'hook-rejects', 'delegates', 'this', 'nowhere']

async function observe (app: FastifyInstance) {
  const events: string[] = []
  build(app, events)
  await app.ready()
  const errorHandler = app.errorHandler
  const requests = [
    ...gets.flatMap((path) => [{ method: 'GET', url: `/${path}` }, { method: 'HEAD', url: `/${path}` }]),
    ...['x/y', 'application/json', 'x/unknown'].map((type) => ({ method: 'POST', url: '/parsed', headers: { 'content-type': type }, body: '"text"' }))
  ]
  const responses: unknown[] = []
  // Twice, because a route is wrapped during its first request.
  for (const request of [...requests, ...requests]) {
    const { statusCode, headers: { date, ...headers }, body } = await app.inject(request as never)
    responses.push({ request, statusCode, headers, body })
    await turns()
  }
  return { responses, events, keepsErrorHandler: app.errorHandler === errorHandler, printsHookNames: app.printRoutes({ includeHooks: true }).includes('named()') }
}

testEachFastify(t, 'responses, the order of hooks and their this are the same with the plugin as without', async (t, Fastify) => {
  const without = await observe(Fastify())
  t.match(without, { keepsErrorHandler: true, printsHookNames: true })
  for (const ambient of [false, true]) t.strictSame(await observe(Fastify().register(diPlugin, { ambient })), without)
})

testEachFastify(t, 'routes outside the context of the plugin are left alone', async (t, Fastify) => {
  const app = Fastify()
  app.addContentTypeParser('x/y', { parseAs: 'string' }, async (_request, body) => body)
  const describe = async (request) => `${request.body} ${'injector' in request}`
  app.register(async (child) => { child.register(diPlugin).post('/inside', describe) })
  app.post('/outside', describe)
  const post = async (url) => (await app.inject({ method: 'POST', url, headers: { 'content-type': 'x/y' }, body: 'a' })).body
  t.equal(await post('/inside'), 'a true')
  t.equal(await post('/outside'), 'a false')
})

testEachFastify(t, 'the class of replies, which apps share, is left as it is', async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.get('/', async (_request, reply) => Object.getPrototypeOf(reply).send !== reply.send)
  t.equal((await app.inject('/')).body, 'true')
})

testEachFastify(t, "the application can call a route's handler itself, and await the result or not", async (t, Fastify) => {
  const app = Fastify().register(diPlugin, { closeTimeout: 100_000 })
  const callItself = (request, reply) => request.routeOptions.handler(request, reply)
  const fails = async () => { throw new Error('on purpose') }
  app.get('/catch', { preHandler: async (request, reply) => reply.send(await callItself(request, reply).finally(() => {}).catch(() => 'caught')) }, fails)
  app.get('/forget', { preHandler: (request, reply) => { reply.send('stale'); callItself(request, reply) } }, async () => 'fresh')
  t.equal((await app.inject('/catch')).body, 'caught')
  t.equal((await app.inject('/forget')).body, 'stale')
  await t.resolves(within(app.close(), 'app.close()'))
})
