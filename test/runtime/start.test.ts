import { createInjector, Injector, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'

const [Config, Database, Queue, Server] = ['Config', 'Database', 'Queue', 'Server'].map((name) => token<any>(name))
const failure = new Error('Connection refused')
const never = new Promise(() => {})

/** Binds singletons that write down what happens to them. */
function diary () {
  const events: string[] = []
  const disposing = (builder, key) => builder.in(Scopes.singleton).onDispose(() => { events.push(`dispose ${key.name}`) })
  const build = (key) => { events.push(`build ${key.name}`); return { name: key.name } }
  return {
    events,
    plain: (binder, key, deps: any[] = []) => disposing(binder.bind(key).toFactory(deps, () => build(key)), key),
    opening: (binder, key, gate, deps: any[] = []) => disposing(binder.bind(key).toAsyncFactory(deps, async () => { await gate; return build(key) }), key)
  }
}

t.test('stages', async (t) => {
  function everyKind () {
    const built: string[] = []
    const note = (name) => () => { built.push(name) }
    class JustInTime { static scope = Scopes.singleton; constructor () { built.push('just in time') } }
    class Provided { static scope = Scopes.singleton; constructor () { built.push('behind a provider') } }
    const module = (binder) => {
      binder.bind(Config).toFactory([], note('plain')).in(Scopes.singleton)
      binder.bind(Database).toAsyncFactory([], async () => note('async')()).in(Scopes.singleton)
      binder.bind(Queue).toFactory([], note('eager')).asEagerSingleton()
      binder.bind(Server).toFactory([], note('started')).onStart(note('onStart'))
      binder.bind(token('Request')).toFactory([JustInTime, provider(Provided)], note('request')).in(Scopes.request)
      binder.bind(token('Transient')).toFactory([], note('transient'))
    }
    return { built, module }
  }

  t.test('production, the default, builds every singleton in the graph and nothing else', async (t) => {
    for (const options of [undefined, { stage: 'production' } as const]) {
      const { built, module } = everyKind()
      await createInjector(module, options)
      t.strictSame(built.sort(), ['async', 'behind a provider', 'eager', 'just in time', 'onStart', 'plain', 'started'])
    }
  })

  t.test('development builds the eager and async ones, and the rest once on first use', async (t) => {
    const { built, module } = everyKind()
    const injector = await createInjector(module, { stage: 'development' })
    t.strictSame(built.splice(0).sort(), ['async', 'eager', 'onStart', 'started'])
    for (const key of [Config, Config, Config, Database, Queue, Server]) injector.get(key)
    t.strictSame(built, ['plain'])
  })

  t.test('in development, get works for every singleton that it works for in production', async (t) => {
    const injector = await createInjector((binder) => {
      binder.bind(Database).toAsyncFactory([], async () => 'open').in(Scopes.transient)
      binder.bind(Queue).toFactory([Database], (database) => database).in(Scopes.singleton)
      binder.bind(Server).toFactory([Queue], (queue) => queue).in(Scopes.singleton)
    }, { stage: 'development' })
    t.equal(injector.get(Server), 'open')
  })

  t.test('tool builds and starts nothing, and gives nothing', async (t) => {
    const { built, module } = everyKind()
    const injector = await createInjector(module, { stage: 'tool' })
    t.equal(outline(thrown(() => injector.get(Config))), 'DI_TOOL_STAGE Config')
    t.equal(outline(await rejection(injector.getAsync(Database))), 'DI_TOOL_STAGE Database')
    for (const use of [() => injector.call([Config], () => {}), () => injector.getProvider(Config).get()]) t.equal(thrown(use).code, 'DI_TOOL_STAGE')
    t.equal((await rejection(injector.runInScope((scope) => scope.get(Config)))).code, 'DI_TOOL_STAGE')
    await injector.close()
    t.strictSame(built, [])
  })

  t.test('every stage finds a wiring fault, and finds it before anything is built', async (t) => {
    for (const stage of ['production', 'development', 'tool']) {
      const { built, module } = everyKind()
      const fault = await onlyFault([module, (binder) => binder.bind(token('Report')).toFactory([token('Absent')], () => {})], { stage })
      t.strictSame([fault.code, built], ['DI_MISSING_BINDING', []], stage)
    }
  })
})

t.test('the order of the start', async (t) => {
  t.test("a dependent is built after its dependencies' onStart has finished, also through a transient", async (t) => {
    const { events, plain } = diary()
    const gate = deferred()
    const booting = createInjector((binder) => {
      plain(binder, Server, [Queue]).onStart((server) => { events.push(`start ${server.name}`) })
      binder.bind(Queue).toFactory([Database], () => { events.push('build Queue') })
      plain(binder, Database).onStart(async (database) => { await gate; events.push(`start ${database.name}`) })
    })
    await turns()
    t.strictSame(events, ['build Database'])
    gate.resolve()
    await booting
    t.strictSame(events, ['build Database', 'start Database', 'build Queue', 'build Server', 'start Server'])
  })

  t.test('independent singletons start side by side, and none waits for a slow stranger', async (t) => {
    const { events, plain, opening } = diary()
    const [slow, fast] = [deferred(), deferred()]
    let isBooted = false
    const booting = createInjector((binder) => {
      opening(binder, Database, slow)
      plain(binder, Queue).onStart(() => fast)
      plain(binder, Server, [Queue])
    }).then(() => { isBooted = true })
    fast.resolve()
    await turns()
    t.strictSame([events, isBooted], [['build Queue', 'build Server'], false])
    slow.resolve()
    await booting
  })

  t.test('onStart runs once, and gets the value of an async factory, a class or a value', async (t) => {
    class Worker {}
    const started: unknown[] = []
    const injector = await createInjector((binder) => {
      binder.bind(Database).toAsyncFactory([], async () => 'open').onStart((value) => { started.push(value); return 'ignored' })
      binder.bind(Config).toValue('given').onStart((value) => { started.push(value) })
      binder.bind(Worker).onStart((worker) => { started.push(worker.constructor.name) })
      binder.bind(Server).toFactory([Database, Config, Worker, Database], () => {}).in(Scopes.singleton)
    })
    t.strictSame([injector.get(Database), injector.get(Config)], ['open', 'given'])
    t.strictSame(started.sort(), ['Worker', 'given', 'open'])
  })

  t.test('an onStart may run a job in a scope', async (t) => {
    const seen: unknown[] = []
    await createInjector((binder) => {
      binder.bind(Server).toFactory([Injector], (injector) => ({ injector })).onStart(async ({ injector }) => {
        seen.push(await injector.runInScope((scope) => scope.getAsync(Queue)))
      })
      binder.bind(Queue).toFactory([Database], (database) => database).in(Scopes.request)
      binder.bind(Database).toAsyncFactory([], async () => { await turns(); return 'open' }).in(Scopes.singleton)
    })
    t.strictSame(seen, ['open'])
  })
})

t.test('a failed start', async (t) => {
  const failings = {
    'a constructor': (builder) => builder.toClass(class { constructor () { throw failure } }, [Config]).in(Scopes.singleton),
    'a factory of a transient': (builder) => builder.toFactory([Config], () => { throw failure }),
    'an async factory': (builder) => builder.toAsyncFactory([Config], async () => { throw failure }).in(Scopes.singleton),
    'an onStart': (builder) => builder.toFactory([Config], () => ({})).onStart(() => { throw failure }),
    'an async onStart': (builder) => builder.toFactory([Config], () => ({})).onStart(async () => { throw failure })
  }
  for (const [name, fail] of Object.entries(failings)) {
    t.test(`of ${name} is one DI_START_FAILED with its cause, after what was built is disposed`, async (t) => {
      const { events, plain } = diary()
      const fault = await onlyFault((binder) => {
        plain(binder, Server, [Database])
        plain(binder, Queue, [Database])
        fail(binder.bind(Database))
        plain(binder, Config)
      })
      t.equal(outline(fault), 'DI_START_FAILED Database: Server > Database')
      t.equal(fault.cause, failure)
      t.strictSame(events, ['build Config', 'dispose Config'])
    })
  }

  t.test('of a class with no place of its own gives that of the binding that needs it', async (t) => {
    class Migrations {
      static inject = [Database]
      static scope = Scopes.singleton
      constructor () { throw failure }
    }
    const fault = await onlyFault((binder) => {
      binder.bind(Database).toAsyncFactory([], async () => 'open').in(Scopes.singleton)
      binder.bind(Server).toFactory([Migrations], () => {}).in(Scopes.request)
    })
    t.equal(outline(fault), 'DI_START_FAILED Migrations: Server > Migrations')
    t.match(fault.message, /start\.test\.ts:\d+/)
  })

  t.test('disposes dependents first, the object whose onStart failed among them', async (t) => {
    const { events, plain, opening } = diary()
    await onlyFault((binder) => {
      plain(binder, Server, [Database]).onStart(async () => { throw failure })
      plain(binder, Config)
      opening(binder, Database, undefined, [Config])
    })
    t.strictSame(events.slice(3), ['dispose Server', 'dispose Database', 'dispose Config'])
  })

  t.test('disposes the transients of the singleton that failed, and waits for that, before what they depend on', async (t) => {
    for (const [name, fail] of Object.entries(failings).filter(([name]) => !name.includes('transient'))) {
      const { events, plain } = diary()
      await onlyFault((binder) => {
        fail(binder.bind(Server))
        binder.bind(Config).toFactory([Database], () => ({})).in(Scopes.transient).onDispose(async () => { await turns(); events.push('dispose Config') })
        plain(binder, Database)
      })
      t.strictSame(events, ['build Database', 'dispose Config', 'dispose Database'], name)
    }
  })

  t.test('does not wait for late finishers, disposes them as they arrive, and builds and starts nothing more', async (t) => {
    const { events, plain, opening } = diary()
    const [opened, started] = [deferred(), deferred()]
    await onlyFault((binder) => {
      opening(binder, Database, opened).onStart(() => { events.push('start Database') })
      plain(binder, Queue).onStart(() => started)
      plain(binder, Server, [Queue])
      binder.bind(Config).toAsyncFactory([], async () => { await turns(); throw failure }).in(Scopes.singleton)
    })
    t.strictSame(events.splice(0), ['build Queue'])
    opened.resolve()
    await turns()
    t.strictSame(events.splice(0), ['build Database', 'dispose Database'])
    started.resolve()
    await turns()
    t.strictSame(events, ['dispose Queue'])
  })

  t.test('leaves no rejection unhandled when a late finisher or its disposer fails too', async (t) => {
    const gate = deferred()
    const fault = await onlyFault((binder) => {
      binder.bind(Database).toAsyncFactory([], async () => { await gate; throw new Error('Late') }).in(Scopes.singleton)
      binder.bind(Queue).toAsyncFactory([], () => gate).in(Scopes.singleton).onDispose(async () => { throw new Error('Later') })
      binder.bind(Config).toFactory([], () => { throw failure }).in(Scopes.singleton)
    })
    gate.resolve()
    await turns()
    t.equal(fault.cause, failure)
  })

  t.test('keeps its own error when a disposer fails or hangs', async (t) => {
    for (const dispose of [() => { throw new Error('Cannot close') }, () => never]) {
      const fault = await onlyFault((binder) => {
        binder.bind(Config).toFactory([], () => ({})).in(Scopes.singleton).onDispose(dispose)
        binder.bind(Server).toFactory([Config], () => { throw failure }).in(Scopes.singleton)
      }, { closeTimeout: 5 })
      t.equal(fault.cause, failure)
    }
  })

  t.test('disposes a value with onDispose, wherever its binding stands', async (t) => {
    for (const order of ['before', 'after']) {
      let disposed = 0
      const pool = (binder) => binder.bind(Database).toValue({}).onDispose(() => { disposed++ })
      const server = (binder) => binder.bind(Server).toFactory([], () => { throw failure }).in(Scopes.singleton)
      await onlyFault(order === 'before' ? [pool, server] : [server, pool])
      t.equal(disposed, 1, `${order} the one that fails`)
    }
  })

  t.test('closes the injector for whoever got hold of it', async (t) => {
    let leaked
    await onlyFault((binder) => binder.bind(Server).toFactory([Injector], (injector) => { leaked = injector; throw failure }).in(Scopes.singleton))
    t.equal(thrown(() => leaked.get(Server)).code, 'DI_CLOSED')
  })
})

t.test('startTimeout', async (t) => {
  t.test('names what hangs and not what waits for it, rolls back, and disposes a late arrival', async (t) => {
    const { events, plain, opening } = diary()
    const gate = deferred()
    const fault = await onlyFault((binder) => {
      plain(binder, Server, [Database, Queue])
      opening(binder, Config, undefined)
      opening(binder, Database, gate, [Config])
      plain(binder, Queue, [Config]).onStart(() => gate)
    }, { startTimeout: 10 })
    t.equal(fault.code, 'DI_START_TIMEOUT')
    t.strictSame(fault.message.match(/Server|Config|Database|Queue/g)?.sort(), ['Database', 'Queue'])
    t.strictSame(events.splice(0), ['build Config', 'build Queue', 'dispose Queue', 'dispose Config'])
    gate.resolve()
    await turns()
    t.strictSame(events, ['build Database', 'dispose Database'])
  })

  t.test('may be Infinity', async (t) => {
    const injector = await createInjector((binder) => {
      binder.bind(Database).toAsyncFactory([], () => new Promise((resolve) => setTimeout(resolve, 5, 'open'))).in(Scopes.singleton)
    }, { startTimeout: Infinity })
    t.equal(injector.get(Database), 'open')
  })

  t.test('and closeTimeout leave no timer to keep a script alive', async (t) => {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length
    const before = timers()
    const injector = await createInjector((binder) => diary().opening(binder, Database, undefined))
    await Promise.all([injector.runInScope(turns), injector.close()])
    await onlyFault((binder) => binder.bind(Database).toAsyncFactory([], async () => { throw failure }).in(Scopes.singleton))
    t.equal(timers(), before)
  })
})
