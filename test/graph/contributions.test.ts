import { allOf, createInjector, forward, mapOf, named, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, failureOf, faultsOf, isShared, reportOf, service, summaryOf, thrice } from '../modules/wiring.js'

const Rule = token<any>('Rule')
const adds = (value, name?) => (binder) => binder.multibind(Rule, name).toValue(value)

t.test('allOf has every contribution in the order recorded, and mapOf the named ones', async (t) => {
  const injector = await createInjector([adds(1, 'z'), adds(2), adds(3, '__proto__'), adds(4, '')])
  t.strictSame(thrice(() => injector.get(allOf(Rule))), Array(3).fill([1, 2, 3, 4]))
  t.strictSame(thrice(() => [...injector.get(mapOf(Rule))]), Array(3).fill([['z', 1], ['__proto__', 3], ['', 4]]))
})

t.test('with no contribution they are empty, and neither a binding nor a named key adds one', async (t) => {
  const injector = await createInjector([binds(Rule, 1), (binder) => binder.multibind(named(Rule, 'other')).toValue(2)])
  t.strictSame([injector.get(allOf(Rule)), injector.get(mapOf(Rule)), injector.get(optional(allOf(Rule)))], [[], new Map(), []])
})

t.test('a contribution is not a binding of its key, and the fault says so', async (t) => {
  t.match(await reportOf([adds(1), (binder) => binder.requireBinding(Rule)]), /nothing is bound to Rule.*Did you mean allOf\(Rule\)/s)
})

t.test('equal, empty and nested values all arrive as they are', async (t) => {
  const values = [1, 1, undefined, null, [2], Promise.resolve(3)]
  const injector = await createInjector(values.map((value) => adds(value)))
  t.ok(thrice(() => injector.get(allOf(Rule))).every((all) => all.length === 6 && all.every((value, index) => value === values[index])))
  t.strictSame((await createInjector(adds(3))).get(allOf(Rule)), [3])
})

t.test('each injection gets an array and a map of its own', async (t) => {
  const Checker = service('Checker', [allOf(Rule), allOf(Rule), mapOf(Rule), mapOf(Rule)])
  const injector = await createInjector(adds(1, 'one'))
  t.ok(areDistinct(thrice(() => injector.get<any>(Checker).got).flat()))
})

t.test('each contribution has its own scope, and is one object in allOf and mapOf', async (t) => {
  const Check = service('Check')
  const injector = await createInjector((binder) => {
    for (const scope of [Scopes.singleton, Scopes.request, Scopes.transient]) binder.multibind(Check, String(scope)).in(scope)
  })
  const seen = thrice(() => injector.createScope()).map((scope) => ({ list: scope.get(allOf(Check)), map: [...scope.get(mapOf(Check)).values()] }))
  t.ok(isShared(seen.flatMap(({ list, map }) => [list[0], map[0]])))
  t.ok(seen.every(({ list, map }) => list[1] === map[1]) && areDistinct(seen.map(({ list }) => list[1])))
  t.ok(areDistinct(seen.flatMap(({ list, map }) => [list[2], map[2]])))
})

t.test("a contribution takes every kind of target, its own key's binding too", async (t) => {
  const Shared = service('Shared', [], Scopes.singleton)
  class Source { static inject = []; get () { return 'provided' } }
  const injector = await createInjector((binder) => {
    binder.bind(Rule).toValue('bound')
    binder.multibind(Rule).to(Shared)
    binder.multibind(Rule).to(Rule)
    binder.multibind(Rule).toFactory([Rule], (rule) => `from ${rule}`)
    binder.multibind(Rule).toAsyncFactory([], async () => 'awaited').in(Scopes.singleton)
    binder.multibind(Rule).toProvider(Source)
    binder.multibind(Rule).toChoice([], () => 'only', { only: Rule })
  })
  const [shared, ...rest] = injector.get(allOf(Rule))
  t.equal(shared, injector.get(Shared))
  t.same(rest, ['bound', 'from bound', 'awaited', 'provided', 'bound'])
})

t.test('async contributions are built side by side, and keep their order', async (t) => {
  let release
  const released = new Promise((resolve) => { release = resolve })
  const injector = await createInjector((binder) => {
    binder.multibind(Rule).toAsyncFactory([], () => released.then(() => 'slow')).in(Scopes.request)
    binder.multibind(Rule).toAsyncFactory([], async () => { release(); return 'fast' }).in(Scopes.request)
  })
  t.same(await injector.runInScope((scope) => scope.getAsync(allOf(Rule))), ['slow', 'fast'])
})

t.test('a contribution is checked, started and disposed even if nothing asks for the list', async (t) => {
  t.same(await faultsOf((binder) => binder.multibind(Rule).to(token('Missing'))), ['DI_MISSING_BINDING Missing'])
  t.same(await faultsOf((binder) => binder.multibind(Rule)), ['DI_INVALID_BINDING Rule'])
  t.same(await faultsOf((binder) => binder.multibind(Rule).toSeed()), ['DI_INVALID_BINDING Rule'])
  const events: string[] = []
  await (await createInjector((binder) => binder.multibind(Rule).toValue(1).onStart(() => events.push('start')).onDispose(() => events.push('stop')))).close()
  t.same(events, ['start', 'stop'])
})

t.test('one name given again is one fault with every place, unless the contributions are identical', async (t) => {
  const error = await failureOf(createInjector([adds(1, 'one'), adds(2, 'one'), adds(3, 'one')]))
  t.same(summaryOf(error), ['DI_DUPLICATE_BINDING Rule'])
  t.match(error.message, /the contribution 'one' to Rule is bound 3 times/)
  t.same((await createInjector([adds(1, 'one'), adds(1, 'one')])).get(allOf(Rule)), [1])
})

t.test("a child's list has its ancestors' contributions first, and may not reuse their names", async (t) => {
  const root = await createInjector(adds(1, 'one'))
  const child = await root.createChildInjector(adds(2))
  const grandchild = await child.createChildInjector(adds(3))
  t.same([grandchild, root, child].map((injector) => injector.get(allOf(Rule))), [[1, 2, 3], [1], [1, 2]])
  t.same(summaryOf(await failureOf(child.createChildInjector(adds(4, 'one')))), ['DI_DUPLICATE_BINDING Rule'])
})

t.test('a contribution may reach its own list through a provider', async (t) => {
  const Help = service('Help', [provider(allOf(forward(() => Rule)))], Scopes.singleton)
  const injector = await createInjector([adds('other'), (binder) => binder.multibind(Rule).toClass(Help)])
  const [, help] = injector.get(allOf(Rule))
  t.equal(help.got[0].get()[1], help)
})

t.test('allOf takes a key, and says what to write instead of a wrapper', async (t) => {
  t.match(await reportOf((binder) => binder.requireBinding(allOf(provider(Rule)))), /DI_INVALID_KEY.*provider\(allOf\(Key\)\)/s)
  t.same(await faultsOf((binder) => binder.requireBinding(mapOf(undefined as any))), ['DI_INVALID_KEY'])
})

t.test('a singleton that would keep a request contribution is told to ask for a provider of the list', async (t) => {
  class Engine { static inject = [allOf(Rule)] as const; static scope = Scopes.singleton }
  const modules = [(binder) => binder.multibind(Rule).toFactory([], () => 1).in(Scopes.request), (binder) => binder.bind(Engine)]
  await t.rejects(createInjector(modules), { message: /inject provider\(allOf\(Rule\)\)/ })
})
