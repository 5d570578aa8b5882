import { allOf, createInjector, customScope, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, faultsOf, isShared, orders, reportOf, service, thrice, User, users } from '../modules/wiring.js'

const perTenant = customScope('tenant')
const Cache = service('Cache', [], perTenant)
const Store = token<any>('Store')

/** A scope that keeps its objects by tenant and key. */
function tenants () {
  const kept: Record<string, Map<unknown, unknown>> = {}
  const state = {
    current: 'a',
    keys: [] as unknown[],
    module: (binder) => binder.bindScope(perTenant, (key, create) => {
      state.keys.push(key)
      return () => {
        const objects = kept[state.current] ??= new Map()
        if (!objects.has(key)) objects.set(key, create())
        return objects.get(key)
      }
    })
  }
  return state
}

t.test('the scope decides when an object is new, for a class or a binding, and is asked once about each', async (t) => {
  const scope = tenants()
  const Page = service('Page', [Cache, Store], Scopes.request)
  const injector = await createInjector([scope.module, (binder) => binder.bind(Store).toFactory([Cache], (cache) => ({ cache })).in(perTenant)])
  const visit = (tenant) => { scope.current = tenant; return thrice(() => injector.createScope().get<any>(Page).got) }
  const [a, b, again] = [visit('a'), visit('b'), visit('a')]
  t.ok(isShared([...a, ...again].flatMap(([cache, store]) => [cache, store.cache])))
  t.ok(areDistinct([...a[0], ...b[0]]))
  t.same(scope.keys, [Cache, Store])
})

t.test('nothing in a custom scope is built at boot, or disposed by the injector', async (t) => {
  const events: string[] = []
  class Part { static inject = []; [Symbol.dispose] () { events.push('dispose part') } }
  class Pool { static inject = [Part]; static scope = perTenant; constructor () { events.push('build') } [Symbol.dispose] () { events.push('dispose') } }
  const injector = await createInjector([tenants().module, (binder) => binder.bind(Pool)])
  t.same(events, [])
  await injector.runInScope(async (scope) => scope.get(Pool))
  await injector.close()
  t.same(events, ['build'])
})

t.test('it may not hold a request object, but may take a provider of one', async (t) => {
  t.match(await reportOf([tenants().module, users, (binder) => binder.bind(service('Captor', [service('Via', [User])], perTenant))]),
    /1 fault.*DI_SCOPE_MISMATCH: Captor, in the scope tenant, would keep one request's User/s)
  const Audit = service('Audit', [provider(User)], perTenant)
  const injector = await createInjector([tenants().module, users, (binder) => binder.bind(Audit)])
  for (let request = 0; request < 2; request++) await injector.runInScope(async (scope) => t.equal(scope.get<any>(Audit).got[0].get(), scope.get(User)))
})

t.test('a singleton may not hold its objects, but may take a provider of them', async (t) => {
  const scope = tenants()
  t.match(await reportOf([scope.module, (binder) => binder.bind(service('Captor', [service('Via', [Cache])], Scopes.singleton))]),
    /1 fault.*DI_SCOPE_MISMATCH: the singleton Captor would keep one Cache of the scope tenant/s)
  const [cache] = (await createInjector(scope.module)).get<any>(service('Router', [provider(Cache)], Scopes.singleton)).got
  const first = cache.get()
  scope.current = 'b'
  t.not(cache.get(), first)
})

t.test('a scope that nothing binds is one fault, and so is one that is bound twice', async (t) => {
  const uses = (binder) => { binder.bind(Cache); binder.bind(Store).toFactory([], () => 1).in(perTenant) }
  t.match(await reportOf([uses, (binder) => binder.bindScope(customScope('tenant'), (_, create) => create)]), /1 fault.*in the scope tenant, which nothing binds/s)
  t.same(await faultsOf([uses, tenants().module, tenants().module]), ['DI_DUPLICATE_BINDING tenant'])
})

t.test('it gives its objects at once, so they may need an async singleton but may not be async', async (t) => {
  const opens = (scope) => (binder) => binder.bind(Store).toAsyncFactory([], async () => 'open').in(scope)
  const Client = service('Client', [Store], perTenant)
  t.same((await createInjector([tenants().module, opens(Scopes.singleton)], { stage: 'development' })).get<any>(Client).got, ['open'])
  t.same(await faultsOf([tenants().module, opens(perTenant), (binder) => binder.decorate(Store, [], (inner) => inner)]), ['DI_INVALID_BINDING Store'])
  t.same(await faultsOf([tenants().module, opens(Scopes.transient), (binder) => binder.bind(Client)]), ['DI_INVALID_BINDING Client'])

  const [Front, Back] = [token('Front'), token('Back')]
  const loop = [(binder) => binder.bind(Front).toFactory([Back], () => 1).in(perTenant), (binder) => binder.bind(Back).toFactory([Front, Store], () => 1)]
  for (const modules of orders(loop)) t.equal((await faultsOf([tenants().module, opens(Scopes.transient), modules])).at(-1), 'DI_INVALID_BINDING Front', 'even in a cycle')
})

t.test("the scope sees a constructor's own error, the caller sees the scope's, and neither is kept", async (t) => {
  const [broken, closed] = [new Error('broken'), new Error('no tenant')]
  const seen: unknown[] = []
  const outcomes = [broken, broken, 'built']
  const injector = await createInjector((binder) => {
    binder.bind(Store).toFactory([], () => { const outcome = outcomes.shift(); if (outcome === broken) throw broken; return outcome }).in(perTenant)
    binder.bindScope(perTenant, (_, create) => () => { try { return create() } catch (error) { seen.push(error); throw seen.length === 1 ? error : closed } })
  })
  const results: unknown[] = []
  while (results.length < 3) results.push(await injector.getAsync(Store).catch((error) => error))
  t.ok(results[0] === broken && results[1] === closed && results[2] === 'built' && isShared([broken, ...seen]))
})

t.test("a scope's function that gives the object instead of a function gets a coded error", async (t) => {
  const injector = await createInjector((binder) => binder.bindScope(perTenant, (_, create: any) => create()))
  t.throws(() => injector.get(Cache), { code: 'DI_INVALID_BINDING', key: 'Cache', message: /must return a function/ })
})

t.test('a scope that keeps objects by key does not mix up contributions, or a key and its decorators', async (t) => {
  const scope = tenants()
  const boxes = (binder) => binder.decorate(Cache, [], (inner) => ({ inner }))
  const root = await createInjector([scope.module, boxes, (binder) => { for (const item of [1, 2]) binder.multibind(Store).toFactory([], () => item).in(perTenant) }])
  t.same(thrice(() => root.get(allOf(Store))), Array(3).fill([1, 2]))

  const child = await root.createChildInjector((binder) => boxes(binder))
  const seen = ['a', 'a', 'b'].map((tenant) => { scope.current = tenant; return [child.get<any>(Cache), root.get<any>(Cache)] })
  t.ok(seen.every(([outer, middle]) => outer.inner === middle && middle.inner instanceof Cache))
  t.ok(seen[0][0] === seen[1][0] && seen[0][0] !== seen[2][0])
})
