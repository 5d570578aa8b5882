/** injected.hook, injected.payloadHook and injected.errorHandler, as requests meet them. */
import { connect, type AddressInfo } from 'node:net'
import { Readable } from 'node:stream'
import { diPlugin, injected, optional, REPLY, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'
import { deferred, turns, within } from './waiting.js'

const [Quick, Slow, Realm, Broken] = ['Quick', 'Slow', 'Realm', 'Broken'].map((name) => token<string>(name))
class Visit { static inject = []; static scope = Scopes.request }

function services (binder): void {
  binder.bind(Quick).toValue('service')
  binder.bind(Slow).toAsyncFactory([], () => turns().then(() => 'service')).in(Scopes.request)
}

const asAsync = (fn) => async function (...args) {
  await turns()
  return fn.apply(this, args)
}

/** Each pairing of a sync or async service with a sync or async function. */
const styles = [Quick, Slow].flatMap((key) => [
  { name: `a sync function of ${key.name}`, key, as: (fn) => fn },
  { name: `an async function of ${key.name}`, key, as: asAsync }
])

const post = { method: 'POST', url: '/', body: { sent: true } } as const

testEachFastify(t, "hooks run in Fastify's order, and get their services and no done", async (t, Fastify) => {
  const names = ['onRequest', 'preValidation', 'preHandler', 'onResponse']
  for (const { name, key, as } of styles) {
    const events: string[] = []
    const ended = deferred()
    const note = (event) => injected.hook([key], as(function (request, _reply, ...rest) {
      events.push(`${event} ${rest} ${this === request.server}`)
      return 'ignored'
    }))
    const app = Fastify().register(diPlugin, [services])
    for (const hook of names) app.addHook(hook as 'onRequest', note(hook))
    const options = Object.fromEntries(names.map((hook) => [hook, [note(`own ${hook}`)]]))
    options.onResponse.push(async () => ended.resolve())
    app.post('/', options, async () => 'answer')

    t.equal((await app.inject(post)).body, 'answer', name)
    await within(ended, 'the last onResponse hook')
    t.same(events, names.flatMap((hook) => [`${hook} service true`, `own ${hook} service true`]), name)
  }
})

testEachFastify(t, 'an onTimeout hook gets its services', async (t, Fastify) => {
  const timedOut = deferred<string>()
  const app = Fastify().register(diPlugin, [services])
  app.addHook('onTimeout', injected.hook([Slow], (_request, _reply, service) => timedOut.resolve(service)))
  app.get('/', (request) => {
    request.socket.setTimeout(1)
    return timedOut
  })
  await t.rejects(fetch(await app.listen({ port: 0, host: '127.0.0.1' })))
  t.equal(await within(timedOut, 'the hook'), 'service')
})

testEachFastify(t, 'with nothing async, a hook goes on in the same tick and shares its objects', async (t, Fastify) => {
  let visit, ranAtOnce
  const app = Fastify().register(diPlugin)
  const preHandler = [
    (_request, _reply, done) => { done(); ranAtOnce = visit === 'shared' },
    injected.hook([Visit], (_request, _reply, given) => { visit = given })
  ]
  app.get('/', { preHandler }, injected([Visit], (_request, _reply, given) => (visit = visit === given && 'shared')))
  t.equal((await app.inject('/')).body, 'shared')
  t.ok(ranAtOnce)
})

const refusals = {
  sends: (_request, reply) => { reply.code(401).send('refused') },
  'returns the reply': (_request, reply) => reply.code(401).send('refused'),
  'sends an error': (_request, reply) => { reply.send(Object.assign(new Error('refused'), { statusCode: 401 })) },
  throws: () => { throw Object.assign(new Error('refused'), { statusCode: 401 }) }
}

const guardForms = { onRequest: injected.hook, preParsing: injected.payloadHook, preHandler: injected.hook }

testEachFastify(t, 'a guard that has sent stops the request, however slow the reply is', async (t, Fastify) => {
  for (const [place, form] of Object.entries(guardForms)) {
    for (const [how, refuse] of Object.entries(refusals)) {
      for (const { name, key, as } of styles) {
        let passed = 0
        const app = Fastify().register(diPlugin, [services]).addHook('onSend', () => turns().then(turns))
        app.post('/', { [place]: [form([key], as(refuse)), async () => { passed++ }] }, async () => passed++)
        const { statusCode, body } = await app.inject(post)
        await within(app.close(), 'app.close()')
        t.match([statusCode, body, passed], [401, /refused/, 0], `${place} ${how}: ${name}`)
      }
    }
  }
})

testEachFastify(t, 'a guard that calls callNotFound stops the request too', async (t, Fastify) => {
  for (const { name, key, as } of styles) {
    const events: string[] = []
    const app = Fastify().register(diPlugin, [services])
    app.setNotFoundHandler(async (_request, reply) => {
      events.push('not found')
      await turns()
      return reply.code(404).send()
    })
    const hide = injected.hook([key], as((_request, reply) => { reply.callNotFound() }))
    app.get('/', { onRequest: [hide, async () => { events.push('passed') }] }, async () => 'secret')
    t.equal((await app.inject('/')).statusCode, 404)
    t.same(events, ['not found'], name)
  }
})

testEachFastify(t, 'a hook does not start if the request was answered while it was built', async (t, Fastify) => {
  let ran = 0
  const answers = async (reply) => {
    reply.code(503).send()
    return 'late'
  }
  const module = (binder) => binder.bind(Slow).toAsyncFactory([REPLY], answers).in(Scopes.request)
  const app = Fastify().register(diPlugin, [module]).addHook('onSend', turns)
  app.get('/', { preHandler: injected.hook([Slow], () => ran++) }, async () => ran++)
  t.equal((await app.inject('/')).statusCode, 503)
  await app.close()
  t.equal(ran, 0)
})

testEachFastify(t, "the application's own hook may call one, with done or without", async (t, Fastify) => {
  for (const { name, key, as } of styles) {
    const guard: any = injected.hook([key], as((request, reply) => {
      if (request.query.refuse) reply.code(401).send()
    }))
    const app = Fastify().register(diPlugin, [services]).addHook('onSend', turns)
    const passesDone = (request, reply, done) => guard(request, reply, done)
    const awaits = async (request, reply) => { await guard(request, reply) }
    let passed = 0
    app.get('/done', { onRequest: passesDone }, async () => ++passed)
    app.get('/await', { onRequest: awaits }, async () => ++passed)
    const statuses: number[] = []
    for (const url of ['/done', '/await', '/done?refuse=1', '/await?refuse=1']) {
      statuses.push((await app.inject(url)).statusCode)
    }
    t.same([statuses, passed], [[200, 200, 401, 401], 2], name)
  }
})

testEachFastify(t, 'what a payload hook returns replaces the payload, unless it is undefined', async (t, Fastify) => {
  for (const { name, key, as } of styles) {
    const hooks = (replace) => [() => {}, replace, () => {}].map((fn) => injected.payloadHook([key], as(fn)))
    const app = Fastify().register(diPlugin, [services])
    app.post('/', {
      preParsing: hooks((_request, _reply, _payload, service) => {
        return Object.assign(Readable.from([`{"parsed":"${service}"}`]), { receivedEncodedLength: 13 })
      }),
      preSerialization: hooks((_request, _reply, payload, service) => ({ ...payload, serialized: service })),
      onSend: hooks((_request, _reply, payload, service) => `${payload} ${service}`)
    }, async (request) => request.body)
    t.equal((await app.inject(post)).body, '{"parsed":"service","serialized":"service"} service', name)
  }
})

testEachFastify(t, 'an onSend hook may empty the payload, or return the reply from header()', async (t, Fastify) => {
  for (const key of [Quick, Slow]) {
    const app = Fastify().register(diPlugin, [services])
    const sign = injected.payloadHook([key], (_request, reply, _payload, service) => reply.header('x-by', service))
    app.get('/signed', { onSend: sign }, async () => 'text')
    app.get('/emptied', { onSend: injected.payloadHook([key], () => '') }, async () => 'text')
    t.match(await within(app.inject('/signed'), 'the reply'), { body: 'text', headers: { 'x-by': 'service' } })
    t.equal((await app.inject('/emptied')).body, '')
  }
})

testEachFastify(t, 'every style of error handler answers alike, on an instance or a route', async (t, Fastify) => {
  const answers = {
    returns: (error, _request, _reply, service) => `${error.message} ${service}`,
    sends: (error, _request, reply, service) => { reply.send(`${error.message} ${service}`) },
    'sends later': (error, _request, reply, service) => {
      turns().then(() => reply.send(`${error.message} ${service}`))
    },
    resolves: async (error, _request, _reply, service) => `${error.message} ${service}`
  }
  const fail = () => { throw new Error('failed') }
  for (const [how, answer] of Object.entries(answers)) {
    for (const key of [Quick, Slow]) {
      const errorHandler = injected.errorHandler([key], answer)
      const app = Fastify().register(diPlugin, [services]).addHook('onSend', turns)
      app.get('/route', { errorHandler }, fail)
      app.register(async (child) => { child.setErrorHandler(errorHandler).get('/instance', fail) })
      for (const url of ['/route', '/instance']) {
        t.equal((await app.inject(url)).body, 'failed service', `${url} ${how}, with ${key.name}`)
      }
    }
  }
})

testEachFastify(t, 'an error handler whose service fails passes that on, and logs its error', async (t, Fastify) => {
  const fail = (message) => () => { throw new Error(message) }
  for (const kind of ['toFactory', 'toAsyncFactory']) {
    const { lines, logger } = collectLogs('error')
    const module = (binder) => binder.bind(Broken)[kind]([], fail('no service')).in(Scopes.request)
    const app = Fastify({ logger }).register(diPlugin, [module])
    app.setErrorHandler((error: Error) => `outer: ${error.message}`)
    app.get('/', { errorHandler: injected.errorHandler([Broken], () => 'ran') }, fail('first'))
    t.equal((await app.inject('/')).body, 'outer: no service')
    t.ok(lines.some((line) => line.err?.message === 'first'))
  }
})

testEachFastify(t, "a parent's hook and error handler run with the injector of each route", async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.addHook('onRequest', injected.hook([optional(Realm)], (_request, reply, realm) => {
    reply.header('realm', realm ?? 'none')
  }))
  app.setErrorHandler(injected.errorHandler([optional(Realm)], (_error, _request, _reply, realm) => realm))
  for (const realm of ['staff', 'public']) {
    app.register(async (child) => {
      child.register(diPlugin, [(binder) => binder.bind(Realm).toValue(realm)])
      child.get('/', () => { throw new Error('failed') })
    }, { prefix: `/${realm}` })
  }
  t.match(await app.inject('/staff'), { body: 'staff', headers: { realm: 'staff' } })
  t.match(await app.inject('/public'), { body: 'public', headers: { realm: 'public' } })
  t.match(await app.inject('/nowhere'), { statusCode: 404, headers: { realm: 'none' } })
})

testEachFastify(t, 'plain injected still works as a hook with an async function', async (t, Fastify) => {
  const { lines, logger } = collectLogs('warn')
  const events: string[] = []
  const names = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'onError', 'onSend']
  const app = Fastify({ logger }).register(diPlugin, [services])
  for (const hook of names) app.addHook(hook as never, injected([Slow], async () => { events.push(hook) }) as never)
  app.get('/', () => { throw Object.assign(new Error('refused'), { statusCode: 403 }) })
  t.equal((await app.inject('/')).statusCode, 403)
  t.same(events, names)
  t.same(lines, [])
})

testEachFastify(t, 'plain injected as a hook with a sync function waits, and warns once', async (t, Fastify) => {
  for (const key of [Quick, Slow]) {
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger }).register(diPlugin, [services])
    const answersLater = injected([key], (_request, reply) => { turns().then(() => reply.code(401).send()) })
    app.get('/later', { preHandler: answersLater }, async () => 'passed')
    app.get('/now', { preHandler: injected([key], (_request, reply) => { reply.code(401).send() }) }, () => 'passed')

    t.equal((await app.inject('/now')).statusCode, 401)
    t.same(lines, [])
    for (const url of ['/later', '/later']) t.equal((await app.inject(url)).statusCode, 401)
    t.equal(lines.length, 1)
    t.match(lines[0], { level: 40, di: { event: 'stalled' }, msg: /hooks\.test\.ts:\d+[^]*injected\.hook\(\)/ })
  }
})

testEachFastify(t, 'a guard stays shut if the client leaves, and frees its services', async (t, Fastify) => {
  // An async function that returns the reply may have other work going on, so abortGrace bounds that one.
  const guards = { sync: refusals.sends, async: asAsync(refusals.sends), returning: refusals['returns the reply'] }
  const cases = Object.entries(guards).flatMap(([name, guard]) => [Quick, Slow].map((key) => ({ name, guard, key })))
  for (const { name, guard, key } of cases) {
    let passed = 0
    const [sending, gone, disposed] = [deferred(), deferred(), deferred()]
    const disposes = (binder) => binder.bind(Visit).onDispose(() => disposed.resolve())
    const app = Fastify().register(diPlugin, { modules: [services, disposes], abortGrace: 100_000 })
    app.addHook('onSend', async (_request, reply) => {
      reply.raw.once('close', () => gone.resolve())
      sending.resolve()
      await gone.then(turns)
    })
    app.get('/', { onRequest: injected.hook([key, Visit], guard) }, async () => passed++)
    await app.listen({ port: 0, host: '127.0.0.1' })

    const client = connect((app.server.address() as AddressInfo).port, '127.0.0.1')
    client.write('GET / HTTP/1.1\r\nhost: test\r\n\r\n')
    await sending.then(turns)
    client.destroy()
    await within(disposed, 'the disposal')
    t.equal(passed, 0, `${name}, with ${key.name}`)
  }
})
