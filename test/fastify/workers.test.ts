/** Tasks, the phases of things that take work, other plugins' decorators and warnings, through the plugin. */
import jwt from '@fastify/jwt'
import { diPlugin, fastifyDecorator, injected, LOGGER, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { failureOf } from './booting.js'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'
import { deferred, turns, within } from './waiting.js'

const [Worker, Nested, Signer] = ['Worker', 'Nested', 'Signer'].map((name) => token<any>(name))
class Visit { static inject = []; static scope = Scopes.request }

/** A module whose one binding notes each of its phases. `steps` adds work to some of them. */
function phased (events: string[], key = Worker, steps: Record<string, () => unknown> = {}) {
  const note = (phase: string) => async () => {
    await steps[phase]?.()
    events.push(`${key.name} ${phase}`)
  }
  return (binder) => binder.bind(key).toFactory([], () => ({}))
    .onReady(note('ready')).onStop(note('stop')).onDispose(note('dispose'))
}

testEachFastify(t, "onReady runs after all of Fastify's onReady hooks, and before listening", async (t, Fastify) => {
  const events: string[] = []
  const note = (event: string) => () => turns().then(() => { events.push(event) })
  const app = Fastify()
  app.register(diPlugin, [phased(events, Worker, { ready: () => events.push(`listening: ${app.server.listening}`) })])
  app.register(async (child) => {
    child.register(diPlugin, [phased(events, Nested)]).addHook('onReady', note('first plugin'))
  })
  app.register(async (child) => {
    await child.register(async (inner) => { inner.addHook('onReady', note('innermost')) })
    child.addHook('onReady', note('last plugin'))
  })
  app.addHook('onReady', note('root'))

  await app.listen({ port: 0, host: '127.0.0.1' })
  t.same(events, [
    'root', 'first plugin', 'last plugin', 'innermost', 'listening: false', 'Worker ready', 'Nested ready'
  ])
})

testEachFastify(t, 'it also follows a hook that is added after the plugin has loaded', async (t, Fastify) => {
  const events: string[] = []
  const app = await Fastify().register(diPlugin, [phased(events)])
  await app.addHook('onReady', async () => { events.push('hook') }).ready()
  t.same(events, ['hook', 'Worker ready'])
})

testEachFastify(t, 'onReady does not run if the boot fails, and what was built is stopped', async (t, Fastify) => {
  const failures = {
    'a route': (app) => app.get('/', injected([Signer], () => 'ok')),
    "a plugin's onReady hook": (app) => app.register(async (child) => {
      child.addHook('onReady', async () => { throw new Error('on purpose') })
    })
  }
  for (const [name, fail] of Object.entries(failures)) {
    const events: string[] = []
    const app = Fastify().register(diPlugin, [phased(events)])
    t.ok(await failureOf(fail(app)))
    await app.close()
    t.same(events, ['Worker stop', 'Worker dispose'], name)
  }
})

testEachFastify(t, 'a failed onReady fails the boot, and rolls back the roots of all plugins', async (t, Fastify) => {
  const events: string[] = []
  const ready = () => { throw new Error('on purpose') }
  const app = Fastify()
  for (const module of [phased(events, Nested), phased(events, Worker, { ready })]) {
    app.register(async (child) => { child.register(diPlugin, [module]) })
  }
  t.match(await failureOf(app), { errors: [{ code: 'DI_START_FAILED', key: 'Worker' }] })
  t.same(events.sort(), ['Nested dispose', 'Nested ready', 'Nested stop', 'Worker dispose', 'Worker stop'])
})

testEachFastify(t, "an onReady that hangs is named before Fastify's pluginTimeout", async (t, Fastify) => {
  const hangs = phased([], Worker, { ready: () => new Promise(() => {}) })
  const app = Fastify({ pluginTimeout: 1500 }).register(diPlugin, [hangs])
  t.match(await failureOf(app), { errors: [{ code: 'DI_START_TIMEOUT', key: 'Worker' }] })
})

testEachFastify(t, 'the stop starts while Fastify still waits for its connections', async (t, Fastify) => {
  const events: string[] = []
  const [arrived, stopped] = [deferred(), deferred()]
  const app = Fastify().register(diPlugin, [phased(events, Worker, { stop: stopped.resolve })])
  app.get('/', injected([Visit], async (_request, reply) => {
    arrived.resolve()
    await stopped.then(turns)
    events.push('answered')
    return reply.header('connection', 'close').send('ok')
  }))
  const response = fetch(await app.listen({ port: 0, host: '127.0.0.1' }))
  await arrived
  await within(app.close(), 'app.close()')
  t.equal(await (await response).text(), 'ok')
  t.same(events, ['Worker ready', 'Worker stop', 'answered', 'Worker dispose'])
})

testEachFastify(t, 'a slow onStop holds up no preClose hook, and is awaited all the same', async (t, Fastify) => {
  const events: string[] = []
  const preClosed = deferred()
  const app = await Fastify().register(diPlugin, [phased(events, Worker, { stop: () => preClosed.then(turns) })])
  await app.addHook('preClose', async () => preClosed.resolve()).ready()
  await within(app.close(), 'app.close()')
  t.same(events, ['Worker ready', 'Worker stop', 'Worker dispose'])
})

testEachFastify(t, 'onStop runs although an earlier preClose hook has thrown', async (t, Fastify) => {
  const events: string[] = []
  const app = Fastify().addHook('preClose', async () => { throw new Error('on purpose') })
  await app.register(diPlugin, [phased(events)]).ready()
  await app.close().catch(() => {})
  t.same(events, ['Worker ready', 'Worker stop', 'Worker dispose'])
})

testEachFastify(t, 'a worker finishes its backlog in onStop, also in a nested registration', async (t, Fastify) => {
  for (const isNested of [false, true]) {
    const { lines, logger } = collectLogs('info')
    const job = task([LOGGER], (_id: number, log) => log.info('working'), { logFields: (id) => ({ jobId: id }) })
    const worker = (binder) => binder.bind(Worker).toFactory([job], (run) => ({ run })).onStop(async ({ run }) => {
      for (const id of [1, 2]) await turns().then(() => run(id))
    })
    const app = Fastify({ logger }).register(diPlugin, isNested ? [] : [worker])
    app.register(async (child) => { child.register(diPlugin, isNested ? [worker] : []) })
    await app.ready()
    await app.close()
    t.same(lines.filter(({ msg }) => msg === 'working').map(({ jobId }) => jobId), [1, 2])
  }
})

testEachFastify(t, "a task in a route's list is checked at ready, and gets a scope of its own", async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.get('/', injected([Visit, task([Visit], (_input: void, visit) => visit)], async (_request, _reply, own, run) => {
    return own !== await run()
  }))
  t.equal((await app.inject('/')).body, 'true')

  const broken = Fastify().register(diPlugin).get('/', injected([task([Signer], () => {})], () => 'ok'))
  t.match(await failureOf(broken), { errors: [{ code: 'DI_MISSING_BINDING', key: 'Signer' }] })
})

testEachFastify(t, "fastifyDecorator gives a later plugin's decorator, or fails at ready", async (t, Fastify) => {
  const isJwt = injected([fastifyDecorator('jwt')], (request, _reply, given) => given === request.server.jwt)
  const app = Fastify().register(diPlugin).get('/', isJwt).register(jwt, { secret: 'only for this test' })
  t.equal((await app.inject('/')).body, 'true')

  const lacking = Fastify().register(diPlugin).get('/', isJwt)
  t.match(await failureOf(lacking), { errors: [{ code: 'DI_MISSING_BINDING', message: /jwt[^]*GET \// }] })
})

testEachFastify(t, 'a singleton that needs a decorator says which plugin to register first', async (t, Fastify) => {
  const signer = (binder) => {
    binder.bind(Signer).toFactory([fastifyDecorator('jwt')], (given) => given.sign).in(Scopes.singleton)
  }
  const options = { secret: 'only for this test' }
  const late = Fastify().register(diPlugin, [signer]).register(jwt, options)
  t.match(await failureOf(late), { errors: [{ code: 'DI_MISSING_BINDING', message: /jwt[^]*(first|before)/ }] })

  const early = await Fastify().register(jwt, options).register(diPlugin, [signer])
  t.equal(early.injector.get(Signer), early.jwt.sign)
})

testEachFastify(t, "a nested registration reads its own instance's decorators", async (t, Fastify) => {
  const app = Fastify().register(diPlugin).register(async (child) => {
    child.decorate('realm', 'staff').register(diPlugin)
    child.get('/', injected([fastifyDecorator('realm' as never)], (_request, _reply, realm) => realm))
  })
  t.equal((await app.inject('/')).body, 'staff')
})

testEachFastify(t, 'a warning is logged once, and under strict it fails the boot', async (t, Fastify) => {
  class Base { static inject = [LOGGER] }
  class Orders extends Base { constructor (readonly database: unknown) { super() } }
  const uses = {
    'a binding': (child) => child.register(diPlugin, [(binder) => binder.bind(Orders)]),
    'a route': (child) => child.get('/', injected([Orders as never], () => 'ok'))
  }
  for (const [name, use] of Object.entries(uses)) {
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger }).register(diPlugin).register(async (child) => { use(child) })
    await app.inject('/')
    t.same(lines.map(({ di }) => [di.event, di.code]), [['warning', 'DI_INHERITED_LIST']], name)

    const strict = Fastify().register(diPlugin, { strict: true }).register(async (child) => { use(child) })
    t.match(await failureOf(strict), { errors: [{ code: 'DI_INHERITED_LIST' }] }, name)
  }
})
