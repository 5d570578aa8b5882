/** The plugin leaves Fastify's boot and close as they are, and its own steps come where the manual says. */
import { diPlugin, injected, provides, Scopes, token } from 'fastify-injector'
import fastifyPlugin from 'fastify-plugin'
import t from 'tap'
import { failureOf } from './booting.js'
import { testEachFastify } from './versions.js'
import { turns } from './waiting.js'

const Pool = token<string>('Pool')
const pool = (events: string[]) => (binder) => {
  binder.bind(Pool).toFactory([], () => 'open').in(Scopes.singleton).onDispose(() => { events.push('disposed') })
}

testEachFastify(t, 'pluginName gains the name of the plugin and nothing else', async (t, Fastify) => {
  const app = await Fastify().register(diPlugin)
  t.equal(app.pluginName, 'fastify -> fastify-injector')
  await app.register(async function section (child) {
    await child.register(diPlugin)
    t.equal(child.pluginName, 'section -> fastify-injector')
  })
})

testEachFastify(t, 'an onRegister hook runs once, also if it adds the first entry point', async (t, Fastify) => {
  let runs = 0
  const app = Fastify().addHook('onRegister', (child) => {
    runs++
    child.addHook('onRequest', injected.hook([], () => {}))
  })
  await app.register(async (child) => { child.register(diPlugin) }).ready()
  t.equal(runs, 1)
})

testEachFastify(t, 'the timeout of an onReady hook reads as it does without the plugin', async (t, Fastify) => {
  const slowHook = () => new Promise(() => {})
  const shapes = {
    'on the root': (app) => app.addHook('onReady', slowHook),
    'on the root, before a plugin': (app) => app.addHook('onReady', slowHook).register(async () => {}),
    'in the last plugin': (app) => app.register(async (child) => { child.addHook('onReady', slowHook) }),
    'in an earlier plugin': (app) => shapes['in the last plugin'](app).register(async () => {})
  }
  await Promise.all(Object.entries(shapes).map(async ([name, shape]) => {
    const [without, beside] = await Promise.all([false, true].map((hasPlugin) => {
      const app = Fastify({ pluginTimeout: 1500 })
      shape(app)
      return failureOf(hasPlugin ? app.register(diPlugin).get('/', injected([], () => 'ok')) : app)
    }))
    t.equal(beside.code, 'FST_ERR_HOOK_TIMEOUT', name)
    t.equal(beside.message, without.message, name)
  }))
})

testEachFastify(t, "wrong wiring fails the boot before the application's onReady hooks run", async (t, Fastify) => {
  let ran = false
  const app = Fastify().addHook('onReady', async () => { ran = true }).register(diPlugin)
  t.match(await failureOf(app.get('/', injected([Pool], () => 'ok'))), { errors: [{ code: 'DI_MISSING_BINDING' }] })
  t.notOk(ran)
})

testEachFastify(t, 'an onClose hook that is written after register can use the injector', async (t, Fastify) => {
  const ways = {
    awaited: (app, modules) => app.register(diPlugin, modules).after(),
    'not awaited': (app, modules) => { app.register(diPlugin, modules) },
    'inside a plugin': (app, modules) => {
      app.register(fastifyPlugin(async (same) => { same.register(diPlugin, modules) }))
    }
  }
  for (const [way, register] of Object.entries(ways)) {
    const events: string[] = []
    const app = Fastify()
    app.addHook('onClose', async () => { events.push('earlier hook') })
    app.register(fastifyPlugin(async (same) => {
      same.addHook('onClose', async () => { events.push('earlier plugin') })
    }))
    await register(app, [pool(events)])
    app.addHook('onClose', async function () { events.push(`async ${this.injector.get(Pool)}`) })
    app.addHook('onClose', (instance, done) => {
      turns().then(() => events.push(`callback ${instance.injector.get(Pool)}`)).then(() => done(), done)
    })
    app.register(async (child) => { child.addHook('onClose', async () => { events.push('later plugin') }) })
    await app.ready()
    await app.close()
    t.same(events, ['later plugin', 'callback open', 'async open', 'disposed', 'earlier plugin', 'earlier hook'], way)
  }
})

testEachFastify(t, 'so can one in a nested registration, or one that an onReady hook adds', async (t, Fastify) => {
  const events: string[] = []
  const app = Fastify().register(diPlugin).register(async (child) => {
    child.register(diPlugin, [pool(events)])
    child.addHook('onClose', async () => { events.push(child.injector.get(Pool)) })
    child.addHook('onReady', async () => {
      child.addHook('onClose', async () => { events.push(`late ${child.injector.get(Pool)}`) })
    })
  })
  await app.ready()
  await app.close()
  t.same(events, ['late open', 'open', 'disposed'])
})

testEachFastify(t, 'such a hook runs once if the boot fails, and its failure is reported', async (t, Fastify) => {
  const fail = async () => { throw new Error('on purpose') }
  for (const plugins of [[fail, diPlugin], [diPlugin, fail]]) {
    let runs = 0
    const app = Fastify()
    for (const plugin of plugins) app.register(plugin as never)
    app.addHook('onClose', async () => { runs++ })
    t.match(await failureOf(app), { message: 'on purpose' })
    await app.close()
    t.equal(runs, 1)
  }
  const app = Fastify().register(diPlugin).addHook('onClose', fail)
  await app.ready()
  await t.rejects(app.close(), { message: 'on purpose' })
})

testEachFastify(t, 'a module object with only @provides methods is refused as the options', async (t, Fastify) => {
  class PoolModule {
    @provides(Pool, { inject: [] })
    pool (): string { return 'open' }
  }
  const error = await failureOf(Fastify().register(diPlugin, new PoolModule() as never))
  t.match(error, { errors: [{ code: 'DI_INVALID_OPTION', message: /are a module[^]*in an array/ }] })
})

testEachFastify(t, 'the plugin loads on Fastify 6 and its pre-releases, and not on 7', async (t, Fastify) => {
  const onVersion = (value) => failureOf(Object.defineProperty(Fastify(), 'version', { value }).register(diPlugin))
  for (const version of ['6.0.0-alpha.4', '6.0.0-beta.1', '6.0.0-rc.1', '6.0.0', '6.3.1']) {
    t.equal(await onVersion(version), undefined, version)
  }
  t.match(await onVersion('7.0.0'), { code: 'FST_ERR_PLUGIN_VERSION_MISMATCH' })
})
