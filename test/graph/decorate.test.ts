import { allOf, createInjector, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, faultsOf, isShared, orders, reportOf, service, thrice, User, users } from '../modules/wiring.js'

const [Store, Alias] = [token<any>('Store'), token<any>('Alias')]
const wraps = (name) => (binder) => binder.decorate(Store, [], (inner) => `${name}(${inner})`)
const boxes = (key, ...deps) => (binder) => binder.decorate(key, deps, (inner, ...got) => ({ inner, got }))

t.test('the first decorator recorded is innermost, wherever the binding is', async (t) => {
  const [a, b] = [wraps('a'), wraps('b')]
  for (const modules of orders([a, b, binds(Store, 'store')])) {
    const injector = await createInjector(modules)
    t.same(thrice(() => injector.get(Store)), Array(3).fill(modules.indexOf(a) < modules.indexOf(b) ? 'b(a(store))' : 'a(b(store))'))
  }
})

t.test('every way to the key gives the decorated object, but its contributions and the target of its link are left alone', async (t) => {
  const Target = token('Target')
  const injector = await createInjector([wraps('a'), binds(Target, 'store'), (binder) => {
    binder.bind(Store).to(Target)
    binder.bind(Alias).to(Store)
    binder.multibind(Store).toValue('item')
  }])
  t.same(injector.call([Alias, optional(Store), provider(Store), Target, allOf(Store)], (alias, maybe, lazy, ...rest) => [alias, maybe, lazy.get(), ...rest]),
    ['a(store)', 'a(store)', 'a(store)', 'store', ['item']])
})

t.test("a decorator runs in its key's scope, however the key gets that", async (t) => {
  for (const scope of [Scopes.singleton, Scopes.request, Scopes.transient]) {
    const Scoped = service('Scoped', [], scope)
    const wirings = [
      [Scoped, []],
      [Store, (binder) => binder.bind(Store).to(Scoped)],
      [Store, (binder) => binder.bind(Store).toFactory([], () => ({})).in(scope)],
      [Store, (binder) => binder.bind(Store).toValue({}).in(scope)]
    ]
    for (const [key, module] of wirings) {
      const injector = await createInjector([module, boxes(key), boxes(key)])
      const seen = thrice(() => injector.createScope()).flatMap((request) => [request.get(key), request.get(key)])
      t.equal(new Set(seen).size, { singleton: 1, request: 3, transient: 6 }[String(scope)])
    }
  }
})

t.test('a value is decorated once, unless the decorator needs the request', async (t) => {
  const once = await createInjector([binds(Store, 'store'), boxes(Store), boxes(Store)])
  t.ok(isShared(thrice(() => once.get(Store))))

  const injector = await createInjector([users, binds(Store, 'store'), boxes(Store), boxes(Store, User)])
  const seen = thrice(() => injector.createScope().get(Store))
  t.ok(areDistinct(seen.map(({ got }) => got[0])) && isShared(seen.map(({ inner }) => inner)))
  t.same(await faultsOf([users, binds(Store, 'store'), boxes(Store, User), (binder) => binder.bind(service('Cache', [Store], Scopes.singleton))]), ['DI_SCOPE_MISMATCH Cache'])
})

t.test("a singleton's decorator may not hold a request object", async (t) => {
  t.same(await faultsOf([users, (binder) => binder.bind(Store).toFactory([], () => 1).in(Scopes.singleton), boxes(Store, User), boxes(Store)]), ['DI_SCOPE_MISMATCH Store'])
})

t.test('a decorator of a key with no binding, or one that needs its own key, is a fault at its line', async (t) => {
  t.match(await reportOf(wraps('a')), /1 fault.*nothing is bound to Store/s)
  t.match(await reportOf(wraps('a')), /decorate\.test\.ts:\d+/)
  t.same(await faultsOf([binds(Store, 1), boxes(Store, Store)]), ['DI_CYCLE Store'])
})

t.test('the hooks get the inner object, and what a decorator returns is not disposed', async (t) => {
  const events: string[] = []
  const injector = await createInjector((binder) => {
    binder.bind(Store).toAsyncFactory([], async () => 'inner').onStart((store) => events.push(`start ${store}`)).onDispose((store) => events.push(`stop ${store}`))
    binder.decorate(Store, [], (inner) => { events.push(`wrap ${inner}`); return { [Symbol.dispose]: () => events.push('stop outer') } })
  })
  await injector.close()
  t.same(events, ['start inner', 'wrap inner', 'stop inner'])
})

t.test('a decorated seed is seeded as before, and is optional until then', async (t) => {
  const injector = await createInjector([(binder) => binder.bind(Store).toSeed(), wraps('a'), wraps('b')])
  thrice(() => {
    const scope = injector.createScope()
    t.equal(scope.get(optional(Store)), undefined)
    scope.seed(Store, 'seed')
    t.equal(scope.get(optional(Store)), 'b(a(seed))')
  })
})

t.test("a child's decorator wraps its parent's object for the child alone", async (t) => {
  const Shared = service('Shared', [], Scopes.singleton)
  const root = await createInjector(boxes(Shared))
  const child = await root.createChildInjector(boxes(Shared))
  t.ok(isShared(thrice(() => child.get(Shared))))
  t.equal(child.get<any>(Shared).inner, root.get(Shared))
  t.type(root.get<any>(Shared).inner, Shared)
})

t.test('the decorator of an eager singleton is built at boot in the development stage too', async (t) => {
  const Clock = token<string>('Clock')
  const built: string[] = []
  await createInjector((binder) => {
    binder.bind(Clock).toFactory([], () => 'clock').asEagerSingleton()
    binder.decorate(Clock, [], (inner) => { built.push(inner); return inner })
  }, { stage: 'development' })
  t.strictSame(built, ['clock'])
})
