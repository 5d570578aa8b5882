import { createInjector, factoryOf, forward, Injector, optional, override, privateModule, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, faultsOf, isShared, orders, reportOf, service, summaryOf, thrice, User, users } from './wiring.js'

const Name = token<string>('Name')
const defaults = (value) => (binder) => binder.bindDefault(Name).toValue(value)
const strict = (binder) => binder.requireExplicitBindings()

t.test('a default is the binding when no one else binds the key', async (t) => {
  const injector = await createInjector((binder) => binder.bindDefault(Name).toFactory([], () => ({})).in(Scopes.singleton))
  t.ok(isShared(thrice(() => injector.get(Name))))
})

t.test('a bind replaces any number of defaults, in any order', async (t) => {
  for (const modules of orders([defaults('a'), defaults('b'), binds(Name, 'mine')])) t.equal((await createInjector(modules)).get(Name), 'mine')
})

t.test('a default that gives way is neither checked nor started', async (t) => {
  const library = (binder) => binder.bindDefault(Name).toAsyncFactory([token('Missing')], () => 'a').onStart(() => t.fail('started'))
  t.equal((await createInjector([library, binds(Name, 'mine')])).get(Name), 'mine')
  t.same(await faultsOf(library), ['DI_MISSING_BINDING Missing'])
})

t.test('two different defaults are a duplicate, and two identical ones count once', async (t) => {
  t.match(await reportOf([defaults('a'), defaults('b')]), /DI_DUPLICATE_BINDING: Name.*Both are defaults/s)
  t.equal((await createInjector([defaults('a'), defaults('a')])).get(Name), 'a')
})

t.test('a default wins over a just-in-time binding, and a contribution does not displace it', async (t) => {
  const Clock = service('Clock')
  const injector = await createInjector((binder) => { binder.bindDefault(Clock).toValue('default'); binder.multibind(Clock).toValue('item') })
  t.equal(injector.get(Clock), 'default')
})

t.test("a child's default gives way to its parent's binding, but a child cannot replace its parent's default", async (t) => {
  const root = await createInjector(defaults('root'))
  t.equal((await root.createChildInjector(defaults('child'))).get(Name), 'root')
  t.same(summaryOf(await failureOf(root.createChildInjector(binds(Name, 'child')))), ['DI_DUPLICATE_BINDING Name'])
})

t.test('an exposed default gives way to a bind outside, for the classes inside too', async (t) => {
  const Greeter = service('Greeter', [Name])
  const exposing = (inner) => privateModule((binder) => { binder.install(inner); binder.expose(Name); binder.expose(Greeter) })
  const inner = (binder) => { binder.install(defaults('default')); binder.bind(Greeter) }
  for (const library of [exposing(inner), exposing(exposing(inner))]) {
    t.same((await createInjector(library)).call([Name, Greeter], (name, { got }: any) => [name, ...got]), ['default', 'default'])
    for (const modules of orders([library, binds(Name, 'mine')])) {
      t.same((await createInjector(modules)).call([Name, Greeter], (name, { got }: any) => [name, ...got]), ['mine', 'mine'])
    }
  }
})

t.test('an exposed binding replaces a default outside', async (t) => {
  const exposes = privateModule((binder) => { binder.install(defaults('inner default'), binds(Name, 'exposed')); binder.expose(Name) })
  for (const modules of orders([exposes, defaults('default')])) t.equal((await createInjector(modules)).get(Name), 'exposed')
})

t.test('an override replaces a default, even one outside its modules, and its own default replaces only a default', async (t) => {
  const nameOf = async (modules) => (await createInjector(modules)).get(Name)
  t.equal(await nameOf(override(defaults('a')).with(binds(Name, 'fake'))), 'fake')
  t.equal(await nameOf([defaults('a'), override().with(binds(Name, 'fake'))]), 'fake')
  t.equal(await nameOf(override(defaults('a')).with(defaults('fake'))), 'fake')
  t.equal(await nameOf(override(binds(Name, 'a')).with(defaults('fake'))), 'a')
})

t.test('requireBinding fails the boot without the key, and says who demands it', async (t) => {
  const library = (binder) => binder.requireBinding(Name)
  t.match(await reportOf(library), /nothing is bound to Name\.\n +Needed by requireBinding\(\) \(.*defaults-and-demands\.test\.ts:\d+\) -> Name/)
  t.same(await faultsOf(library, { stage: 'tool' }), ['DI_MISSING_BINDING Name'])
  t.equal((await createInjector([library, defaults('a')])).get(Name), 'a')
})

t.test('requireBinding checks a declared class or a setting at boot, and holds nothing', async (t) => {
  const demands = (dependency) => (binder) => binder.requireBinding(dependency)
  t.same(await faultsOf([demands(service('Greeter', [Name])), demands(setting('PORT'))]), ['DI_MISSING_BINDING PORT', 'DI_MISSING_BINDING Name'])
  class Lazy { static inject = []; constructor () { t.fail('built') } }
  await t.resolves(createInjector([users, demands(User), demands(Lazy)]))
})

t.test('requireExplicitBindings refuses a declared class, at boot and later, wherever it is said', async (t) => {
  const Clock = service('Clock')
  for (const dependency of [Clock, provider(Clock), forward(() => Clock)]) {
    for (const modules of orders([strict, (binder) => binder.bind(service('Alarm', [dependency]))])) {
      t.match(await reportOf(modules), /1 fault.*nothing is bound to Clock.*requireExplicitBindings\(\) is on/s)
    }
  }
  const injector = await createInjector(strict)
  t.throws(() => injector.get(Clock), { code: 'DI_MISSING_BINDING' })
  t.equal(injector.get(optional(Clock)), undefined)
  t.equal(injector.get(Injector), injector)
})

t.test('requireExplicitBindings lets a module name a class in to, toProvider or factoryOf, and no one else ask for it', async (t) => {
  const [Clock, Time] = [service('Clock'), token('Time')]
  class Names { static inject = []; get () { return 'a' } }
  const injector = await createInjector([strict, (binder) => { binder.bind(Time).to(Clock); binder.bind(Name).toProvider(Names) }])
  t.type(injector.get(Time), Clock)
  t.equal(injector.get(Name), 'a')
  t.type(injector.get<any>(factoryOf(Clock))(), Clock)
  for (const hidden of [Clock, Names]) t.throws(() => injector.get(hidden), { code: 'DI_MISSING_BINDING' })
})

t.test('requireExplicitBindings reaches children and private modules, and not parents or siblings', async (t) => {
  const Clock = service('Clock')
  const needsClock = () => (binder) => binder.requireBinding(Clock)
  t.same(await faultsOf([strict, privateModule(needsClock())]), ['DI_MISSING_BINDING Clock'])
  t.same(summaryOf(await failureOf((await createInjector(strict)).createChildInjector(needsClock()))), ['DI_MISSING_BINDING Clock'])

  const root = await createInjector([needsClock(), privateModule(strict), privateModule(needsClock())])
  const child = await root.createChildInjector(strict)
  t.throws(() => child.get(Clock), { code: 'DI_MISSING_BINDING' })
  t.type((await root.createChildInjector([])).get(Clock), Clock)
})

t.test('what a strict child goes without, its parent still gets', async (t) => {
  const Clock = service('Clock')
  const [Alarm, Bell] = [service('Alarm', [optional(Clock)], Scopes.singleton), token<any>('Bell')]
  const root = await createInjector([])
  const child = await root.createChildInjector([strict, (binder) => binder.bind(Bell).to(Alarm)])
  t.same(child.get(Bell).got, [undefined])
  t.type(root.get<any>(Alarm).got[0], Clock)
})

t.test('an undeclared class that a link names can be built, whichever module comes first', async (t) => {
  class Plain {}
  const Alarm = service('Alarm', [Plain])
  for (const target of [Plain, forward(() => Plain)]) {
    for (const modules of orders([(binder) => binder.bind(Alarm), (binder) => binder.bind(Name).to(target)])) {
      t.type((await createInjector(modules)).get<any>(Alarm).got[0], Plain)
    }
  }
  t.same(await faultsOf((binder) => binder.bind(Alarm)), ['DI_MISSING_BINDING Plain'])
})
