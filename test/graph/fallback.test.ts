import { asClass, asFunction, asValue, AwilixResolutionError, createContainer } from 'awilix'
import { allOf, createInjector, named, optional, override, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, failureOf, faultsOf, isShared, orders, reportOf, service, summaryOf, thrice } from '../modules/wiring.js'

const [config, ticket] = [token<any>('config'), token<any>('ticket')]
class Pool { closed = false; [Symbol.dispose] () { this.closed = true } }

function legacy () {
  const container = createContainer({ strict: true }).register({
    config: asValue({ url: 'legacy' }),
    ticket: asFunction(() => ({})).transient(),
    Pool: asClass(Pool).singleton().disposer((pool) => { pool.closed = true })
  })
  const asked: string[] = []
  const module = (binder) => binder.fallback({
    has: ({ name }) => { asked.push(name); return container.hasRegistration(name) },
    get: ({ name }) => container.resolve(name)
  })
  return { container, asked, module }
}

t.test("our classes get an awilix container's objects, with the lifetimes that it gives them", async (t) => {
  const { container, module } = legacy()
  const Orders = service('Orders', [Pool, ticket, config], Scopes.request)
  const injector = await createInjector([module, (binder) => binder.bind(Orders)])
  const seen = thrice(() => injector.createScope().get<any>(Orders).got)
  t.ok(isShared([container.resolve('Pool'), ...seen.map(([pool]) => pool)]))
  t.ok(areDistinct(seen.map(([, ticket]) => ticket)))
  t.same(seen[2][2], { url: 'legacy' })
})

t.test('awilix can in turn use what has moved over, and goes on owning what has not', async (t) => {
  const { container, module } = legacy()
  const Orders = service('Orders', [Pool], Scopes.singleton)
  const injector = await createInjector([module, (binder) => binder.bind(Orders)])
  container.register({ orders: asFunction(() => injector.get(Orders)), checkout: asFunction(({ orders }) => ({ orders })) })
  t.equal(injector.get<any>(token('checkout')).orders, injector.get(Orders))

  const pool = injector.get(Pool)
  await injector.close()
  t.notOk(pool.closed)
  await container.dispose()
  t.ok(pool.closed)
})

t.test('it is asked once, and only about keys with no binding', async (t) => {
  const { asked, module } = legacy()
  const Orders = service('Orders', [config, service('Pool'), ticket, provider(ticket), allOf(Pool)])
  const injector = await createInjector([module, binds(config, 'ours'), (binder) => binder.bind(Orders)])
  t.equal(thrice(() => injector.get<any>(Orders))[2].got[0], 'ours')
  t.same(asked, ['ticket'])
})

t.test('a key that it does not have is missing at boot, or undefined if optional', async (t) => {
  const { module } = legacy()
  t.same(await faultsOf([module, (binder) => binder.bind(service('Orders', [named(Pool, 'replica')]))]), ["DI_MISSING_BINDING named(Pool, 'replica')"])
  t.same((await createInjector(module)).call([optional(token('absent')), optional(config)], (...values) => values), [undefined, { url: 'legacy' }])
})

t.test('checking the graph resolves nothing from it', async (t) => {
  const bridge = (binder) => { binder.fallback({ has: () => true, get: () => t.fail('resolved') }); binder.bind(service('Orders', [config], Scopes.singleton)) }
  for (const stage of ['tool', 'development'] as const) await t.resolves(createInjector(bridge, { stage }))
})

t.test("the other container's error reaches the caller unchanged, and a has() that throws is one fault", async (t) => {
  const { container, module } = legacy()
  container.register({ ticket: asFunction(({ unregistered }) => unregistered) })
  const injector = await createInjector(module)
  for (const error of await Promise.all(thrice(() => injector.getAsync(ticket).catch((thrown) => thrown)))) t.type(error, AwilixResolutionError)
  const throws = (binder) => binder.fallback({ has () { throw new Error('oops') }, get () {} })
  t.match(await reportOf([throws, (binder) => binder.bind(service('Orders', [config, ticket]))]), /1 fault.*made a fallback's has\(\) throw.*oops/s)
})

t.test('what it gives can be decorated, overridden, and rebound by a child', async (t) => {
  const { module } = legacy()
  const decorates = (binder) => binder.decorate(config, [], ({ url }) => `decorated ${url}`)
  t.equal((await createInjector([module, decorates])).get(config), 'decorated legacy')
  t.equal((await createInjector([module, decorates], { overrides: [binds(config, { url: 'fake' })] })).get(config), 'decorated fake')
  const root = await createInjector([module, (binder) => binder.requireBinding(config)])
  t.same([(await root.createChildInjector([])).get(config), (await root.createChildInjector(binds(config, 'ours'))).get(config)], [{ url: 'legacy' }, 'ours'])
})

t.test('under requireExplicitBindings it is asked about declared classes too, whichever module comes first', async (t) => {
  const Declared = service('Pool')
  const Orders = service('Orders', [Declared])
  for (const modules of orders([(binder) => binder.bind(Orders), (binder) => binder.bind(ticket).to(Declared)])) {
    const injector = await createInjector([legacy().module, (binder) => binder.requireExplicitBindings(), modules])
    t.ok(injector.get<any>(Orders).got[0] instanceof Pool && injector.get(ticket) instanceof Declared)
  }
})

t.test('two fallbacks may not both have a needed key, unless one is in an override', async (t) => {
  const gives = (key, value) => (binder) => binder.fallback({ has: (asked) => asked === key, get: () => value })
  const injector = await createInjector([gives(config, 1), gives(ticket, 2)])
  t.same([injector.get(config), injector.get(ticket)], [1, 2])
  t.same(summaryOf(await failureOf(createInjector([gives(config, 1), gives(config, 2), (binder) => binder.requireBinding(config)]))), ['DI_DUPLICATE_BINDING config'])
  t.equal((await createInjector(override(gives(config, 1)).with(gives(config, 2)))).get(config), 2)
})
