import { setImmediate as turn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import Fastify from 'fastify'
import { allOf, combine, createInjector, diPlugin, override, privateModule, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { binds, exposing, failureOf, faultsOf, orders, summaryOf } from './wiring.js'

const [Price, Mailer, A, B] = ['Price', 'Mailer', 'A', 'B'].map((name) => token<any>(name))
const doubled = () => (binder) => binder.decorate(Price, [], (price) => price * 2)
const shows = (key, from) => (binder) => binder.bind(key).to(from)

const commons = {
  'a decorator': (binder) => { binder.bind(Price).toValue(100); binder.install(doubled()) },
  'a factory': (binder) => binder.install((inner) => inner.bind(Price).toFactory([], () => 200))
}

for (const [kind, common] of Object.entries(commons)) {
  const shop = (binder) => { binder.install(common); binder.bind(Mailer).toValue('real') }
  const fakes = binds(Mailer, 'fake')

  t.test(`a module that installs a new closure with ${kind} counts once, however it is reached`, async (t) => {
    const others = [shop, override(shop).with(fakes), override(shop).with(common, fakes), override().with(common)]
    for (const other of [...others, exposing([A], common, shows(A, Price)), privateModule(privateModule(shop))]) {
      for (const modules of orders([common, other])) t.equal((await createInjector(modules)).get(Price), 200)
    }
    for (const modules of orders([common, exposing([A], common, shows(A, Price))])) {
      t.equal((await createInjector(modules)).get(A), 200)
    }
  })

  t.test(`a module that installs a new closure with ${kind} counts once if the overrides have it too`, async (t) => {
    t.equal((await createInjector(shop, { overrides: [common, fakes] })).get(Price), 200)
    const hidden = exposing([A], shop, shows(A, Price))
    t.equal((await createInjector(hidden, { overrides: [common, fakes] })).get(A), 200)
    t.equal((await createInjector([hidden, binds(B, 0)], { overrides: [common, fakes] })).get(Price), 200)
    const overrides = [exposing([Mailer], common, shows(Mailer, Price))]
    t.equal((await createInjector(shop, { overrides })).get(Mailer), 200)
  })
}

t.test("a child does not add again what a closure in its parent's module has added", async (t) => {
  const common = (binder) => binder.install(doubled())
  const root = await createInjector([common, binds(Price, 100)])
  const child = await root.createChildInjector([common, exposing([A], common, shows(A, Price))])
  const grandchild = await child.createChildInjector(override(common).with())
  t.same([child.get(Price), child.get(A), grandchild.get(Price)], [200, 200, 200])
})

t.test('a module runs once for a root, its overrides, its private modules and its children', async (t) => {
  let runs = 0
  const module = () => { runs++ }
  const root = await createInjector(
    [module, override(module).with(module), privateModule(module)], { overrides: module }
  )
  await root.createChildInjector([module, privateModule(module)])
  t.equal(runs, 1)
})

t.test('two private modules each run a module that only they install, and share none of its values', async (t) => {
  const cache = (binder) => binder.bind(Price).toValue(new Map())
  const injector = await createInjector([A, B].map((key) => exposing([key], cache, shows(key, Price))))
  t.not(injector.get(A), injector.get(B))
})

t.test('a module that reads mutable state runs anew for each child in turn', async (t) => {
  let tenant
  const module = (binder) => binder.bind(A).toValue(tenant)
  const root = await createInjector([])
  const seen: unknown[] = []
  for (tenant of ['north', 'south']) seen.push((await root.createChildInjector(module)).get(A))
  t.same(seen, ['north', 'south'])
})

t.test('a module that has failed in one child runs anew for the next', async (t) => {
  let isUp = false
  const module = (binder) => { if (!isUp) throw new Error('down'); binder.bind(A).toValue('up') }
  const root = await createInjector([])
  for (let attempt = 0; attempt < 2; attempt++) {
    t.same(summaryOf(await failureOf(root.createChildInjector(module))), ['DI_INVALID_MODULE'])
  }
  isUp = true
  t.equal((await root.createChildInjector(module)).get(A), 'up')
})

t.test('a child that installs a private module of its parent is told to leave it out', async (t) => {
  const module = exposing([A], binds(A, 1))
  const root = await createInjector(module)
  t.match((await failureOf(root.createChildInjector(module))).message, /1 fault.*Leave the module out of the child/s)
})

t.test("a module among the plugin's overrides and in a nested registration decorates once", async (t) => {
  const common = (binder) => binder.install(doubled())
  const app = Fastify().register(diPlugin, { overrides: [common] }).register(async (nested) => {
    nested.register(diPlugin, [common, binds(Price, 100)]).get('/', async (request) => request.injector.get(Price))
  })
  t.equal((await app.inject('/')).json(), 200)
})

t.test('each fault of a module is reported once, however the module is reached', async (t) => {
  const broken = (binder) => binder.install((inner) => {
    inner.bind('text')
    inner.install(undefined, exposing([B]))
    inner.bind(Mailer)
    inner.bind(A).toValue(1)
    inner.bind(A).toValue(2)
  })
  const once = await faultsOf(broken)
  t.equal(once.length, 5)
  t.same(await faultsOf([broken, override(broken).with(broken)], { overrides: broken }), once)
  t.same(await faultsOf([privateModule(broken), privateModule(broken)]), once)
  t.same(await faultsOf([privateModule(broken), broken]), once)
})

t.test('modules may install each other through overrides and private modules', async (t) => {
  const left = (binder) => { binder.multibind(A).toValue('left'); binder.install(override(right).with(left)) }
  const right = (binder) => { binder.multibind(A).toValue('right'); binder.install(privateModule(left)) }
  t.same((await createInjector(left)).get(allOf(A)), ['left', 'right'])
})

t.test('a chain of modules that have run already is too deep, and does not overflow the stack', async (t) => {
  const chain = [combine()]
  while (chain.length < 20_000) chain.push(combine(chain.at(-1)!))
  await t.resolves(createInjector(chain))
  t.same(await faultsOf([chain, override(chain.at(-1)!).with()]), ['DI_TOO_DEEP'])
})

t.test('150,000 elements pass through an install, an override and a private module', async (t) => {
  const count = 150_000
  const wide = (binder) => { for (let index = 0; index < count; index++) binder.requireExplicitBindings() }
  const many: any = Array(count).fill(wide)
  const modules = [override((binder) => binder.install(many)).with(binds(A, 'fake')), privateModule(many)]
  const injector = await createInjector([modules, shows(B, A)] as any, { overrides: [wide, binds(A, 'last')] })
  t.equal(injector.get(B), 'last')
})

t.test('a root does not keep the modules of a closed child', async (t) => {
  setFlagsFromString('--expose-gc')
  const common = (binder) => binder.multibind(B).toValue(1)
  const root = await createInjector(common)
  const refs: Array<WeakRef<object>> = []

  async function useChild () {
    const [hidden, fake] = [binds(Price, 1), binds(A, 2)]
    const real = (binder) => binder.bind(A).toFactory([], () => 1).in(Scopes.singleton)
    refs.push(new WeakRef(hidden), new WeakRef(fake), new WeakRef(real))
    await (await root.createChildInjector([common, privateModule(hidden), override(real).with(fake)])).close()
  }
  for (let round = 0; round < 5; round++) await useChild()
  await turn()
  runInNewContext('gc')()
  t.same(refs.filter((ref) => ref.deref() !== undefined), [])
  t.same(root.get(allOf(B)), [1])
})

t.test('a value that throws on every read can be bound twice, overridden, and returned by a module', async (t) => {
  const { proxy, revoke } = Proxy.revocable({}, {})
  revoke()
  const returnsIt = (binder) => { binder.bind(A).toValue(proxy); return proxy }
  const injector = await createInjector([returnsIt, binds(A, proxy), binds(B, proxy)], { overrides: binds(B, proxy) })
  t.ok(injector.get(A) === proxy && injector.get(B) === proxy)
  t.same(await faultsOf([proxy]), ['DI_INVALID_MODULE'])
})
