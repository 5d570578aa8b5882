import { allOf, createInjector, customScope, factoryOf, forward, Injector, mapOf, named, optional, privateModule, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { binds, faultsOf, isShared, orders, reportOf, service, thrice, User, users } from '../modules/wiring.js'

const [A, B, C] = [token<any>('A'), token<any>('B'), token<any>('C')]
const exposing = (keys, ...modules) => privateModule((binder) => { binder.install(...modules); keys.forEach((key) => binder.expose(key)) })
const derives = (key, from) => (binder) => binder.bind(key).toFactory([from], (value) => `${key.name}(${value})`)
const adds = (value, name?) => (binder) => binder.multibind(A, name).toValue(value)

t.test('two private modules wire one class differently, and share what neither binds', async (t) => {
  const Pool = service('Pool', [], Scopes.singleton)
  const Store = service('Store', [A, Pool], Scopes.singleton)
  const store = (name) => exposing([named(Store, name)], binds(A, name), (binder) => binder.bind(named(Store, name)).to(Store))
  const injector = await createInjector([store('main'), store('replica')])
  const [mains, replicas] = ['main', 'replica'].map((name) => thrice(() => injector.get<any>(named(Store, name))))
  t.ok(isShared(mains) && isShared(replicas))
  t.same([mains[0].got[0], replicas[0].got[0]], ['main', 'replica'])
  t.ok(isShared([mains[0].got[1], replicas[0].got[1], injector.get(Pool)]))
})

t.test('a just-in-time singleton that needs only exposed keys is one object, inside and out', async (t) => {
  const Part = service('Part')
  const Stats = service('Stats', [A, allOf(A), factoryOf(Part)], Scopes.singleton)
  const inner = exposing([A, B, Part], binds(A, 1), adds(2), (binder) => { binder.bind(Part); binder.bind(B).to(Stats) })
  const injector = await createInjector(exposing([A, B, Part], inner))
  t.equal(injector.get(B), injector.get(Stats))
  t.type(injector.get(B).got[2](), Part)
})

t.test('a hidden key is reported as such, to the enclosing modules, to a sibling and to a child', async (t) => {
  const hides = exposing([], binds(A, 1))
  const hint = /1 fault.*nothing is bound to A.*A is bound at .*wiring\.ts:\d+, but hidden in a private module/s
  t.match(await reportOf([hides, derives(B, A)]), hint)
  t.match(await reportOf([hides, exposing([], derives(B, A))]), hint)
  t.match(await reportOf([exposing([], exposing([A], binds(A, 1))), derives(B, A)]), /hidden in a private module/)
  const injector = await createInjector(hides)
  await t.rejects(injector.createChildInjector(derives(B, A)), { message: hint })
  t.throws(() => injector.get(A), { code: 'DI_MISSING_BINDING', message: /A is bound, but hidden in a private module/ })
  t.equal(injector.get(optional(A)), undefined)
  t.equal((await injector.createChildInjector(binds(A, 2))).get(A), 2)
})

t.test('dependencies may go in and out of private modules, in any order', async (t) => {
  const D = token('D')
  for (const modules of orders([exposing([A, C], binds(A, 'a'), derives(C, B)), derives(B, A), exposing([D], derives(D, C))])) {
    t.equal((await createInjector(modules)).get(D), 'D(C(B(a)))')
  }
})

t.test('a nested private module exposes one level at a time', async (t) => {
  const injector = await createInjector(exposing([A, C], exposing([A, B], binds(A, 'a'), binds(B, 'b')), derives(C, B)))
  t.same(injector.call([A, optional(B), C], (...values) => values), ['a', undefined, 'C(b)'])
})

t.test('a key that the enclosing modules can see may not be bound again, hidden or exposed', async (t) => {
  const outside = () => [binds(A, 1), exposing([A], binds(A, 1))]
  for (const first of outside()) {
    for (const second of [exposing([], binds(A, 2)), exposing([A], binds(A, 2)), exposing([], exposing([], binds(A, 2))), exposing([A], exposing([A], binds(A, 2)))]) {
      for (const modules of orders([first, second])) t.same(await faultsOf(modules), ['DI_DUPLICATE_BINDING A'])
    }
  }
  t.same(await faultsOf(exposing([A], binds(A, 1), binds(A, 2))), ['DI_DUPLICATE_BINDING A'])
})

t.test('only what the private module binds can be exposed', async (t) => {
  const Clock = service('Clock')
  t.match(await reportOf(exposing([Clock])), /1 fault.*expose\(Clock\) \(.*private-modules\.test\.ts:\d+\) names a key that this private module does not bind/s)
  t.same(await faultsOf([binds(A, 1), exposing([A])]), ['DI_INVALID_BINDING A'])
  t.same(await faultsOf(exposing([A], exposing([], binds(A, 1)))), ['DI_INVALID_BINDING A'])
  t.equal((await createInjector(exposing([A, A], binds(A, 1)))).get(A), 1)
})

t.test('a module that the enclosing modules install too counts once, and siblings each get their own', async (t) => {
  const common = (binder) => binder.bind(A).toFactory([], () => ({})).in(Scopes.singleton)
  const shows = (key, ...more) => exposing([key, ...more], common, (binder) => binder.bind(key).to(A))
  for (const modules of orders([common, shows(B), shows(C, A)])) t.ok(isShared((await createInjector(modules)).call([A, B, C], (...values) => values)))
  t.notOk(isShared((await createInjector([shows(B), shows(C)])).call([B, C], (...values) => values)))
})

t.test('the faults of all private modules come in one error, whether or not anything is exposed', async (t) => {
  const faults = await faultsOf([exposing([], derives(A, token('Missing'))), exposing([B], derives(B, C)), exposing([C], derives(C, B))])
  t.same(faults, ['DI_MISSING_BINDING Missing', 'DI_CYCLE B'])
})

t.test('a broken just-in-time class is reported once, however many private modules need it', async (t) => {
  const Cache = service('Cache', [User, A, forward(() => Prices)], Scopes.singleton)
  const Prices = service('Prices', [Cache])
  const faults = await faultsOf([users, ...[Cache, Prices, Cache].map((type) => exposing([], derives(B, type)))])
  t.same(faults.map((fault) => fault.split(' ')[0]), ['DI_MISSING_BINDING', 'DI_CYCLE', 'DI_SCOPE_MISMATCH'])
})

t.test('hidden singletons start and are disposed in dependency order with the rest', async (t) => {
  const events: string[] = []
  const runs = (key, deps) => (binder) => binder.bind(key).toFactory(deps, () => key.name)
    .onStart(async (name) => events.push(`start ${name}`)).onDispose((name) => events.push(`stop ${name}`))
  await (await createInjector([exposing([A], runs(C, [B]), runs(A, [])), runs(B, [A])], { stage: 'development' })).close()
  t.same(events, ['start A', 'start B', 'start C', 'stop C', 'stop B', 'stop A'])
})

t.test("a private module's classes reach its bindings through a provider and through their injector", async (t) => {
  const Lookup = service('Lookup', [provider(A), Injector])
  const injector = await createInjector(exposing([Lookup], binds(A, 'hidden'), (binder) => binder.bind(Lookup)))
  for (const [lazy, own] of thrice(() => injector.get<any>(Lookup).got)) t.same([lazy.get(), own.get(A), own.parent === injector], ['hidden', 'hidden', true])
})

t.test('an exposed seed is seeded from outside, and is optional until then', async (t) => {
  const injector = await createInjector(exposing([A, B], (binder) => binder.bind(A).toSeed(), derives(B, A)))
  thrice(() => {
    const scope = injector.createScope()
    t.equal(scope.get(optional(A)), undefined)
    scope.seed(A, 'seed')
    t.equal(scope.get(B), 'B(seed)')
  })
})

t.test('contributions stay inside unless their key is exposed, and then count once, in the place of their module', async (t) => {
  const lists = (key) => (binder) => binder.bind(key).to(allOf(A))
  const injector = await createInjector([adds(1), exposing([B], adds('hidden'), lists(B)), exposing([A, C], adds(2), exposing([A], adds(3)), lists(C)), adds(4)])
  t.same(injector.call([allOf(A), B, C], (...values) => values), [[1, 2, 3, 4], [1, 2, 3, 4, 'hidden'], [1, 2, 3, 4]])
})

t.test('an exposed contribution is built from hidden bindings', async (t) => {
  const plugIn = (name) => exposing([A], exposing([A], binds(B, name), (binder) => binder.multibind(A, name).to(B)))
  t.same([...(await createInjector([plugIn('x'), plugIn('y')])).get(mapOf(A))], [['x', 'x'], ['y', 'y']])
})

t.test("a name, a converter or a scope that clashes with the enclosing modules' is a duplicate, in either order", async (t) => {
  const job = customScope('job')
  const claims = [[() => adds({}, 'one'), 'A'], [() => (binder) => binder.convert(B, () => 1), 'B'], [() => (binder) => binder.bindScope(job, () => () => 1), 'job']] as const
  for (const [claim, key] of claims) {
    for (const modules of orders([claim(), exposing([], claim())])) t.same(await faultsOf(modules), [`DI_DUPLICATE_BINDING ${key}`])
    await t.resolves(createInjector([exposing([], claim()), exposing([], claim())]))
  }
  t.same(await faultsOf([exposing([A], adds(1, 'one')), exposing([A], adds(2, 'one'))]), ['DI_DUPLICATE_BINDING A'])
})

t.test('settings, interceptors and decorators reach into a private module, and its own stay inside', async (t) => {
  class Job { static inject = [setting('NAME')]; constructor (readonly name) {} run () { return this.name } }
  const wraps = (name) => (binder) => binder.intercept(() => true, [], (call) => `${name}(${call.proceed()})`)
  const runs = (key) => (binder) => binder.bind(key).toFactory([Job, C], (job, c) => `${job.run()} ${c}`)
  const names = (NAME) => (binder) => binder.bindSettings({ NAME })
  const injector = await createInjector([
    exposing([A], names('a'), wraps('inner'), runs(A), (binder) => binder.decorate(C, [], (c) => `${c}?`)),
    exposing([B], names('b'), runs(B)),
    wraps('outer'), binds(C, 'c'), (binder) => binder.decorate(C, [], (c) => `${c}!`)
  ])
  t.same(injector.call([A, B, C, optional(setting('NAME'))], (...values) => values), ['outer(inner(a)) c!?', 'outer(b) c!', 'c!', undefined])
})

t.test('an exposed key comes out with its decorators', async (t) => {
  const wraps = (name) => (binder) => binder.decorate(A, [], (inner) => `${name}(${inner})`)
  t.equal((await createInjector([wraps('outer'), exposing([A], binds(A, 'a'), wraps('inner'))])).get(A), 'outer(inner(a))')
})
