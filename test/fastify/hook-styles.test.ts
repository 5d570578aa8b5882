/** Ways to write and to call an injected hook that leave Fastify something other than `done` or a promise. */
import { diPlugin, injected, REPLY, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { createBank, ROLLED_BACK, Transaction } from './commit/bank.js'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'
import { deferred, turns, within } from './waiting.js'

const [Quick, Slow] = ['Quick', 'Slow'].map((name) => token<string>(name))

function services (binder): void {
  binder.bind(Quick).toValue('service')
  binder.bind(Slow).toAsyncFactory([], () => turns().then(() => 'service')).in(Scopes.request)
}

testEachFastify(t, 'a hook without done may return what an injected hook gives it', async (t, Fastify) => {
  for (const key of [Quick, Slow]) {
    const guard: Function = injected.hook([key], () => {})
    const sign: Function = injected.payloadHook([key], (_request, _reply, payload, name) => `${payload} by ${name}`)
    const app = Fastify().register(diPlugin, [services])
    app.addHook('preHandler', (request, reply) => guard(request, reply))
    app.addHook('onSend', (request, reply, payload) => sign(request, reply, payload))
    app.get('/', async () => 'answered')
    t.equal((await within(app.inject('/'), 'the response')).body, 'answered by service', key.name)
  }
})

testEachFastify(t, 'an injected hook that is added before the plugin gets REPLY', async (t, Fastify) => {
  const app = Fastify()
  app.addHook('onRequest', injected.hook([REPLY], (_request, reply, given) => { reply.send(given === reply) }))
  app.register(diPlugin).get('/', async () => 'passed')
  t.same([(await app.inject('/')).body, (await app.inject('/')).body], ['true', 'true'])
})

testEachFastify(t, 'a hook that returns an unsent reply waits for it, and one line says so', async (t, Fastify) => {
  for (const key of [Quick, Slow]) {
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger }).register(diPlugin, [services])
    const answersLater = injected.hook([key], (_request, reply) => {
      turns().then(() => reply.send('later'))
      return reply.header('x-a', 'b')
    })
    app.get('/later', { preHandler: answersLater }, async () => 'passed')
    app.get('/now', { preHandler: injected.hook([key], (_request, reply) => reply.send('now')) }, async () => 'passed')

    for (const answer of ['now', 'later', 'later']) t.equal((await app.inject(`/${answer}`)).body, answer)
    t.equal(lines.length, 1)
    t.match(lines[0], { di: { event: 'stalled' }, msg: /hook-styles\.test\.ts:\d+[^]*braces/ })
  }
})

testEachFastify(t, 'a guard that answers after its client has left ends the request at once', async (t, Fastify) => {
  const { app, probe, events, leave, outcome } = createBank(Fastify)
  const preHandler = injected.hook([Transaction], (_request, reply) => {
    probe.arrived.resolve()
    probe.gone.then(() => reply.code(401).send())
    return reply
  })
  app.get('/', { preHandler }, async () => events.push('handler'))
  await leave()
  t.strictSame(await outcome(), ROLLED_BACK)
})

for (const hook of ['preSerialization', 'onSend'] as const) {
  testEachFastify(t, `a reply stands while the services of its ${hook} hook are built`, async (t, Fastify) => {
    const events: string[] = []
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger }).register(diPlugin, [services])
    app.addHook(hook as 'onSend', injected.payloadHook([Slow], () => { events.push('hook') }))
    const refuse = async (_request, reply) => { reply.code(401).send({ refused: true }) }
    app.get('/guarded', { preHandler: refuse }, async () => events.push('handler'))
    app.get('/sends', async (_request, reply) => { reply.send({ sent: true }) })

    t.match(await app.inject('/guarded'), { statusCode: 401, body: '{"refused":true}' })
    t.match(await app.inject('/sends'), { statusCode: 200, body: '{"sent":true}' })
    await turns()
    t.strictSame([events, lines], [['hook', 'hook'], []])
  })
}

testEachFastify(t, 'a service that fails while the reply waits reaches the error handler', async (t, Fastify) => {
  const Broken = token('Broken')
  const handled = deferred<Error>()
  const app = Fastify().register(diPlugin, [(binder) => {
    binder.bind(Broken).toAsyncFactory([], () => turns().then(() => { throw new Error('down') })).in(Scopes.request)
  }])
  app.addHook('preSerialization', injected.payloadHook([Broken], () => {}))
  app.setErrorHandler(async (error: Error, _request, reply) => {
    handled.resolve(error)
    return reply.code(502).send('handled')
  })
  app.get('/', async (_request, reply) => { reply.send({ sent: true }) })
  t.match(await within(app.inject('/'), 'the response'), { statusCode: 502, body: 'handled' })
  t.match(await handled, { message: /down/ })
})
