import { allOf, createInjector, customScope, factoryOf, Injector, mapOf, optional, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, failureOf, isShared, orders, service, summaryOf, thrice, tracing, User, users } from '../modules/wiring.js'

const [A, B] = [token<any>('A'), token<any>('B')]
const single = (name, inject: unknown[] = []) => service(name, inject, Scopes.singleton)
const childFaults = async (parent, modules) => summaryOf(await failureOf(parent.createChildInjector(modules)))

t.test("a child sees its ancestors' bindings, and neither they nor its siblings see its own", async (t) => {
  const root = await createInjector(binds(A, 'root'))
  const [left, right] = [await root.createChildInjector(binds(B, 'left')), await root.createChildInjector(binds(B, 'right'))]
  const grandchild = await left.createChildInjector([])
  t.same([grandchild, right, root].map((injector) => [injector.get(A), injector.get(optional(B))]), [['root', 'left'], ['root', 'right'], ['root', undefined]])
  t.ok(grandchild.parent === left && left.parent === root && root.parent === undefined)
})

t.test("a child may not rebind an ancestor's key, even with the same module", async (t) => {
  const module = binds(A, 1)
  const child = await (await createInjector(module)).createChildInjector([])
  t.same(await childFaults(child, binds(A, 2)), ['DI_DUPLICATE_BINDING A'])
  t.match((await failureOf(child.createChildInjector(module))).message, /Leave the module out of the child/)
})

t.test('a module that a parent has too adds its contributions, interceptors and decorators only once', async (t) => {
  class Job { static inject = []; run () { return 'run' } }
  const module = (binder) => {
    binder.multibind(B).toValue('item')
    binder.multibind(B, 'named').toFactory([], () => 'named')
    binder.intercept(() => true, [], (call) => `around ${call.proceed()}`)
    binder.decorate(A, [], (inner) => `wrapped ${inner}`)
  }
  const child = await (await createInjector([module, binds(A, 'a')])).createChildInjector(module)
  t.same([child.get(allOf(B)), child.get(Job).run(), child.get(A)], [['item', 'named'], 'around run', 'wrapped a'])
})

t.test("a parent's binding never sees a child's, even when the child asks", async (t) => {
  const Report = service('Report', [optional(B), allOf(B)])
  const root = await createInjector((binder) => binder.bind(Report))
  const child = await root.createChildInjector([binds(B, 1), (binder) => binder.multibind(B).toValue(2)])
  t.same(thrice(() => child.get<any>(Report).got), Array(3).fill([undefined, []]))
})

t.test('a just-in-time singleton that no child gives anything lives in the root, whoever asks first', async (t) => {
  for (const order of orders([0, 1, 2])) {
    const Cache = single('Cache', [Injector, A, service('Clock'), allOf(B), mapOf(B), optional(token('Absent')), setting('TTL'), factoryOf(service('Entry'))])
    const root = await createInjector([binds(A, 1), (binder) => { binder.bindSettings({ TTL: 1 }); binder.multibind(B).toValue(1) }])
    const child = await root.createChildInjector([binds(B, 2), (binder) => binder.bindSettings({ TTL: 1, OTHER: 2 })])
    const injectors = [root, child, await child.createChildInjector([])]
    const caches = order.map((index) => injectors[index].get<any>(Cache))
    t.ok(isShared(caches) && caches[0].got[0] === root)
  }
})

const job = customScope('job')
const gifts = {
  'a dependency': [[optional(B)], binds(B, 1)],
  'a dependency of a dependency': [[service('Inner', [optional(B)])], binds(B, 1)],
  'the target of a provider': [[provider(optional(B))], binds(B, 1)],
  "a dependency of a factory's product": [[factoryOf(service('Product', [optional(B)]))], binds(B, 1)],
  'a contribution': [[allOf(B)], (binder) => binder.multibind(B).toValue(1)],
  'a named contribution': [[mapOf(B)], (binder) => binder.multibind(B, 'one').toValue(1)],
  'a setting': [[optional(setting('TTL'))], (binder) => binder.bindSettings({ TTL: 1 })],
  'a converter': [[setting('NAME')], (binder) => binder.convert(String, (text) => text.trim())],
  'a decorator of a dependency': [[A], (binder) => binder.decorate(A, [], (inner) => inner)],
  'a fallback': [[optional(B)], (binder) => binder.fallback({ has: (key) => key === B, get: () => 1 })],
  'an interceptor': [[], (binder) => binder.intercept((_, method) => method === 'read', [], (call) => call.proceed())]
} as const

for (const [gift, [inject, module]] of Object.entries(gifts)) {
  t.test(`a just-in-time singleton lives in the deepest injector that gives it ${gift}, whoever asks first`, async (t) => {
    for (const order of orders([0, 1, 2])) {
      class Cache extends single('Cache', [Injector, ...inject]) { read () {} }
      const root = await createInjector([binds(A, 1), (binder) => binder.bindSettings({ NAME: 'a' })])
      const child = await root.createChildInjector(module)
      const injectors = [root, child, await child.createChildInjector([])]
      for (const index of order) injectors[index].get(Cache)
      const [ofRoot, ofChild, ofGrandchild] = injectors.map((injector) => injector.get(Cache))
      t.ok(ofRoot.got[0] === root && ofChild.got[0] === child && ofGrandchild === ofChild)
    }
  })
}

t.test('a class that only a child can build is refused by the parent, before and after', async (t) => {
  const [Guard, Task] = [single('Guard', [B]), service('Task', [], job)]
  const root = await createInjector([])
  const refuses = () => {
    t.throws(() => root.get(Guard), { code: 'DI_MISSING_BINDING' })
    t.throws(() => root.get(Task), { code: 'DI_INVALID_BINDING' })
  }
  refuses()
  const child = await root.createChildInjector([binds(B, 1), (binder) => binder.bindScope(job, (_, create) => create)])
  t.same([child.get<any>(Guard).got, child.get<any>(Task).got], [[1], []])
  refuses()
})

t.test("a just-in-time binding and a child's binding of one class never block each other", async (t) => {
  for (const parentAsksFirst of [true, false]) {
    const Clock = single('Clock')
    const Alarm = single('Alarm', [Clock])
    const root = await createInjector([])
    if (parentAsksFirst) root.get(Alarm)
    const child = await root.createChildInjector(binds(Clock, 'fake'))
    t.same(child.get<any>(Alarm).got, ['fake'])
    t.type(root.get<any>(Alarm).got[0], Clock)
  }
})

t.test("a child uses its ancestors' scopes, converters and interceptors, theirs outermost", async (t) => {
  class Job { run () { return 'run' } }
  const wraps = (name) => (binder) => binder.intercept(() => true, [], (call) => `${name}(${call.proceed()})`)
  const root = await createInjector([wraps('root'), (binder) => { binder.bindScope(job, (_, create) => create); binder.convert(A, (text) => [text]) }])
  const child = await root.createChildInjector([wraps('child'), (binder) => { binder.bind(Job).in(job); binder.bindSettings({ LIST: 'a' }) }])
  t.same([child.get(Job).run(), child.get(setting('LIST', A))], ['root(child(run))', ['a']])
  t.same(await childFaults(child, (binder) => { binder.convert(A, String); binder.bindScope(job, () => () => 1) }), ['DI_DUPLICATE_BINDING A', 'DI_DUPLICATE_BINDING job'])
})

t.test("a child's faults come in one error, and leave its parent as it was", async (t) => {
  const Shared = single('Shared')
  const Loop = service('Loop', [B])
  const root = await createInjector(users)
  const broken = (binder) => { binder.bind(single('Captor', [User, Shared])); binder.bind(B).to(Loop); binder.requireBinding(A) }
  t.same((await childFaults(root, broken)).sort(), ['DI_CYCLE B', 'DI_MISSING_BINDING A', 'DI_SCOPE_MISMATCH Captor'])
  t.type(root.get(Shared), Shared)
  t.same((await root.createChildInjector(binds(B, 1))).get<any>(Loop).got, [1])
})

t.test("a child starts its own singletons, and one that fails to start disposes only the child's", async (t) => {
  const events: string[] = []
  const opens = (key, deps) => (binder) => binder.bind(key).toAsyncFactory(deps, async () => key.name).in(Scopes.singleton).onDispose((name) => events.push(name))
  const root = await createInjector(opens(A, []))
  t.equal((await root.createChildInjector(opens(B, [A]))).get(B), 'B')
  const fails = (binder) => binder.bind(single('Worker', [B])).onStart(() => { throw new Error('down') })
  t.same(await childFaults(root, [opens(B, [A]), fails]), ['DI_START_FAILED Worker'])
  t.same([events, root.get(A)], [['B'], 'A'])
})

t.test("a child's request has its ancestors' request objects too, once each", async (t) => {
  const Guard = service('Guard', [User], Scopes.request)
  const child = await (await createInjector(users)).createChildInjector((binder) => binder.bind(Guard))
  const seen = thrice(() => {
    const scope = child.createScope()
    t.ok(scope.get<any>(Guard).got[0] === scope.get(User) && scope.parent === child)
    return scope.get(User)
  })
  t.ok(areDistinct(seen))
})

t.test("a child's singleton may take a provider of a request object, which turns the ambient scope on", async (t) => {
  const Audit = single('Audit', [provider(User)])
  const child = await (await createInjector(users)).createChildInjector((binder) => binder.bind(Audit))
  await child.runInScope(async (scope) => t.equal(child.get<any>(Audit).got[0].get(), scope.get(User)))
})

t.test('closing a child disposes what lives in it, and leaves what it only asked for first', async (t) => {
  const events: string[] = []
  const disposable = (name, inject) => class extends single(name, inject) { [Symbol.dispose] () { events.push(name) } }
  const Pool = disposable('Pool', [])
  const Store = disposable('Store', [Pool, B])
  const root = await createInjector([])
  const [first, second] = [await root.createChildInjector(binds(B, 1)), await root.createChildInjector(binds(B, 2))]
  const grandchild = await second.createChildInjector((binder) => binder.bind(disposable('Leaf', [Store])))
  const [pool] = first.get(Store).got

  await first.close()
  t.same(events, ['Store'])
  t.throws(() => first.get(Pool), { code: 'DI_CLOSED' })
  await t.rejects(first.createChildInjector([]), { code: 'DI_CLOSED' })
  t.equal(second.get(Store).got[0], pool)

  await root.close()
  t.same(events, ['Store', 'Leaf', 'Store', 'Pool'])
  t.throws(() => grandchild.get(B), { code: 'DI_CLOSED' })
})

t.test("a child has its parent's stage and logger", async (t) => {
  const { lines, logger } = tracing()
  const Lazy = single('Lazy')
  const child = await (await createInjector([], { stage: 'development', logger })).createChildInjector((binder) => binder.bind(Lazy))
  t.same(lines.map(({ di }) => di.event), ['started', 'started'])
  child.get(Lazy)
  t.match(lines.at(-1).di, { event: 'construct', key: 'Lazy' })
})
