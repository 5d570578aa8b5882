/** Loads this package and real tracers in the order of its arguments, and tests the check at `ready` beside them. */
import t from 'tap'
import { failureOf } from '../booting.js'
import { testEachFastify } from '../versions.js'
import { turns } from '../waiting.js'

const loaders = {
  injector: () => require('fastify-injector'),

  // The transport drops every event, so nothing is sent anywhere.
  sentry: () => require('@sentry/node').init({
    dsn: 'http://key@127.0.0.1/1',
    tracesSampleRate: 1,
    transport: () => ({ send: async () => ({}), flush: async () => true })
  }),

  // No exporter is set up, so its spans go nowhere.
  otel () {
    const { FastifyOtelInstrumentation } = require('@fastify/otel')
    new FastifyOtelInstrumentation({ registerOnInitialization: true }).enable()
  }
}
for (const name of process.argv.slice(2)) loaders[name]()

const { diPlugin, injected, Scopes, token } = loaders.injector()
const websocket = require('@fastify/websocket')
const answer = async () => 'ok'

testEachFastify(t, 'the tracer does wrap handlers and hooks', async (t, Fastify) => {
  const app = Fastify().addHook('onRequest', async function ownHook () {})
  app.get('/', async function ownHandler (request) { return request.routeOptions.handler.name })
  t.match((await app.inject('/')).body, 'handlerWrapped')
  t.notMatch(app.printRoutes({ includeHooks: true }), 'ownHook')
})

testEachFastify(t, 'every entry point is checked, whether or not register is awaited', async (t, Fastify) => {
  for (const awaited of [false, true]) {
    const names: string[] = []
    const lacking = (form, name: string) => {
      names.push(name)
      return form([token(name)], async () => {})
    }
    const declare = (instance, where: string) => {
      instance.addHook('onRequest', lacking(injected.hook, `hook ${where}`))
      instance.addHook('onSend', lacking(injected.payloadHook, `payload hook ${where}`))
      instance.setErrorHandler(lacking(injected.errorHandler, `error handler ${where}`))
      instance.setNotFoundHandler(
        { preHandler: lacking(injected.hook, `404 hook ${where}`) },
        lacking(injected, `404 handler ${where}`)
      )
      instance.get('/', {
        preHandler: [lacking(injected.hook, `route hook ${where}`)],
        errorHandler: lacking(injected.errorHandler, `route error handler ${where}`)
      }, lacking(injected, `handler ${where}`))
    }

    const app = Fastify()
    const registering = app.register(websocket).register(diPlugin)
    if (awaited) await registering
    declare(app, 'on the root')
    app.register(async (child) => {
      child.register(diPlugin)
      declare(child, 'in a plugin')
      child.get('/socket', { websocket: true }, lacking(injected.websocket, 'socket'))
    }, { prefix: '/nested' })

    const { errors } = await failureOf(app)
    t.same(errors.map(({ key }) => key).sort(), names.sort(), awaited ? 'awaited' : 'not awaited')
  }
})

testEachFastify(t, "a parent's hook reaches a plain route, and a wrong form is refused", async (t, Fastify) => {
  const Realm = token('Realm')
  const reaches = Fastify().register(diPlugin).register(async (parent) => {
    parent.addHook('preHandler', injected.hook([Realm], () => {}))
    parent.register(async (child) => { child.get('/plain', answer) })
  })
  t.match(await failureOf(reaches), { errors: [{ key: 'Realm', message: /for GET \/plain/ }] })

  const wrong = Fastify().register(diPlugin).addHook('onSend', injected.hook([], () => {}))
  t.match(await failureOf(wrong), { errors: [{ code: 'DI_INVALID_BINDING', message: /injected\.payloadHook/ }] })
})

testEachFastify(t, 'sound wiring boots, and a traced guard stops a request', async (t, Fastify) => {
  const User = token('User')
  const users = (binder) => binder.bind(User).toAsyncFactory([], async () => 'caller').in(Scopes.request)
  let handled = 0
  const app = Fastify().register(diPlugin, [users]).addHook('onSend', turns)
  app.addHook('onRequest', injected.hook([User], (request, reply) => {
    if (request.url === '/refused') reply.code(401).send()
  }))
  app.get('/*', injected([User], (_request, _reply, user) => `${user} ${++handled}`))

  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  t.equal((await fetch(`${origin}/refused`)).status, 401)
  t.equal(await (await fetch(origin)).text(), 'caller 1')
})
