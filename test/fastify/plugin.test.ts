import { setImmediate } from 'node:timers/promises'
import defaultExport, {
  CreationError, diPlugin, FASTIFY, Injector, optional, REPLY, REQUEST, Scopes, STAGE, token
} from 'fastify-injector'
import t from 'tap'
import { failureOf } from './booting.js'
import { testEachFastify } from './versions.js'
import { deferred, turns } from './waiting.js'

const Greeting = token<string>('Greeting')
const greetings = (binder) => binder.bind(Greeting).toValue('hello')

class Shared { static inject = []; static scope = Scopes.singleton }
class Visit { static inject = []; static scope = Scopes.request }

testEachFastify(t, 'the modules may be an array or an option, and register need not be awaited', async (t, Fastify) => {
  for (const plugin of [diPlugin, defaultExport]) {
    for (const options of [[greetings], { modules: [greetings] }, { modules: greetings }]) {
      for (const awaited of [true, false]) {
        const app = Fastify()
        const registering = app.register(plugin, options)
        if (awaited) await registering
        app.get('/', async (request) => request.injector.get(Greeting))
        t.equal((await app.inject('/')).body, 'hello')
        t.equal(app.injector.get(Greeting), 'hello')
      }
    }
  }
})

testEachFastify(t, 'with no options, declared classes are still injected', async (t, Fastify) => {
  const app = await Fastify().register(diPlugin)
  t.type(app.injector.get(Shared), Shared)
  t.ok(app.hasPlugin('fastify-injector'))
})

testEachFastify(t, 'requests share singletons and nothing else, and two apps share nothing', async (t, Fastify) => {
  const seen: any[] = []
  const apps = [Fastify(), Fastify()].map((app) => app.register(diPlugin).get('/', async (request) => {
    seen.push({ shared: request.injector.get(Shared), visit: request.injector.get(Visit) })
    return {
      sameTwice: request.injector.get(Visit) === seen.at(-1).visit,
      underRoot: request.injector.parent === app.injector
    }
  }))
  for (const app of [apps[0], apps[0], apps[1]]) {
    t.same((await app.inject('/')).json(), { sameTwice: true, underRoot: true })
  }
  t.equal(seen[0].shared, seen[1].shared)
  t.not(seen[0].shared, seen[2].shared)
  t.not(seen[0].visit, seen[1].visit)
  t.throws(() => apps[0].injector.get(Visit), { code: 'DI_OUT_OF_SCOPE' })
})

testEachFastify(t, 'the built-in keys give the instance, the stage, the request and the reply', async (t, Fastify) => {
  const app = Fastify().register(diPlugin, { stage: 'development' })
  app.get('/', async (request, reply) => ({
    app: request.injector.get(FASTIFY) === request.server,
    stage: request.injector.get(STAGE),
    request: request.injector.get(REQUEST) === request,
    reply: request.injector.get(REPLY) === reply,
    injector: request.injector.get(Injector) === request.injector
  }))
  t.same((await app.inject('/')).json(), {
    app: true,
    stage: 'development',
    request: true,
    reply: true,
    injector: true
  })
})

testEachFastify(t, 'a hook added before the plugin has the same injector, but no REPLY yet', async (t, Fastify) => {
  const app = Fastify()
  const early: unknown[] = []
  app.addHook('onRequest', async (request) => {
    early.push(request.injector.get(Visit))
    t.throws(() => request.injector.get(REPLY), { code: 'DI_NOT_SEEDED' })
    t.equal(request.injector.get(optional(REPLY)), undefined)
  })
  app.register(diPlugin)
  app.get('/', async (request, reply) => {
    return request.injector.get(Visit) === early.at(-1) && request.injector.get(REPLY) === reply
  })
  t.equal((await app.inject('/')).body, 'true')
  t.equal((await app.inject('/')).body, 'true')
})

testEachFastify(t, 'routes of a plugin that was registered earlier have an injector too', async (t, Fastify) => {
  const app = Fastify()
  app.register(async (child) => { child.get('/', async (request) => request.injector.get(Greeting)) })
  app.register(diPlugin, [greetings])
  t.equal((await app.inject('/')).body, 'hello')
})

testEachFastify(t, 'a hook can seed what a handler gets', async (t, Fastify) => {
  const User = token<string>('User')
  const app = Fastify().register(diPlugin, [(binder) => binder.bind(User).toSeed()])
  app.addHook('onRequest', async (request) => {
    if (request.headers.from) {
      request.injector.seed(User, request.headers.from)
    }
  })
  app.get('/', async (request) => request.injector.get(User))
  t.equal((await app.inject({ url: '/', headers: { from: 'a' } })).body, 'a')
  t.match((await app.inject('/')).json(), { statusCode: 500, code: 'DI_NOT_SEEDED' })
})

testEachFastify(t, "a factory's error reaches the client unchanged, and ours name no file", async (t, Fastify) => {
  const app = Fastify().register(diPlugin, [(binder) => binder.bind(Greeting).toFactory([], () => {
    throw Object.assign(new Error('Who?'), { statusCode: 401 })
  })])
  app.get('/theirs', async (request) => request.injector.get(Greeting))
  app.get('/ours', async (request) => request.injector.get(token('Unbound')))
  t.match((await app.inject('/theirs')).json(), { statusCode: 401, message: 'Who?' })
  const ours = await app.inject('/ours')
  t.match(ours.json(), { statusCode: 500, code: 'DI_MISSING_BINDING' })
  t.notMatch(ours.body, 'plugin.test')
})

testEachFastify(t, 'wrong wiring and wrong options do not boot', async (t, Fastify) => {
  const cases = [
    [[(binder) => binder.bind(Shared).toClass(Shared, [Greeting])], 'DI_MISSING_BINDING', /Greeting/],
    [[undefined], 'DI_INVALID_MODULE', /undefined/],
    [{ modules: 'shop' }, 'DI_INVALID_MODULE', /string/],
    [{ module: [greetings] }, 'DI_INVALID_OPTION', /Did you mean 'modules'/],
    [{ abortGrase: 1 }, 'DI_INVALID_OPTION', /Did you mean 'abortGrace'/],
    [{ abortGrace: -1 }, 'DI_INVALID_OPTION', /abortGrace/],
    [{ abortGrace: '10' }, 'DI_INVALID_OPTION', /abortGrace/],
    [{ configure () {} }, 'DI_INVALID_OPTION', /in an array/],
    ['shop', 'DI_INVALID_OPTION', /a string/]
  ] as const
  for (const [options, code, message] of cases) {
    const error = await failureOf(Fastify().register(diPlugin, options as never))
    t.type(error, CreationError)
    t.match(error.errors, [{ code, message }])
  }
})

testEachFastify(t, "Fastify's own register options are not taken for misspelt ones", async (t, Fastify) => {
  const app = await Fastify().register(diPlugin, { modules: [greetings], prefix: '/api', logLevel: 'warn' })
  t.equal(app.injector.get(Greeting), 'hello')
})

testEachFastify(t, 'a second registration on one instance, or a taken name, is refused', async (t, Fastify) => {
  t.match(await failureOf(Fastify().register(diPlugin).register(diPlugin)), {
    errors: [{ code: 'DI_INVALID_OPTION', message: /registered twice/ }]
  })
  t.match(await failureOf(Fastify().decorate('injector', {} as never).register(diPlugin)), {
    errors: [{ code: 'DI_INVALID_OPTION', message: /another plugin/ }]
  })
})

function disposable (events: string[], name: string, start: () => unknown = () => name) {
  return (binder) => binder.bind(token(name))
    .toAsyncFactory([], async () => start())
    .in(Scopes.singleton)
    .onDispose(() => { events.push(name) })
}

testEachFastify(t, "singletons are disposed between later and earlier plugins' onClose hooks", async (t, Fastify) => {
  const events: string[] = []
  const app = Fastify()
  app.register(async (child) => { child.addHook('onClose', async () => { events.push('earlier') }) })
  app.register(diPlugin, [disposable(events, 'pool')])
  app.register(async (child) => { child.addHook('onClose', async () => { events.push('later') }) })
  await app.ready()
  await app.close()
  t.same(events, ['later', 'pool', 'earlier'])
  t.throws(() => app.injector.get(Shared), { code: 'DI_CLOSED' })
})

testEachFastify(t, 'app.close() rejects if a singleton cannot be disposed', async (t, Fastify) => {
  const app = await Fastify()
    .register(diPlugin, [(binder) => binder.bind(Shared).onDispose(() => { throw new Error('stuck') })])
  await app.ready()
  await t.rejects(app.close(), { code: 'DI_DISPOSE_FAILED' })
})

testEachFastify(t, 'app.close() cleans up after another plugin has failed the boot', async (t, Fastify) => {
  const events: string[] = []
  const app = Fastify().register(diPlugin, [disposable(events, 'pool')]).register(async () => {
    throw new Error('other plugin')
  })
  t.match(await failureOf(app), { message: 'other plugin' })
  await app.close()
  t.same(events, ['pool'])
})

testEachFastify(t, 'a failed start rolls back at once, and app.close() disposes nothing twice', async (t, Fastify) => {
  const events: string[] = []
  const app = Fastify().register(diPlugin, [
    disposable(events, 'pool'),
    disposable(events, 'queue', () => turns().then(() => { throw new Error('refused') }))
  ])
  t.match(await failureOf(app), { errors: [{ code: 'DI_START_FAILED', key: 'queue' }] })
  t.same(events, ['pool'])
  await app.close()
  t.same(events, ['pool'])
})

testEachFastify(t, 'a start that hangs is named before pluginTimeout, also in a slow plugin', async (t, Fastify) => {
  const events: string[] = []
  const modules = [disposable(events, 'pool'), disposable(events, 'queue', () => new Promise(() => {}))]
  const plain = Fastify({ pluginTimeout: 1500 }).register(diPlugin, modules)
  const nested = Fastify({ pluginTimeout: 2500 }).register(async (child) => {
    await new Promise((resolve) => setTimeout(resolve, 1000))
    await child.register(diPlugin, modules)
  })
  for (const error of await Promise.all([plain, nested].map(failureOf))) {
    t.match(error, { errors: [{ code: 'DI_START_TIMEOUT', key: 'queue' }] })
  }
  t.same(events, ['pool', 'pool'])
})

testEachFastify(t, 'a start that Fastify gives up on is still disposed by app.close()', async (t, Fastify) => {
  const events: string[] = []
  const late = deferred()
  const app = Fastify({ pluginTimeout: 300 })
    .register(diPlugin, { modules: [disposable(events, 'pool', () => late)], startTimeout: 60_000 })
  t.match(await failureOf(app), { code: 'FST_ERR_PLUGIN_TIMEOUT' })
  const closed = app.close()
  await setImmediate()
  late.resolve()
  await closed
  t.same(events, ['pool'])
})

testEachFastify(t, 'app.close() gives up on a request after closeTimeout, and disposes it', async (t, Fastify) => {
  const events: string[] = []
  const modules = [disposable(events, 'pool'), (binder) => binder.bind(Visit).onDispose(() => { events.push('visit') })]
  const app = Fastify().register(diPlugin, { modules, closeTimeout: 20 })
  app.get('/', async (request, reply) => { request.injector.get(Visit); reply.send(); await new Promise(() => {}) })
  await app.inject('/')
  await app.close()
  t.same(events, ['visit', 'pool'])
})
