/** What the boot checks of a keyed scope. */
import {
  createInjector, customScope, factoryOf, inspect, keyedScope, optional, privateModule, provider, Scopes, task, token
} from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, faultsOf, reportOf, service, User, users } from '../modules/wiring.js'

const [TenantId, RegionId] = [token<string>('TenantId'), token<string>('RegionId')]
const [perTenant, perRegion] = [keyedScope('tenant', TenantId), keyedScope('region', RegionId)]
const perJob = customScope('job')
const groundwork = (binder) => {
  binder.install(users)
  binder.bind(TenantId).toAsyncFactory([User], async () => 'acme').in(Scopes.request)
  binder.bind(RegionId).toSeed()
  binder.bindScope(perJob, (_, create) => create)
}
const demands = (key) => (binder) => binder.requireBinding(key)
const checked = (modules, options = {}) => createInjector(modules, { stage: 'tool', ...options })

/** The codes of the faults, which are none if the modules boot. */
const codesOf = (modules) => checked(modules).then(() => [], ({ errors }) => errors.map(({ code }) => code))

t.test('an object may hold those of its own scope and of longer ones, directly or through transients', async (t) => {
  const scopes = { singleton: Scopes.singleton, job: perJob, tenant: perTenant, region: perRegion, request: 'request' }
  const mayHold = {
    singleton: ['singleton'],
    job: ['singleton', 'job'],
    tenant: ['singleton', 'tenant'],
    region: ['singleton', 'region'],
    request: Object.keys(scopes)
  }
  const seeds = (binder) => {
    binder.bind(TenantId).toSeed()
    binder.bind(RegionId).toSeed()
    binder.bindScope(perJob, (_, create) => create)
  }
  for (const [holder, holderScope] of Object.entries(scopes)) {
    for (const [held, heldScope] of Object.entries(scopes)) {
      const Held = service('Held', [], heldScope)
      const codesWith = (dependency) => codesOf([seeds, demands(service('Holder', [dependency], holderScope))])
      const expected = mayHold[holder].includes(held) ? [] : ['DI_SCOPE_MISMATCH']
      const actual = [Held, service('Between', [optional(Held)]), provider(Held), task([Held], () => {})].map(codesWith)
      t.strictSame(await Promise.all(actual), [expected, expected, [], []], `${holder} holds ${held}`)
    }
  }
})

t.test('a keyed object may hold its own id, and no other request object', async (t) => {
  const codesWith = (...dependencies) => codesOf([groundwork, demands(service('Pool', dependencies, perTenant))])
  t.strictSame(await codesWith(TenantId, optional(TenantId), service('Url', [service('Name', [TenantId])])), [])
  t.strictSame(await codesWith(RegionId), ['DI_SCOPE_MISMATCH'])
  const Pool = service('Pool', [TenantId, service('Url', [TenantId, User])], perTenant)
  const { errors } = await failureOf(checked([groundwork, demands(Pool)]))
  t.match(errors, [{ key: 'Pool', path: ['Pool', 'Url', 'User'], message: /scope tenant, would keep one request/ }])
})

t.test('a transient that holds the id is fine for a keyed object, and still a fault for a singleton', async (t) => {
  const Url = service('Url', [TenantId])
  const holders = [service('Pool', [Url], perTenant), service('Cache', [Url], Scopes.singleton)]
  t.strictSame(await faultsOf([groundwork, ...holders.map(demands)]), ['DI_SCOPE_MISMATCH Cache'])
})

t.test('the id may be a link, decorated or exposed, and a test may make it a value', async (t) => {
  const pool = demands(service('Pool', [TenantId], perTenant))
  const linked = (binder) => {
    binder.bind(RegionId).toSeed()
    binder.bind(TenantId).to(RegionId)
  }
  const exposed = privateModule((binder) => {
    binder.bind(TenantId).toSeed()
    binder.expose(TenantId)
  })
  const lowered = (binder) => binder.decorate(TenantId, [], (id) => id.toLowerCase())
  t.strictSame(await codesOf([linked, pool]), [])
  t.strictSame(await codesOf([exposed, pool]), [])
  t.strictSame(await codesOf([groundwork, lowered, pool]), [])
  await t.resolves(checked([groundwork, lowered, pool], { overrides: [binds(TenantId, 'ACME')] }))
})

t.test('an id that nothing binds is one fault, however many objects need it', async (t) => {
  const report = await reportOf([demands(service('Pool', [], perTenant)), demands(service('Cache', [], perTenant))])
  t.match(report, /1 fault.*nothing is bound to TenantId.*Pool, the id of its scope tenant -> TenantId/s)
})

t.test('an id that is not request-scoped is one fault', async (t) => {
  const keyed = [demands(service('Pool', [], perTenant)), demands(service('Cache', [], perTenant))]
  for (const scope of [Scopes.transient, Scopes.singleton]) {
    const report = await reportOf([(binder) => binder.bind(TenantId).toFactory([], () => 'acme').in(scope), ...keyed])
    t.match(report, /1 fault.*DI_INVALID_BINDING: TenantId .* is the id of the scope tenant, but its own scope is/s)
  }
})

t.test('an id that needs an object of its own scope is a cycle, which no provider can break', async (t) => {
  const Directory = service('Directory', [], perTenant)
  const report = await reportOf((binder) => binder.bind(TenantId).toFactory([Directory], () => 'a').in(Scopes.request))
  t.match(report, /1 fault.*DI_CYCLE.*TenantId is the id of the scope that Directory is in/s)
  t.strictSame(await faultsOf((binder) => binder.bind(TenantId).toFactory([], () => 'a').in(perTenant)), [
    'DI_CYCLE TenantId'
  ])
})

t.test('a decorator and a link with a hook take the keyed scope of their target, and its rules', async (t) => {
  const [Pool, Alias] = [service('Pool', [], perTenant), token<any>('Alias')]
  const decorated = (dependency) => (binder) => binder.decorate(Pool, [dependency], (pool) => pool)
  const aliased = (binder) => binder.bind(Alias).to(Pool).onDispose(() => {})
  t.strictSame(await faultsOf([groundwork, decorated(User)]), ['DI_SCOPE_MISMATCH Pool'])

  const { nodes, edges } = inspect(await checked([groundwork, decorated(TenantId), aliased])).toJSON()
  const keyed = edges.filter(({ via }) => via[0] === 'scopeId').map(({ from }) => nodes[from])
  t.strictSame(keyed.map(({ name, kind, scope }) => `${name} ${kind} ${scope}`).sort(), [
    'Alias link tenant', 'Pool class tenant', 'Pool decorator tenant'
  ])
})

t.test('a just-in-time keyed class lives in the injector that binds its id', async (t) => {
  const Pool = service('Pool', [], perTenant)
  const root = await checked([])
  const child = await root.createChildInjector([groundwork, demands(Pool)])
  t.ok(inspect(child).getAllBindings().has(Pool))
  t.notOk(inspect(root).getAllBindings().has(Pool))
})

t.test('only a look-up outside its own scope makes an object need the ambient scope', async (t) => {
  const view = inspect(await checked(groundwork))
  const Pool = service('Pool', [], perTenant)
  const late = (dependency, scope) => () => view.getBinding(service('Late', [dependency], scope))
  for (const own of [provider(Pool), provider(TenantId), factoryOf(service('Query', [Pool, TenantId]))]) {
    t.doesNotThrow(late(own, perTenant))
  }
  const needsAmbient = { code: 'DI_SCOPE_MISMATCH', message: /ambient: true/ }
  t.throws(late(provider(Pool), Scopes.singleton), needsAmbient)
  t.throws(late(provider(Pool), perRegion), needsAmbient)
  t.throws(late(provider(User), perTenant), needsAmbient)
})

t.test('a seed cannot be keyed', async (t) => {
  t.strictSame(await faultsOf([groundwork, (binder) => binder.bind(token('Plan')).toSeed().in(perTenant)]), [
    'DI_INVALID_BINDING Plan'
  ])
})

t.test('keyedScope checks its arguments, and has defaults', async (t) => {
  t.match(perTenant, { name: 'tenant', idKey: TenantId, idleTimeout: 300_000, maxIds: 1000 })
  t.match(keyedScope('a', TenantId, { idleTimeout: 0, maxIds: Infinity }), { idleTimeout: 0, maxIds: Infinity })

  const make: any = keyedScope
  t.throws(() => make('', TenantId), { code: 'DI_INVALID_OPTION' })
  t.throws(() => make('tenant', 'TenantId'), { code: 'DI_INVALID_KEY' })
  t.throws(() => make('tenant', TenantId, { maxId: 5 }), { code: 'DI_INVALID_OPTION', message: /'maxIds'\?/ })
  const bad = [
    null, 60, { idleTimeout: -1 }, { idleTimeout: NaN }, { idleTimeout: '60' }, { maxIds: 0 }, { maxIds: 1.5 }
  ]
  for (const options of bad) t.throws(() => make('tenant', TenantId, options), { code: 'DI_INVALID_OPTION' })
})
