/** What the runtime's phases, tasks and keyed scopes do when Fastify is their host. */
import Fastify from 'fastify'
import {
  diPlugin, fastifyDecorator, injected, keyedScope, LOGGER, provider, REQUEST, Scopes, task, token
} from 'fastify-injector'
import t from 'tap'
import { outline, rejection } from '../errors/caught.js'
import { collectLogs } from '../fastify/logs.js'
import { deferred, turns } from '../fastify/waiting.js'
import { USES } from './uses.js'
import { eventsIn, hasSettled, isCollected, never, stopClock } from './watching.js'
import { workers } from './workers.js'

const [A, B, C, TenantId, Pool] = ['A', 'B', 'C', 'TenantId', 'Pool'].map((name) => token<any>(name))
const failure = new Error('It failed')

function appWith (t, modules, options = {}) {
  const { lines, logger } = collectLogs('warn')
  const app = Fastify({ logger }).register(diPlugin, { modules, ...options })
  t.teardown(() => app.close().catch(() => {}))
  const nest = (inner) => app.register(async (child) => { await child.register(diPlugin, inner) })
  return { app, lines, nest }
}

t.test("onReady runs after Fastify's own onReady hooks, in nested registrations too", async (t) => {
  const { steps, worker } = workers()
  const { app, nest } = appWith(t, [worker(B, [], { ready: turns })])
  nest([worker(A, [B])])
  app.register(async (child) => child.addHook('onReady', async () => { steps.push("Fastify's") }))
  await app.ready()
  t.strictSame(steps, ["Fastify's", 'ready B', 'ready B done', 'ready A'])
})

t.test('no onReady runs if a route is wired wrongly, and a failed one rolls back every registration', async (t) => {
  const unwired = workers()
  const { app } = appWith(t, [unwired.worker(A)])
  app.get('/', injected([C], () => 'never'))
  t.equal((await rejection(Promise.resolve(app.ready()))).errors[0].code, 'DI_MISSING_BINDING')
  t.strictSame(unwired.steps, ['stop A', 'dispose A'])

  const { steps, worker } = workers()
  const failing = appWith(t, [worker(B)])
  failing.nest([worker(A, [B], { ready: () => Promise.reject(failure) })])
  t.equal(outline((await rejection(Promise.resolve(failing.app.ready()))).errors[0]), 'DI_START_FAILED A: A')
  await failing.app.close()
  t.strictSame(steps, ['ready B', 'ready A', 'stop A', 'stop B', 'dispose A', 'dispose B'])
})

t.test('what only a route needs is part of the boot', async (t) => {
  t.test('so a decorator that it lacks is a fault', async (t) => {
    const { app } = appWith(t, [])
    app.get('/', injected([fastifyDecorator('jwt' as any)], () => 'never'))
    t.match((await rejection(Promise.resolve(app.ready()))).errors, [{ code: 'DI_MISSING_BINDING', message: /'jwt'/ }])
  })

  t.test("so its singleton's provider turns the ambient scope on", async (t) => {
    class Paths {
      static scope = Scopes.singleton
      static inject = [provider(REQUEST)]
      constructor (readonly requests) {}
    }
    const { app } = appWith(t, [])
    app.get('/path', injected([Paths], (_request, _reply, { requests }) => requests.get().url))
    t.equal((await app.inject('/path')).body, '/path')
  })
})

t.test('every registration stops before any of them refuses a scope or disposes', async (t) => {
  const { steps, worker } = workers()
  const stop = () => turns().then(() => nested.runInScope(() => steps.push('job')))
  const { app } = appWith(t, [worker(B, [], { stop })])
  let nested
  app.register(async (child) => {
    await child.register(diPlugin, [worker(A, [B])])
    nested = child.injector
  })
  await app.ready()
  await app.close()
  t.strictSame(steps.slice(2), ['stop A', 'stop B', 'job', 'stop B done', 'dispose A', 'dispose B'])
})

t.test('the stop begins while Fastify waits for its connections, which does not use up closeTimeout', async (t) => {
  const [isAsked, answer, isStopping, stopped] = [deferred(), deferred<string>(), deferred(), deferred()]
  const { steps, worker } = workers()
  const stop = () => isStopping.resolve() ?? stopped
  const { app, lines } = appWith(t, [worker(A, [], { stop })], { closeTimeout: 1000 })
  const isClosing = deferred()
  app.addHook('onClose', async () => isClosing.resolve())
  app.get('/', (_request, reply) => {
    reply.header('connection', 'close')
    isAsked.resolve()
    return answer
  })
  const response = fetch(await app.listen({ host: '127.0.0.1', port: 0 }))
  await isAsked

  const { pass } = stopClock(t)
  const closing = app.close()
  await isStopping
  await pass(5000)
  answer.resolve('answered')
  t.equal(await (await response).text(), 'answered')
  await isClosing
  await pass(999)
  stopped.resolve()
  await closing
  t.strictSame(steps, ['ready A', 'stop A', 'stop A done', 'dispose A'])
  t.strictSame(eventsIn(lines), [])
})

t.test('the registrations share one closeTimeout', async (t) => {
  const { worker } = workers()
  const { app, lines, nest } = appWith(t, [worker(B, [], { stop: () => never })], { closeTimeout: 1000 })
  nest([worker(A, [], { stop: () => never })])
  await app.ready()
  app.injector.createScope()
  const { pass } = stopClock(t)
  const closing = app.close()
  await pass(1000)
  await pass(1)
  t.ok(await hasSettled(closing))
  t.strictSame(eventsIn(lines).sort(), ['warn timeout', 'warn timeout A', 'warn timeout B'])
})

t.test('a task that a handler calls has its own log fields, and whenIdle waits for it', async (t) => {
  const gate = deferred()
  const work = task([LOGGER], (_id: number, log) => gate.then(() => log.warn('done')), { logFields: (id) => ({ id }) })
  const { app, lines } = appWith(t, [])
  app.get('/', injected([work], (_request, _reply, run) => {
    run(7)
    return 'started'
  }))
  t.equal((await app.inject('/')).body, 'started')
  const idle = app.injector.whenIdle()
  t.notOk(await hasSettled(idle))
  gate.resolve()
  await idle
  t.strictSame(lines.map(({ id, reqId, msg }) => [id, reqId, msg]), [[7, undefined, 'done']])
})

t.test('a failed commit() explains the rollback of a hijacked request, which is then not warned of', async (t) => {
  const steps = []
  const { app, lines } = appWith(t, [(binder) => binder.bind(A).toFactory([], () => ({})).in(Scopes.request)
    .onCommit(() => Promise.reject(failure)).onRollback(() => steps.push('rollback'))])
  app.get('/', injected([A], async (request, reply) => {
    reply.hijack()
    reply.raw.end(await request.injector.commit().catch(() => 'not saved'))
  }))
  t.equal((await app.inject('/')).body, 'not saved')
  await app.injector.whenIdle()
  t.strictSame([steps, eventsIn(lines)], [['rollback'], []])
})

t.test('a keyed scope', async (t) => {
  async function tenantApp (t, limits = {}) {
    const perTenant = keyedScope('tenant', TenantId, limits)
    const disposed = []
    const { app } = appWith(t, [(binder) => {
      binder.bind(TenantId).toFactory([REQUEST], (request) => request.params.tenant).in(Scopes.request)
      binder.bind(Pool).toAsyncFactory([TenantId, LOGGER], async (id, log) => ({ id, log })).in(perTenant)
        .onDispose(({ id }) => disposed.push(id))
    }])
    return { app, perTenant, disposed }
  }

  t.test('keeps an id for a running handler, and answers 503 when it is full', async (t) => {
    const [isRunning, gate] = [deferred(), deferred()]
    const { app, disposed } = await tenantApp(t, { maxIds: 1 })
    app.get('/:tenant', injected([Pool], (_request, _reply, { id }) => isRunning.resolve() ?? gate.then(() => id)))
    const first = app.inject('/a').end()
    await isRunning
    const refused = await app.inject('/b')
    t.strictSame([refused.statusCode, refused.json().code, disposed], [503, 'DI_SCOPE_FULL', []])
    gate.resolve()
    t.equal((await first).body, 'a')
    await app.injector.whenIdle()
    t.equal((await app.inject('/b')).body, 'b')
    await app.close()
    t.strictSame(disposed, ['a', 'b'])
  })

  t.test('keeps nothing of the request that opened an id', async (t) => {
    const { app, disposed } = await tenantApp(t)
    const requests = []
    app.get('/:tenant', injected([Pool], (request) => String(requests.push(new WeakRef(request)))))
    for (const id of 'abcd') await app.inject(`/${id}`)
    await app.injector.whenIdle()
    for (const request of requests.slice(0, 3)) t.ok(await isCollected(request))
    t.strictSame(disposed, [])
  })
})

t.test('a child whose singleton holds a provider of the request', async (t) => {
  const module = (binder) => binder.bind(A).toFactory([provider(REQUEST)], (requests) => requests).in(Scopes.singleton)
  const answersOf = async (app) => {
    const answers = []
    for (const use of USES) answers.push((await app.inject({ url: '/', query: { use } })).body)
    return answers
  }
  const useOf = (child) => child.get(A).get().query.use

  const makers = {
    'request.injector': (_app, request) => request.injector,
    'app.injector': (app) => app.injector
  }
  for (const [name, parentOf] of Object.entries<any>(makers)) {
    t.test(`and that a handler makes from ${name} gives the same answer each time`, async (t) => {
      for (const ambient of [false, true]) {
        const { app } = appWith(t, [], { ambient })
        app.get('/', async (request) => useOf(await parentOf(app, request).createChildInjector(module)))
        const answers = await answersOf(app)
        if (ambient) t.strictSame(answers, USES)
        else t.match(answers, USES.map(() => /DI_OUT_OF_SCOPE.*ambient: true/))
      }
    })
  }

  t.test('and that is made in a handler still tracks its own scopes', async (t) => {
    const { app } = appWith(t, [])
    app.get('/', async (request) => {
      const child = await app.injector.createChildInjector(module)
      return await child.runInScope((scope) => scope.seed(REQUEST, request) ?? useOf(child))
    })
    t.strictSame(await answersOf(app), USES)
  })

  t.test('and that is made while nothing runs turns the ambient scope on for all', async (t) => {
    const { app } = appWith(t, [])
    app.get('/', async () => useOf(child))
    await app.ready()
    const child = await app.injector.createChildInjector(module)
    t.strictSame(await answersOf(app), USES)
  })
})
