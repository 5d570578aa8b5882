/** What the check at `ready` sees of hooks and other handlers, and which injectors it checks them against. */
import { FastifyOtelInstrumentation } from '@fastify/otel'
import websocket from '@fastify/websocket'
import { diPlugin, injected, optional, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { failureOf } from './booting.js'
import { testEachFastify } from './versions.js'
import { deferred, within } from './waiting.js'

const [Missing, Realm] = ['Missing', 'Realm'].map((name) => token<string>(name))
const nothing = () => {}
const answer = async () => 'ok'

const forms = {
  injected,
  'injected.hook': injected.hook,
  'injected.payloadHook': injected.payloadHook,
  'injected.errorHandler': injected.errorHandler,
  'injected.websocket': injected.websocket
} as Record<string, (deps: unknown[], fn: Function) => any>

interface Place {
  readonly name: string
  readonly form: string
  readonly put: (app, fn) => unknown
}

const hookPlaces = (form: string, names: string[]): Place[] => names.flatMap((name) => [
  { name: `the ${name} hook for GET /`, form, put: (app, fn) => app.addHook(name, fn).get('/', answer) },
  { name: `the ${name} hook of GET /`, form, put: (app, fn) => app.get('/', { [name]: [fn] }, answer) }
])

const places: Place[] = [
  { name: 'GET /', form: 'injected', put: (app, fn) => app.get('/', fn) },
  { name: 'the 404 handler', form: 'injected', put: (app, fn) => app.setNotFoundHandler(fn) },
  ...hookPlaces('injected.hook', ['onRequest', 'preValidation', 'preHandler', 'onResponse', 'onTimeout']),
  ...hookPlaces('injected.payloadHook', ['preParsing', 'preSerialization', 'onSend']),
  {
    name: 'the preHandler hook of the 404 handler',
    form: 'injected.hook',
    put: (app, preHandler) => app.setNotFoundHandler({ preHandler }, answer)
  },
  { name: 'the error handler for the 404', form: 'injected.errorHandler', put: (app, fn) => app.setErrorHandler(fn) },
  {
    name: 'the error handler of GET /',
    form: 'injected.errorHandler',
    put: (app, errorHandler) => app.get('/', { errorHandler }, answer)
  },
  { name: 'GET /', form: 'injected.websocket', put: (app, fn) => app.get('/', { websocket: true }, fn) },
  { name: 'WebSocket /', form: 'injected.websocket', put: (app, wsHandler) => app.get('/', { wsHandler }, answer) }
]

async function bootWith (Fastify, place: Place, fn: unknown) {
  const app = Fastify()
  await app.register(websocket)
  place.put(app.register(diPlugin), fn)
  return failureOf(app)
}

testEachFastify(t, 'the list is checked in every place, and the fault says which and where', async (t, Fastify) => {
  for (const place of places) {
    const error = await bootWith(Fastify, place, forms[place.form]([Missing], () => {}))
    t.same(error.errors.map(({ code, key }) => [code, key]), [['DI_MISSING_BINDING', 'Missing']], place.name)
    t.match(error.message, new RegExp(`Needed by ${place.name}.* \\(.*ready-check\\.test\\.ts:\\d+\\)`))
    t.notMatch(error.message, 'HEAD')
  }
})

testEachFastify(t, "a HEAD route is checked, unless it is only Fastify's twin of a GET route", async (t, Fastify) => {
  const app = Fastify().register(diPlugin).register(async (child) => {
    child.route({ method: ['GET', 'POST'], url: '/', handler: injected([Missing], answer) })
    child.get('/own', { exposeHeadRoute: false }, answer)
    child.head('/own', { errorHandler: injected.errorHandler([Realm], nothing) }, answer)
  }, { prefix: '/a' })
  const { errors } = await failureOf(app)
  t.match(errors, [{ message: 'Needed by GET,POST /a (' }, { message: 'the error handler of HEAD /a/own' }])
  t.notMatch(errors[0].message, 'HEAD')
})

testEachFastify(t, 'a form in the wrong place is refused, and the right one is named', async (t, Fastify) => {
  for (const place of places) {
    for (const [form, create] of Object.entries(forms)) {
      const error = await bootWith(Fastify, place, create([], nothing))
      const servesAsHook = form === 'injected' && /hook/i.test(place.form)
      if (form === place.form || servesAsHook) {
        t.equal(error, undefined, `${form} as ${place.name}`)
      } else {
        t.same(error.errors.map(({ code }) => code), ['DI_INVALID_BINDING'], `${form} as ${place.name}`)
        t.match(error.message, `Write ${place.form}([`)
      }
    }
  }
})

testEachFastify(t, 'a hook that has no form of its own is refused, with what to write', async (t, Fastify) => {
  const cases = [
    ['onError', injected.hook([], nothing), /request\.injector[^]*injected\.errorHandler/],
    ['onRequestAbort', injected.hook([], nothing), /request\.injector/],
    ['onReady', injected([], nothing), /app\.injector/]
  ] as const
  for (const [name, hook, message] of cases) {
    const app = Fastify().register(diPlugin).addHook(name as never, hook as never)
    t.match(await failureOf(app), { errors: [{ code: 'DI_INVALID_BINDING', message }] })
  }
})

testEachFastify(t, 'a WebSocket route that is declared before @fastify/websocket is refused', async (t, Fastify) => {
  const app = Fastify().register(websocket).register(diPlugin)
  app.get('/', { websocket: true }, injected.websocket([], nothing))
  t.match(await failureOf(app), { errors: [{ code: 'DI_INVALID_BINDING', message: /await its register/ }] })
})

testEachFastify(t, "a wrong form that the application's wrapper hides is refused when it runs", async (t, Fastify) => {
  const hide = (fn) => function (...args) { return fn.apply(this, args) }
  const fail = () => { throw new Error('failed') }
  const cases: Array<[string, string, (app, fn) => unknown]> = [
    ['injected', 'injected.errorHandler', (app, errorHandler) => app.get('/', { errorHandler }, fail)],
    ['injected.websocket', 'injected.errorHandler', (app, errorHandler) => app.get('/', { errorHandler }, fail)],
    ['injected.hook', 'injected.payloadHook', (app, preParsing) => app.get('/', { preParsing }, answer)],
    ['injected.payloadHook', 'injected.hook', (app, onRequest) => app.get('/', { onRequest }, answer)],
    ['injected.payloadHook', 'injected', (app, fn) => app.get('/', fn)],
    ['injected.errorHandler', 'injected', (app, fn) => app.get('/', fn)],
    ['injected.websocket', 'injected', (app, fn) => app.get('/', fn)]
  ]
  for (const [form, right, put] of cases) {
    const app = Fastify().register(diPlugin)
    put(app, hide(forms[form]([], nothing)))
    const { code, message } = (await app.inject('/')).json()
    t.equal(code, 'DI_INVALID_BINDING')
    t.match(message, `Write ${right}([`)
    t.notMatch(message, 'ready-check.test')
  }
})

testEachFastify(t, "a hook that another plugin's onRoute adds is checked", async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.addHook('onRoute', (route) => { route.preHandler = injected.hook([Missing], function guard () {}) })
  app.get('/', answer)
  t.match(await failureOf(app), { errors: [{ code: 'DI_MISSING_BINDING', message: /the hook guard/ }] })
})

testEachFastify(t, 'a tracer that is registered as a plugin hides nothing', async (t, Fastify) => {
  // It is called directly, because its own range of versions leaves out Fastify 6.
  const trace = new FastifyOtelInstrumentation().plugin()
  const app = Fastify().register(async (child) => {
    trace(child, {}, nothing)
    child.register(diPlugin).addHook('onRequest', injected.hook([Missing], nothing))
    child.get('/', injected([Realm], answer))
  })
  t.same((await failureOf(app)).errors.map(({ key }) => key).sort(), ['Missing', 'Realm'])
})

const realm = (name: string) => (binder) => binder.bind(Realm).toValue(name)
const section = (modules) => async (child) => { child.register(diPlugin, modules).get('/', answer) }
const needsRealm = injected.hook([Realm], function guard () {})

testEachFastify(t, "a parent's hook is checked against each route and 404 handler it reaches", async (t, Fastify) => {
  const enclosing = (...sections) => Fastify().register(diPlugin).register(async (parent) => {
    for (const [index, plugin] of sections.entries()) parent.register(plugin, { prefix: `/${index}` })
    parent.addHook('onRequest', needsRealm)
  })
  t.equal(await failureOf(enclosing(section([realm('a')]), section([realm('b')]))), undefined)

  const oneLacks = await failureOf(enclosing(section([realm('a')]), section([])))
  t.match(oneLacks.errors, [{ code: 'DI_MISSING_BINDING', message: /the onRequest hook guard for GET \/1 / }])

  const withOwn404 = async (child) => { child.setNotFoundHandler(answer) }
  t.match(await failureOf(enclosing(section([realm('a')]), withOwn404)), { message: /for the 404 handler of \/1 / })
})

testEachFastify(t, "the root's hook reaches Fastify's own 404 handler, unless that is replaced", async (t, Fastify) => {
  const build = (hook) => Fastify().register(diPlugin).addHook('onRequest', hook).register(section([realm('a')]))

  const { errors } = await failureOf(build(needsRealm))
  t.equal(errors.length, 1)
  t.match(errors[0].message, /for the 404 handler [^]*optional\(Realm\)/)
  t.equal(await failureOf(build(injected.hook([optional(Realm)], nothing))), undefined)

  const replaced = build(needsRealm).register(async (child) => {
    child.register(diPlugin, [realm('b')]).setNotFoundHandler(answer)
  })
  t.equal((await replaced.inject('/nowhere')).body, 'ok')
})

testEachFastify(t, 'a hook that reaches a route with no injector does not boot', async (t, Fastify) => {
  const app = Fastify().addHook('onRequest', needsRealm).register(section([realm('a')]))
  t.match(await failureOf(app), {
    errors: [{ code: 'DI_OUT_OF_SCOPE', message: /uses injected\.hook\(\), but has no/ }]
  })
})

testEachFastify(t, 'callNotFound runs the 404 handler with the injector it was checked against', async (t, Fastify) => {
  class Visit { static inject = []; static scope = Scopes.request }
  let visit
  const showRealm = injected([optional(Realm), Visit], (_request, _reply, realm, given) => {
    return `${realm} ${given === visit}`
  })
  const stamp = injected.payloadHook([Realm], (_request, _reply, payload, realm) => `${payload}, sent by ${realm}`)
  const passOn = (request, reply) => {
    visit = request.injector.get(Visit)
    reply.callNotFound()
  }
  const routes = async (child) => { child.register(diPlugin, [realm('route')]).get('/', { onSend: stamp }, passOn) }

  const inParent = Fastify().register(diPlugin).register(routes).setNotFoundHandler(showRealm)
  t.equal((await inParent.inject('/')).body, 'undefined true, sent by route')

  const inSibling = Fastify().register(diPlugin).register(routes).register(async (child) => {
    child.register(diPlugin, [realm('sibling')]).setNotFoundHandler(showRealm)
  })
  t.equal((await inSibling.inject('/')).body, 'sibling true, sent by route')
})

testEachFastify(t, 'so it does under another root, whose objects end with the request', async (t, Fastify) => {
  const disposed = deferred()
  const visits = (binder) => binder.bind(Realm)
    .toFactory([], () => 'other')
    .in(Scopes.request)
    .onDispose(disposed.resolve)
  const app = Fastify().register(async (child) => {
    child.register(diPlugin, [realm('route')]).get('/', injected([Realm], (_request, reply) => reply.callNotFound()))
  })
  app.register(async (child) => {
    child.register(diPlugin, [visits]).setNotFoundHandler(injected([Realm], (_request, _reply, realm) => realm))
  })
  t.equal((await app.inject('/')).body, 'other')
  await t.resolves(within(disposed, 'the disposal'))
})

t.test('each form refuses arguments of the wrong kind where it is called', async (t) => {
  for (const [form, create] of Object.entries(forms)) {
    t.throws(() => create(Missing as never, nothing), { code: 'DI_INVALID_BINDING', message: `function: ${form}([` })
  }
})
