import { diPlugin, FASTIFY, injected, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { Client } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { collectLogs } from './logs.js'
import { failureOf } from './booting.js'
import { testEachFastify } from './versions.js'
import { within } from './waiting.js'

const Authenticator = token<string>('Authenticator')
const authenticates = (how: string) => (binder) => binder.bind(Authenticator).toValue(how)
class Visit { static inject = []; static scope = Scopes.request }
class Guard {
  static inject = [Authenticator, Visit] as const
  constructor (readonly how: string, readonly visit: Visit) {}
}

const showGuard = injected([Guard], (_request, _reply, guard) => guard.how)
const section = (options) => async (child) => { child.register(diPlugin, options).get('/', showGuard) }

testEachFastify(t, 'each plugin can bind a key its own way, and the parent sees neither', async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.register(section([authenticates('password')]), { prefix: '/admin' })
  app.register(section([authenticates('key')]), { prefix: '/api' })
  app.get('/', async (request) => request.injector.get(Authenticator))
  t.equal((await app.inject('/admin')).body, 'password')
  t.equal((await app.inject('/api')).body, 'key')
  t.match((await app.inject('/')).json(), { code: 'DI_MISSING_BINDING' })
})

testEachFastify(t, "a request has one set of objects, under its route's injector", async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  let visit
  app.addHook('onRequest', async (request) => { visit = request.injector.get(Visit) })
  app.register(async (child) => {
    await child.register(diPlugin, [authenticates('key')])
    t.equal(child.injector.parent, app.injector)
    t.ok(child.injector.get(FASTIFY) === child)
    child.register(async (grandchild) => {
      grandchild.get('/', async (request) => [
        request.injector.get(Guard).visit === visit,
        request.injector.parent === child.injector
      ])
    })
  })
  t.same((await app.inject('/')).json(), [true, true])
})

testEachFastify(t, 'a route is checked against its injector, and no child may rebind a key', async (t, Fastify) => {
  const unbound = Fastify()
    .register(diPlugin)
    .register(section([authenticates('key')]), { prefix: '/api' })
    .get('/', showGuard)
  t.match(await failureOf(unbound), { errors: [{ code: 'DI_MISSING_BINDING', key: 'Authenticator' }] })
  const rebound = Fastify().register(diPlugin, [authenticates('key')]).register(section([authenticates('password')]))
  t.match(await failureOf(rebound), { errors: [{ code: 'DI_DUPLICATE_BINDING', key: 'Authenticator' }] })
})

testEachFastify(t, "the root's overrides reach nested registrations, and are judged at ready", async (t, Fastify) => {
  const app = Fastify()
    .register(diPlugin, { overrides: [authenticates('fake')] })
    .register(section([authenticates('key')]))
  t.equal((await app.inject('/')).body, 'fake')

  const unused = await Fastify().register(diPlugin, { overrides: [authenticates('fake')] })
  t.match(await failureOf(unused), { errors: [{ code: 'DI_UNUSED_OVERRIDE', key: 'Authenticator' }] })

  const needed = Fastify().register(diPlugin, { overrides: [authenticates('fake')] }).get('/', showGuard)
  t.equal((await needed.inject('/')).body, 'fake')
})

testEachFastify(t, 'children close before their parent, also in a rollback at ready', async (t, Fastify) => {
  for (const isSound of [true, false]) {
    const events: string[] = []
    const pool = (name) => (binder) => binder.bind(token(name))
      .toFactory([], () => name)
      .in(Scopes.singleton)
      .onDispose(() => { events.push(name) })
    const app = Fastify()
      .register(diPlugin, [pool('root')])
      .register(section(isSound ? [pool('child'), authenticates('key')] : [pool('child')]))
    t.equal(await failureOf(app) === undefined, isSound)
    if (isSound) await app.close()
    t.same(events, ['child', 'root'])
  }
})

testEachFastify(t, 'sibling plugins can each have a root, and their faults come in one error', async (t, Fastify) => {
  const app = Fastify()
    .register(section([authenticates('a')]), { prefix: '/a' })
    .register(section([authenticates('b')]), { prefix: '/b' })
  t.same([(await app.inject('/a')).body, (await app.inject('/b')).body], ['a', 'b'])
  const broken = Fastify().register(section([]), { prefix: '/a' }).register(section([]), { prefix: '/b' })
  t.same((await failureOf(broken)).errors.map((fault) => fault.code), ['DI_MISSING_BINDING', 'DI_MISSING_BINDING'])
})

testEachFastify(t, "a nested registration has its parent's abortGrace unless it sets its own", async (t, Fastify) => {
  for (const [outer, inner] of [[1, undefined], [100_000, 1]]) {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, { modules: [probe.module], abortGrace: outer }).register(async (child) => {
      child.register(diPlugin, { abortGrace: inner }).get('/', (request) => {
        probe.use(request)
        probe.arrived.resolve()
      })
    })
    await app.listen({ port: 0, host: '127.0.0.1' })
    await new Client(app, probe).leave()
    await t.resolves(within(probe.resources[0].disposed, 'the disposal'))
  }
})

testEachFastify(t, "a decorator in the root's overrides wraps a nested binding, once", async (t, Fastify) => {
  const spy = (key) => (binder) => binder.decorate(key, [], (inner) => {
    return typeof inner === 'string' ? `${inner}, spied` : { how: `${inner.how}, spied` }
  })
  class Plain { static inject = []; how = 'plain' }
  const answer = async (modules, overrides, handler = showGuard) => {
    const app = Fastify().register(diPlugin, { overrides })
    app.register(async (child) => {
      child.register(diPlugin, modules).register(async (inner) => { inner.register(diPlugin).get('/', handler) })
    })
    return (await app.inject('/')).body
  }
  t.equal(await answer([authenticates('real')], [spy(Authenticator)]), 'real, spied')
  t.equal(await answer([authenticates('real')], [authenticates('fake'), spy(Authenticator)]), 'fake, spied')
  const showPlain = injected([Plain], (_request, _reply, plain) => plain.how)
  t.equal(await answer([(binder) => binder.bind(Plain)], [spy(Plain)], showPlain), 'plain, spied')
  t.match(await failureOf(Fastify().register(diPlugin, { overrides: [spy(Authenticator)] })), {
    errors: [{ code: 'DI_MISSING_BINDING', key: 'Authenticator' }]
  })
})

testEachFastify(t, 'a nested registration that fails rolls the root back', async (t, Fastify) => {
  let disposals = 0
  const app = Fastify()
    .register(diPlugin, [(binder) => binder.bind(token('Pool')).toValue({}).onDispose(() => disposals++)])
  app.register(section([(binder) => binder.bind(Guard)]))
  t.match(await failureOf(app), { errors: [{ code: 'DI_MISSING_BINDING' }] })
  t.equal(disposals, 1)
})

testEachFastify(t, 'a child that fails in a handler tells the client no path and no secret', async (t, Fastify) => {
  const { lines, logger } = collectLogs('error')
  const app = Fastify({ logger }).register(diPlugin)
  const modules = [(binder) => binder.bind(Guard), (binder) => binder.bind(Authenticator).toFactory([], () => {
    throw new Error('a secret')
  }).asEagerSingleton()]
  app.get<{ Params: { index: number } }>('/:index', (request) => {
    return request.injector.createChildInjector(modules[request.params.index])
  })
  for (const index of [0, 1]) {
    const { body } = await app.inject(`/${index}`)
    t.match(body, /DI_CREATION_FAILED/)
    t.notMatch(body, /nested\.test|secret/)
    t.match(
      lines.findLast((line) => line.msg === 'could not create a child injector').err.message,
      /nested\.test\.ts:\d+/
    )
  }
})
