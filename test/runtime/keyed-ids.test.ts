/** Which id a request or a keyed object has, and that it never reaches the objects of another. */
import { AsyncLocalStorage } from 'node:async_hooks'
import {
  assisted, createInjector, currentInjector, factoryOf, Injector, keyedScope, LOGGER, optional, privateModule, provider,
  Scopes, task, token
} from 'fastify-injector'
import t from 'tap'
import { outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { openTenants, Pool, TenantId, Tx } from './tenants.js'
import { USES } from './uses.js'
import { hasSettled, isCollected } from './watching.js'

const [User, Holder, Other] = ['User', 'Holder', 'Other'].map((name) => token<any>(name))
const failure = new Error('It did not open')

/** Binds `Holder` to the keyed list of its dependencies. */
function holding (...dependencies: unknown[]) {
  return (binder, { perTenant }) => binder.bind(Holder).toFactory(dependencies, (...held) => held).in(perTenant)
}

t.test('each id has one set of objects, which its requests share', async (t) => {
  const { poolOf, request, steps } = await openTenants()
  for (const use of USES) t.strictSame([await poolOf('a'), await poolOf('b')], ['a1', 'b1'], use)
  const txOf = async (id: string) => (await request(id, Tx)).name
  for (const use of USES) t.strictSame([await txOf('a'), await txOf('b')], ['a1', 'b1'], use)
  t.ok(steps.every((step) => step.startsWith('Tx')))
})

t.test('a class may state the scope itself, and hold the id, singletons, transients and its own kind', async (t) => {
  const perTenant = keyedScope('tenant', TenantId)
  class Clock { static scope = Scopes.singleton }
  class Prefix {
    static inject = [TenantId]
    constructor (readonly id) {}
  }
  class Cache { static scope = perTenant }
  class Catalog {
    static scope = perTenant
    static inject = [optional(TenantId), Clock, Prefix, Cache]
    constructor (readonly id, readonly clock, readonly prefix, readonly cache) {}
  }
  const injector = await createInjector((binder) => binder.bind(TenantId).toSeed())
  for (const id of ['a', 'b', 'a', 'c', 'b']) {
    const scope = injector.createScope()
    scope.seed(TenantId, id)
    const catalog = scope.get(Catalog)
    t.strictSame([catalog.id, catalog.prefix.id, scope.get(Prefix).id], [id, id, id])
    t.ok(catalog.cache === scope.get(Cache) && catalog.clock === injector.get(Clock))
  }
  t.equal(outline(thrown(() => injector.get(Catalog))), 'DI_OUT_OF_SCOPE Catalog: Catalog')
  t.equal(outline(thrown(() => injector.createScope().get(Catalog))), 'DI_NOT_SEEDED TenantId: Catalog > TenantId')
})

t.test('an id is a string or a number, and a number is the same id as its text', async (t) => {
  const { poolOf, injector, perTenant } = await openTenants()
  t.equal(await poolOf(1), await poolOf('1'))
  t.equal(await poolOf(0), await poolOf(-0))
  t.strictSame([await poolOf('__proto__'), await poolOf('size')], ['__proto__1', 'size1'])
  injector.evict(perTenant, '1')
  t.equal(await poolOf(1), '12')
})

t.test('anything else is DI_INVALID_SCOPE_ID, which does not show the value', async (t) => {
  const { poolOf, injector, perTenant, lines } = await openTenants({ opening: () => t.fail('opened') })
  const secrets = [Symbol('hunter2'), ['hunter2'], { toString: () => 'hunter2' }]
  for (const id of ['', NaN, undefined, null, true, 1n, ...secrets]) {
    const errors = [await rejection(poolOf(id)), thrown(() => injector.evict(perTenant, id as any))]
    t.strictSame(errors.map(outline), ['DI_INVALID_SCOPE_ID Pool: Pool', 'DI_INVALID_SCOPE_ID: '])
    t.notMatch(errors.join(), 'hunter2')
  }
  t.notMatch(JSON.stringify(lines), 'hunter2')
  t.equal(thrown(() => injector.evict(Scopes.request as any, 'a')).code, 'DI_INVALID_OPTION')
})

const Derived = token<any>('Derived')

/** Each derives the id from the seed `User`. */
const WAYS_TO_AN_ID = {
  'a factory': (binder) => binder.bind(TenantId).toFactory([User], (user) => user).in(Scopes.request),
  'an async factory': (binder) => binder.bind(TenantId).toAsyncFactory([User], async (user) => user).in(Scopes.request),
  'a link to a seed': (binder) => binder.bind(TenantId).to(User),
  'a link to a factory': (binder) => {
    binder.bind(Derived).toFactory([User], (user) => user).in(Scopes.request)
    binder.bind(TenantId).to(Derived)
  },
  'a scoped link to a factory': (binder) => {
    binder.bind(Derived).toFactory([User], (user) => user)
    binder.bind(TenantId).to(Derived).in(Scopes.request)
  },
  'a decorated factory': (binder) => {
    WAYS_TO_AN_ID['a factory'](binder)
    binder.decorate(TenantId, [], (id) => id.toLowerCase())
  },
  'a private module': (binder) => binder.install(privateModule((hidden) => {
    WAYS_TO_AN_ID['a factory'](hidden)
    hidden.expose(TenantId)
  }))
}

for (const [way, bindId] of Object.entries(WAYS_TO_AN_ID)) {
  t.test(`an id that comes from ${way}`, async (t) => {
    const work = task([TenantId, Tx], (_input, id, tx) => `${id} ${tx.name}`)
    const { injector, request } = await openTenants({
      bindId: (binder) => [binder.bind(User).toSeed(), bindId(binder)],
      more: holding(work)
    })
    const asUser = (user, key) => injector.runInScope((scope) => scope.seed(User, user) ?? scope.getAsync<any>(key))

    for (const use of USES) {
      t.equal((await asUser('a', Tx)).name, 'a1', `is derived on its ${use}`)
      t.equal((await request('b', Tx)).name, 'b1', 'may be seeded by a job that has no user')
      const [run] = await asUser('c', Holder)
      t.equal(await run(), 'c c1', "is inherited by a keyed object's task")
    }
  })
}

t.test('an id can no longer be seeded once its factory has been called', async (t) => {
  const { injector } = await openTenants({
    bindId: (binder) => binder.bind(TenantId).toAsyncFactory([], async () => 'a').in(Scopes.request)
  })
  for (const use of USES) {
    const scope = injector.createScope()
    const opening = scope.getAsync(Pool)
    t.equal(thrown(() => scope.seed(TenantId, 'b')).code, 'DI_ALREADY_SEEDED', use)
    await opening
    t.equal(thrown(() => scope.seed(TenantId, 'b')).code, 'DI_ALREADY_SEEDED')
  }
})

t.test('an id may be seeded although its key was in use before any object of the scope was known', async (t) => {
  const perTenant = keyedScope('tenant', TenantId)
  const root = await createInjector((binder) => binder.bind(TenantId).toFactory([], () => 'a').in(Scopes.request))
  for (const use of USES) t.equal(await root.runInScope((scope) => scope.get(TenantId)), 'a', use)
  const child = await root.createChildInjector((binder) => holding(TenantId, Injector)(binder, { perTenant }))
  const [id, own] = await child.runInScope((scope) => scope.seed(TenantId, 'b') ?? scope.get(Holder))
  t.strictSame([id, await own.runInScope((scope) => scope.get(TenantId))], ['b', 'b'])
})

t.test('a test may override the id with a value', async (t) => {
  const { poolOf, request } = await openTenants({
    more: holding(task([Pool], (_input, pool) => pool.name)),
    options: { overrides: (binder) => binder.bind(TenantId).toValue('test') }
  })
  for (const use of USES) t.equal(await poolOf(use), 'test1')
  const [run] = await request('ignored', Holder)
  t.equal(await run(), 'test1')
})

t.test('a request may use several keyed scopes, each with its own ids', async (t) => {
  const perUser = keyedScope('user', User)
  const { injector, enter } = await openTenants({
    more: (binder) => {
      binder.bind(User).toSeed()
      binder.bind(Other).toFactory([User, provider(Pool)], (user, pools) => ({ user, pools })).in(perUser)
    }
  })
  const seen = new Set()
  for (const [tenant, user] of ['aa', 'ba', 'ab']) {
    await injector.runInScope(async (scope) => {
      scope.seed(TenantId, tenant)
      scope.seed(User, user)
      seen.add(scope.get(Other))
      t.equal(scope.get(Other).user, user)
      t.equal((await scope.get(Other).pools.getAsync()).name, `${tenant}1`)
    })
  }
  t.equal(seen.size, 2)
  injector.evict(perUser, 'a')
  t.equal(enter('a').get(Pool).name, 'a1')
})

t.test('construction', async (t) => {
  t.test('is shared by concurrent callers, and get cannot wait for it', async (t) => {
    const gate = deferred()
    const { poolOf, enter } = await openTenants({ opening: () => gate })
    t.equal(outline(thrown(() => enter('b').get(Pool))), 'DI_ASYNC Pool: Pool')
    const pools = Promise.all(['a', 'b', 'a', 'a'].map((id) => poolOf(id)))
    t.equal(thrown(() => enter('a').get(Tx)).code, 'DI_ASYNC')
    gate.resolve()
    t.strictSame(await pools, ['a1', 'b1', 'a1', 'a1'])
    t.equal(enter('a').get(Tx).name, 'a1')
  })

  t.test('that fails reaches every caller unchanged, and is not remembered', async (t) => {
    let isBroken = true
    const { poolOf, enter } = await openTenants({ opening: () => isBroken && Promise.reject(failure) })
    const scope = enter('a')
    const errors = await Promise.all([poolOf('a'), poolOf('a'), scope.getAsync(Tx)].map(rejection))
    t.ok(errors.every((error) => error === failure))
    isBroken = false
    t.strictSame([(await scope.getAsync(Tx)).name, await poolOf('a')], ['a2', 'a2'])
  })

  t.test('that asks for its own object is DI_CYCLE', async (t) => {
    const { request } = await openTenants({
      more: (binder, parts) => {
        binder.bind(Other).toFactory([provider(Holder)], (holders) => holders.get())
        holding(Other)(binder, parts)
      }
    })
    t.equal((await rejection(request('a', Holder))).code, 'DI_CYCLE')
  })

  t.test("runs outside the request's async contexts, as does disposal, and callers go on in their own", async (t) => {
    const storage = new AsyncLocalStorage<string>()
    const seen = []
    const look = () => { seen.push([storage.getStore(), thrown(currentInjector).code]) }
    const { injector, perTenant, request, told } = await openTenants({
      opening: () => look() ?? turns().then(look),
      disposing: { 'Pool a1': look, Other: look },
      more: (binder, parts) => {
        binder.bind(Holder).toFactory([Pool], look).in(parts.perTenant)
        binder.bind(User).toFactory([Holder], () => storage.getStore())
      },
      options: { ambient: true }
    })
    const callers = ['first', 'second']
    t.strictSame(await Promise.all(callers.map((name) => storage.run(name, () => request('a', User)))), callers)

    const child = await injector.createChildInjector((binder) => {
      binder.bind(Other).toFactory([], () => ({})).in(perTenant).onDispose(told('Other'))
    })
    await request('a', Other, child)
    await storage.run('closer', () => child.close())
    await storage.run('evicter', () => injector.runInScope((scope) => scope.evict(perTenant, 'a')))
    await injector.whenIdle()
    t.strictSame(seen, Array(5).fill([undefined, 'DI_OUT_OF_SCOPE']))
  })

  t.test("gives LOGGER none of the request's fields", async (t) => {
    const { injector, said } = await openTenants({ more: holding(LOGGER) })
    const job = (scope) => scope.seed(TenantId, 'a') ?? scope.get(Holder)[0].info('hello')
    await injector.runInScope(job, { logFields: { jobId: 1 } })
    t.strictSame(said(), [{ level: 30, service: 'Holder', msg: 'hello' }])
  })

  t.test('keeps nothing of the first request', async (t) => {
    const storage = new AsyncLocalStorage<object>()
    const timers = []
    const { injector, poolOf } = await openTenants({
      opening: () => timers.push(setInterval(() => {}, 60_000)),
      more: (binder, parts) => {
        binder.bind(User).toSeed()
        holding(Pool, provider(User), Injector, LOGGER, task([Tx], () => {}))(binder, parts)
      }
    })
    t.teardown(() => timers.forEach(clearInterval))
    async function serve (id: string) {
      const user = {}
      await storage.run(user, () => injector.runInScope(async (scope) => {
        scope.seed(TenantId, id)
        scope.seed(User, user)
        await scope.getAsync(Tx)
        scope.get(Holder)[1].get()
      }))
      return new WeakRef(user)
    }
    for (const use of USES) t.ok(await isCollected(await serve(use)), use)
    t.equal(await poolOf(USES[0]), `${USES[0]}1`)
  })
})

t.test('whichever request is running, a keyed object', async (t) => {
  t.test('gets its own id from its provider, its factory and its Injector', async (t) => {
    class Query {
      static inject = [assisted<string>(), Pool]
      constructor (readonly text, readonly pool) {}
    }
    const lazies = holding(provider(Pool), provider(TenantId), factoryOf(Query), Injector)
    for (const ambient of [false, true]) {
      const { injector, request } = await openTenants({ more: lazies, options: { ambient } })
      const [pools, ids, query, own] = await request('a', Holder)
      const look = async () => [(await pools.getAsync()).name, ids.get(), query('').pool.name, own.get(Pool).name]
      for (const use of USES) {
        const inOther = await injector.runInScope(async (scope) => {
          scope.seed(TenantId, 'b')
          await scope.getAsync(Pool)
          return await look()
        })
        t.strictSame([inOther, await look()], Array(2).fill(['a1', 'a', 'a1', 'a1']), use)
      }
    }
  })

  t.test('opens scopes that have its id, and that cannot be given another', async (t) => {
    const work = task([Tx], (_id: string, tx) => tx.name, { seed: (scope, id) => scope.seed(TenantId, id) })
    const { request } = await openTenants({ more: holding(work, Injector) })
    const [run, own] = await request('a', Holder)
    t.equal(await run('a'), 'a1')
    t.equal(outline(await rejection(run('b'))), 'DI_ALREADY_SEEDED TenantId: TenantId')
    t.equal((await own.runInScope((scope) => scope.getAsync(Tx))).name, 'a1')
    t.equal(own.createScope().get(Tx).name, 'a1')
    t.equal(thrown(() => own.createScope().seed(TenantId, 'b')).code, 'DI_ALREADY_SEEDED')
  })

  t.test("gets that request's objects from a provider, unless they belong to another id", async (t) => {
    const { injector, request } = await openTenants({
      more: (binder, parts) => {
        binder.bind(User).toSeed()
        binder.bind(Other).toFactory([User, TenantId], (user, id) => `${user} of ${id}`)
        holding(provider(User), provider(Tx), provider(Other))(binder, parts)
      }
    })
    const [users, txs, others] = await request('hunter1', Holder)
    const inRequest = (id, job) => injector.runInScope((scope) => {
      scope.seed(TenantId, id)
      scope.seed(User, 'user')
      return job(scope)
    })
    for (const use of USES) {
      t.ok(await inRequest('hunter1', async (scope) => await txs.getAsync() === scope.get(Tx)), use)
      t.equal(await inRequest('hunter1', () => others.get()), 'user of hunter1')
      t.equal(await inRequest('hunter2', () => users.get()), 'user')
      for (const ask of [() => txs.getAsync(), () => others.get()]) {
        const error = await rejection(inRequest('hunter2', ask))
        t.equal(error.code, 'DI_OUT_OF_SCOPE')
        t.notMatch(error.message, 'hunter')
      }
      t.equal(thrown(() => users.get()).code, 'DI_OUT_OF_SCOPE')
    }
  })
})

t.test("a singleton's provider gives the objects of the running request's id", async (t) => {
  const { injector } = await openTenants({
    more: (binder) => binder.bind(Holder).toFactory([provider(Pool)], (pools) => pools).in(Scopes.singleton)
  })
  const pools = injector.get(Holder)
  const job = (id) => injector.runInScope(async (scope) => {
    scope.seed(TenantId, id)
    await turns()
    return (await pools.getAsync()).name
  })
  t.strictSame(await Promise.all(['a', 'b', 'a'].map(job)), ['a1', 'b1', 'a1'])
  t.equal((await rejection(pools.getAsync())).code, 'DI_OUT_OF_SCOPE')
})

t.test('a private module may keep keyed objects to itself', async (t) => {
  const { request, injector, perTenant, steps } = await openTenants({
    more: (binder, parts) => binder.install(privateModule((hidden) => {
      hidden.bind(Other).toFactory([Pool], ({ name }) => ({ name })).in(parts.perTenant).onDispose(parts.told('Other'))
      holding(Injector, task([Other], (_input, other) => other))(hidden, parts)
      hidden.expose(Holder)
    }))
  })
  const [[own, run], [ofOther]] = [await request('a', Holder), await request('b', Holder)]
  t.equal(await own.getAsync(Other), await run())
  t.strictSame([own.get(Other), await ofOther.getAsync(Other)], [{ name: 'a1' }, { name: 'b1' }])
  injector.evict(perTenant, 'a')
  t.ok(await hasSettled(injector.whenIdle()))
  t.strictSame(steps, ['Other a1', 'Pool a1'])
})

t.test('two injectors share nothing, although they share the scope', async (t) => {
  const perTenant = keyedScope('tenant', TenantId, { maxIds: 1 })
  const module = (binder) => [binder.bind(TenantId).toSeed(), holding()(binder, { perTenant })]
  const injectors = [await createInjector(module), await createInjector(module)]
  const get = (index: number) => injectors[index].runInScope((scope) => scope.seed(TenantId, 'a') ?? scope.get(Holder))
  const [first, second] = [await get(0), await get(1)]
  t.not(first, second)
  injectors[0].evict(perTenant, 'a')
  t.equal(await get(1), second)
})
