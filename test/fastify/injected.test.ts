import websocket from '@fastify/websocket'
import { CreationError, diPlugin, injected, optional, provider, REPLY, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { failureOf } from './booting.js'
import { testEachFastify } from './versions.js'
import { deferred, turns } from './waiting.js'

const [Greeting, Slow, Mailer, Printer] = ['Greeting', 'Slow', 'Mailer', 'Printer'].map((name) => token<string>(name))
class Visit { static inject = []; static scope = Scopes.request }

function shop (binder): void {
  binder.bind(Greeting).toValue('hello')
  binder.bind(Slow).toAsyncFactory([], () => turns().then(() => 'slow')).in(Scopes.request)
}

testEachFastify(t, 'a handler gets its services after the reply, and the instance as this', async (t, Fastify) => {
  const app = Fastify().register(diPlugin, [shop])
  const deps = [Greeting, optional(Mailer), provider(Visit), Visit] as const
  app.get('/', injected(deps, function (request, _reply, greeting, mailer, visits, visit) {
    return {
      greeting,
      mailer: typeof mailer,
      oneVisit: visits.get() === visit && request.injector.get(Visit) === visit,
      self: this === request.server
    }
  }))
  app.get('/none', injected([], (...args) => args.length))
  t.same((await app.inject('/')).json(), { greeting: 'hello', mailer: 'undefined', oneVisit: true, self: true })
  t.equal((await app.inject('/none')).body, '2')
})

testEachFastify(t, 'with nothing async, the handler runs in the same tick as the last hook', async (t, Fastify) => {
  let ranAtOnce = false
  let ran = false
  const app = Fastify().register(diPlugin, [shop])
  const preHandler = (_request, _reply, done) => {
    done()
    ranAtOnce = ran
  }
  app.get('/', { preHandler }, injected([Greeting, Visit], () => (ran = true)))
  await app.inject('/')
  t.ok(ranAtOnce)
})

testEachFastify(t, 'async services are awaited side by side, and REPLY arrives untouched', async (t, Fastify) => {
  const [first, second] = [deferred<string>(), deferred<string>()]
  const app = Fastify().register(diPlugin, [(binder) => {
    binder.bind(Mailer).toAsyncFactory([], () => { second.resolve('b'); return first }).in(Scopes.request)
    binder.bind(Printer).toAsyncFactory([], () => { first.resolve('a'); return second }).in(Scopes.request)
  }])
  app.get('/', injected([Mailer, REPLY, Printer], (_request, reply, a, given, b) => `${a}${b} ${given === reply}`))
  t.equal((await app.inject('/')).body, 'ab true')
})

testEachFastify(t, 'every style of handler answers alike, whether or not a service is async', async (t, Fastify) => {
  const styles = {
    sync: [() => 'ok', 200],
    async: [async () => 'ok', 200],
    'sends at once': [(_request, reply) => { reply.send('ok') }, 200],
    'sends later': [(_request, reply) => { turns().then(() => reply.send('ok')) }, 200],
    'returns reply': [(_request, reply) => { turns().then(() => reply.send('ok')); return reply }, 200],
    hijacks: [(_request, reply) => { reply.hijack(); turns().then(() => reply.raw.end('ok')) }, 200],
    throws: [() => { throw Object.assign(new Error('ok'), { statusCode: 409 }) }, 409]
  } as const
  for (const [style, [handler, status]] of Object.entries(styles)) {
    for (const key of [Greeting, Slow]) {
      const app = Fastify().register(diPlugin, [shop]).addHook('onSend', turns).get('/', injected([key], handler))
      t.match(await app.inject('/'), { statusCode: status, body: /\bok\b/ }, `${style}, with ${key.name}`)
    }
  }
})

testEachFastify(t, "an async service's failure reaches the error handler, and no handler runs", async (t, Fastify) => {
  const refusal = new Error('refused')
  const app = Fastify().register(diPlugin, [
    (binder) => binder.bind(Mailer).toAsyncFactory([], () => Promise.reject(refusal)).in(Scopes.request)
  ])
  app.setErrorHandler((error) => error === refusal).get('/', injected([Mailer], () => 'ran'))
  t.equal((await app.inject('/')).body, 'true')
})

testEachFastify(t, 'a handler does not start if the request was answered during its wait', async (t, Fastify) => {
  let ran = false
  const app = Fastify().register(diPlugin, [(binder) => {
    binder.bind(Mailer).toAsyncFactory([REPLY], async (reply) => {
      reply.code(503).send()
      return 'late'
    }).in(Scopes.request)
  }])
  app.get('/', injected([Mailer], () => (ran = true)))
  t.equal((await app.inject('/')).statusCode, 503)
  await app.close()
  t.notOk(ran)
})

testEachFastify(t, "all routes' faults come in one error at ready, which rolls back", async (t, Fastify) => {
  for (const awaited of [true, false]) {
    let disposed = 0
    const app = Fastify()
    const registering = app.register(diPlugin, [
      (binder) => binder.bind(Greeting).toFactory([], () => 'pool').in(Scopes.singleton).onDispose(() => { disposed++ })
    ])
    if (awaited) await registering
    app.get('/mail', injected([Mailer], function sendMail () {}))
    app.register(async (child) => {
      child.post('/print', injected([Greeting, Printer], () => {}))
    }, { prefix: '/office' })
    app.setNotFoundHandler(injected(['Visit' as never], () => {}))

    const error = await failureOf(app)
    t.type(error, CreationError)
    t.same(error.errors.map((fault) => fault.code).sort(), [
      'DI_INVALID_KEY',
      'DI_MISSING_BINDING',
      'DI_MISSING_BINDING'
    ])
    t.match(error.message, /GET \/mail \(.*injected\.test\.ts:\d+\)/)
    t.match(error.message, /POST \/office\/print \(.*injected\.test\.ts:\d+\)/)
    t.equal(disposed, 1)
  }
})

testEachFastify(t, 'a singleton that only a route names is started at ready', async (t, Fastify) => {
  let built = 0
  class Cache { static inject = []; static scope = Scopes.singleton; readonly number = ++built }
  await Fastify().register(diPlugin).get('/', injected([Cache], () => 'ok')).ready()
  t.equal(built, 1)
})

testEachFastify(t, 'a route is checked although another plugin wraps its handler', async (t, Fastify) => {
  for (const plugins of [[websocket, diPlugin], [diPlugin, websocket]]) {
    const app = Fastify()
    for (const plugin of plugins) app.register(plugin as never)
    app.register(async (child) => { child.get('/', injected([Mailer], () => 'ok')) })
    t.match(await failureOf(app), { errors: [{ code: 'DI_MISSING_BINDING', key: 'Mailer' }] })
  }
})

testEachFastify(t, 'a handler that the application hides in its own is checked when it runs', async (t, Fastify) => {
  const inner = injected([Mailer], () => 'ok')
  const app = Fastify().register(diPlugin).get('/', function (request, reply) {
    return inner.call(this, request, reply)
  })
  const response = await app.inject('/')
  t.match(response.json(), { statusCode: 500, code: 'DI_MISSING_BINDING' })
  t.notMatch(response.body, 'injected.test')
})

testEachFastify(t, 'one handler serves several apps, each with its own bindings', async (t, Fastify) => {
  const handler = injected([Greeting], (_request, _reply, greeting) => greeting)
  for (const greeting of ['hello', 'hola']) {
    const app = Fastify().register(diPlugin, [(binder) => binder.bind(Greeting).toValue(greeting)]).get('/', handler)
    t.equal((await app.inject('/')).body, greeting)
  }
})

testEachFastify(t, 'a route with no injector does not boot', async (t, Fastify) => {
  const handler = injected([Greeting], () => 'ok')
  const noPlugin = {
    errors: [{
      code: 'DI_OUT_OF_SCOPE',
      message: /injected\.test\.ts:\d+\) uses injected\(\), but has no injector[^]*register\(diPlugin/
    }]
  }
  t.match(await failureOf(Fastify().get('/', handler)), noPlugin)
  t.match(await failureOf(Fastify().register(async (sibling) => {
    sibling.register(diPlugin, [shop])
  }).get('/', handler)), noPlugin)

  const hidden = Fastify().get('/', function (request, reply) { return handler.call(this, request, reply) })
  t.match((await hidden.inject('/')).json(), { statusCode: 500, code: 'DI_OUT_OF_SCOPE' })
})

t.test('injected refuses arguments of the wrong kind where it is called', async (t) => {
  for (const args of [[Greeting, () => {}], [[Greeting]], [() => {}]]) {
    t.throws(() => Reflect.apply(injected, undefined, args), {
      code: 'DI_INVALID_BINDING',
      message: /takes an array of dependencies and a function/
    })
  }
})
