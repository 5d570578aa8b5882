import { inspect as print } from 'node:util'
import Fastify from 'fastify'
import t from 'tap'
import {
  allOf, assisted, createInjector, customScope, diPlugin, factoryOf, forward, inject, injectable, injected, Injector, inspect, LOGGER, mapOf,
  marker, named, optional, override, privateModule, provider, Scopes, setting, token
} from 'fastify-injector'

const [A, B, C, D] = ['A', 'B', 'C', 'D'].map((name) => token<any>(name))
const namesOf = (bindings) => [...bindings.values()].map(({ key }) => key.name)
const inspecting = async (modules, options?) => inspect(await createInjector(modules, options))

/** Tokens of one name look alike to a deep comparison, so keys and wrappers are compared by identity. */
function identical (t, found, wanted) {
  t.strictSame(found.map((item) => wanted.indexOf(item)), wanted.map((item) => wanted.indexOf(item)))
}

class Clock { static inject = [] }

t.test('a binding tells its key, kind, scope, dependencies and source', async (t) => {
  let line
  const view = await inspecting(function shop (binder) {
    binder.bind(A).toFactory([Clock], () => 1).in(Scopes.request); line = Number(/:(\d+):\d+/.exec(new Error().stack!)![1])
  })
  t.strictSame(view.getBinding(A), { key: A, kind: 'factory', scope: Scopes.request, dependencies: [Clock], source: { file: __filename, line, module: 'shop' } })
  t.strictSame(view.getBinding(LOGGER), { key: LOGGER, kind: 'builtIn', scope: Scopes.transient, dependencies: [], source: undefined })
  t.equal(view.getBinding(Injector).kind, 'builtIn')
})

t.test('every kind of binding is told apart, in every stage, and nothing is built', async (t) => {
  for (const stage of ['production', 'development', 'tool']) {
    let built = 0
    const build = () => built++
    const tenant = customScope('tenant')
    class Service { count = build(); get () {} }
    const key = (name) => token<any>(name)
    const [value, bridged] = [key('value'), key('bridged')]
    const injector = await createInjector([(binder) => {
      binder.bind(Service).in(Scopes.singleton)
      binder.bind(key('link')).to(Service)
      binder.bind(value).toValue(1)
      binder.bind(key('factory')).toFactory([bridged], build).in(tenant)
      binder.bind(key('async')).toAsyncFactory([], async () => build()).in(Scopes.request)
      binder.bind(key('provided')).toProvider(Service)
      binder.bind(key('seed')).toSeed()
      binder.bind(key('choice')).toChoice([], () => 'one', { one: value })
      binder.bindScope(tenant, (_, create) => create)
      binder.fallback({ has: (asked) => asked === bridged, get: build })
    }, privateModule((binder) => {
      binder.bind(A).toValue(1)
      binder.bind(B).toFactory([A], build).in(Scopes.request)
      binder.expose(B)
    })], { stage } as any)

    const before = built
    const view = inspect(injector)
    t.strictSame([...view.getAllBindings().values()].map(({ key, kind, scope }) => `${key.name} ${kind} ${scope}`), [
      'Service class singleton', 'link link singleton', 'value value singleton', 'factory factory tenant', 'async asyncFactory request',
      'provided provider transient', 'seed seed request', 'choice choice transient', 'B exposed request', 'bridged fallback transient'
    ], stage)
    t.equal(view.getExistingBinding(A), undefined, 'what a private module hides stays hidden')
    t.equal(view.getBinding(class Late { static inject = [Service]; static scope = Scopes.singleton; count = build() }).scope, Scopes.singleton)
    t.ok(view.toDot() && view.toMermaid() && view.why(Service) && view.getElements())
    t.equal(built, before)
  }
})

t.test('dependencies keep their wrappers, even around what is absent, and lose their forwards', async (t) => {
  class Report { static inject = [assisted(), Clock] }
  const wanted = [A, provider(A), optional(B), optional(provider(B)), allOf(C), mapOf(C), factoryOf(Report), setting('PORT', Number), optional(setting('HOST')), LOGGER]
  const view = await inspecting((binder) => {
    binder.bindSettings({ PORT: '1' })
    binder.bind(A).toValue(1)
    binder.bind(Report)
    binder.bind(D).toFactory([...wanted, forward(() => A), provider(forward(() => A)), allOf(forward(() => C))], () => 1)
  })
  identical(t, view.getBinding(D).dependencies, [...wanted, A, provider(A), allOf(C)])
  identical(t, view.getBinding(Report).dependencies, [Clock])
})

t.test('interceptors, members and decorators add to the dependencies of a binding', async (t) => {
  const timed = marker('timed')
  @injectable({ inject: [A] })
  class Orders {
    @inject(C) member
    @timed() place () {}
  }
  const root = await createInjector((binder) => {
    for (const key of [A, B, C, D]) binder.bind(key).toValue(1)
    binder.bind(Orders)
    binder.intercept(timed, [B], (call) => call.proceed())
    binder.decorate(Orders, [D], (inner) => inner)
  })
  const child = await root.createChildInjector((binder) => binder.decorate(Orders, [Clock], (inner) => inner))
  t.equal(inspect(root).getBinding(Orders).kind, 'class')
  identical(t, inspect(root).getBinding(Orders).dependencies, [A, B, C, D])
  identical(t, inspect(child).getBinding(Orders).dependencies, [A, B, C, D, Clock])
})

t.test('getBindings has the explicit bindings in the order recorded, without those of the parent', async (t) => {
  const root = await createInjector([
    (binder) => {
      binder.bindDefault(C).toValue(0)
      binder.bind(B).toFactory([Clock], () => 1)
      binder.multibind(D).toValue(1)
    },
    privateModule((binder) => { binder.bind(A).toValue(1); binder.expose(A) }),
    (binder) => binder.bind(C).toValue(1)
  ])
  const child = await root.createChildInjector((binder) => binder.bind(D).toValue(1))
  identical(t, [...inspect(root).getBindings().keys()], [B, A, C])
  t.strictSame(namesOf(inspect(root).getAllBindings()), ['B', 'A', 'C', 'Clock'])
  t.strictSame(namesOf(inspect(child).getAllBindings()), ['D'])
  t.equal(inspect(child).getExistingBinding(B)?.kind, 'factory', 'a look-up does see the parent')
  t.equal(inspect(root).getExistingBinding(D), undefined)
})

t.test('getBinding binds just in time, and getExistingBinding does not', async (t) => {
  const view = await inspecting([])
  const snapshot = view.getAllBindings()
  t.equal(view.getExistingBinding(Clock), undefined)
  t.equal(view.getBinding(Clock).kind, 'class')
  t.equal(view.getExistingBinding(Clock)?.key, Clock)
  t.strictSame([snapshot.size, view.getBindings().size, view.getAllBindings().size], [0, 0, 1])

  class Broken { static inject = [A] }
  t.throws(() => view.getBinding(Broken), { code: 'DI_MISSING_BINDING', path: ['Broken', 'A'] })
  t.throws(() => view.getBinding(A), { code: 'DI_MISSING_BINDING' })
  t.equal(view.getExistingBinding(Broken), undefined)
})

t.test('a just-in-time binding is listed by the injector that it lives in', async (t) => {
  class Flexible { static inject = [optional(A), Clock] }
  const root = await createInjector([])
  const child = await root.createChildInjector((binder) => binder.bind(A).toValue(1))
  inspect(child).getBinding(Flexible)
  t.strictSame(namesOf(inspect(child).getAllBindings()), ['A', 'Flexible'])
  t.strictSame(namesOf(inspect(root).getAllBindings()), ['Clock'])
})

t.test('findBindingsByType finds a key and its named variants, and no namesake', async (t) => {
  const view = await inspecting((binder) => {
    for (const key of [named(A, 'replica'), token('A'), A, named(B, 'replica')]) binder.bind(key).toValue(1)
  })
  identical(t, view.findBindingsByType(A).map(({ key }) => key), [named(A, 'replica'), A])
  identical(t, view.findBindingsByType(named(A, 'replica')).map(({ key }) => key), [named(A, 'replica')])
  t.strictSame(view.findBindingsByType(C), [])
})

t.test('the scopes and converters in force include the built-in ones and those of ancestors', async (t) => {
  const [tenant, job] = [customScope('tenant'), customScope('job')]
  const root = await createInjector(function outer (binder) {
    binder.bindScope(tenant, (_, create) => create)
    binder.convert(Date, (text) => new Date(text))
  })
  const child = await root.createChildInjector(function inner (binder) {
    binder.bindScope(job, (_, create) => create)
    binder.convert(Number, Number)
  })
  const show = (map) => [...map].map(([key, { source }]) => `${key.name ?? key} ${source?.module ?? '-'}`)
  t.strictSame(show(inspect(child).getScopeBindings()), ['singleton -', 'request -', 'transient -', 'tenant outer', 'job inner'])
  t.strictSame(show(inspect(child).getTypeConverterBindings()), ['String -', 'Number inner', 'Boolean -', 'URL -', 'Date outer'])
  t.equal(inspect(root).getScopeBindings().has(job), false)
})

t.test('getElements gives each call of the binder, after overrides', async (t) => {
  const tenant = customScope('tenant')
  function base (binder) {
    binder.bind(A).toValue(1)
    binder.multibind(B, 'first').toFactory([], () => 1).asEagerSingleton()
    binder.requireBinding(A)
    binder.requireExplicitBindings()
    binder.requestInjection(new Clock())
    binder.requestStaticInjection(Clock)
    binder.bindSettings({})
    binder.convert(Date, (text) => new Date(text))
    binder.intercept(() => false, [A], (call) => call.proceed())
    binder.decorate(A, [C], (inner) => inner)
    binder.bindScope(tenant, (_, create) => create)
    binder.fallback({ has: () => false, get: () => undefined })
  }
  const hidden = privateModule((binder) => { binder.bind(C).toValue(1); binder.expose(C) })
  const elements = (await inspecting([override(base).with(function fakes (binder) { binder.bind(A).to(C) }), hidden])).getElements()

  const bare = (list) => list.map(({ source, ...rest }) => rest.elements === undefined ? rest : { ...rest, elements: bare(rest.elements) })
  const binding = { type: 'binding', role: 'binding', name: undefined, scope: undefined, eager: false }
  t.strictSame(bare(elements), [
    { ...binding, key: A, kind: 'link' },
    { type: 'binding', role: 'contribution', key: B, name: 'first', kind: 'factory', scope: Scopes.singleton, eager: true },
    { type: 'requirement', dependency: A },
    { type: 'explicitBindings' },
    { type: 'injection', class: Clock, isStatic: false },
    { type: 'injection', class: Clock, isStatic: true },
    { type: 'settings' },
    { type: 'converter', key: Date },
    { type: 'interceptor', dependencies: [A] },
    { type: 'decorator', key: A, dependencies: [C] },
    { type: 'scope', scope: tenant },
    { type: 'fallback' },
    { type: 'private', elements: [{ ...binding, key: C, kind: 'value' }, { type: 'exposure', key: C }] }
  ])
  t.strictSame(elements.slice(0, 2).map(({ source }) => source.module), ['fakes', 'base'])
})

t.test('the injection points are those of the classes given to injectMembers or getMembersInjector', async (t) => {
  class Base { static injectMembers: object = { clock: Clock } }
  class Job extends Base { static injectMembers = { setUp: [optional(A), forward(() => Clock)] }; setUp () {} }
  class Built { static inject = []; static injectMembers = { clock: Clock } }
  const injector = await createInjector([])
  injector.get(Built)
  injector.injectMembers(new Job())
  injector.createScope().getMembersInjector(Base)
  const clock = { kind: 'field', name: 'clock', dependencies: [Clock] }
  t.strictSame([...inspect(injector).getAllMembersInjectorInjectionPoints()], [
    [Job, [clock, { kind: 'method', name: 'setUp', dependencies: [optional(A), Clock] }]],
    [Base, [clock]]
  ])
})

t.test('no value of a setting or a binding appears anywhere', async (t) => {
  for (const stage of ['production', 'tool']) {
    const view = await inspecting([(binder) => {
      binder.bindSettings({ PASSWORD: 'hunter2', PORT: stage === 'tool' ? 'hunter2' : '1', UNUSED: 'hunter2', db: { url: 'https://hunter2' } })
      binder.bind(A).toFactory([setting('PASSWORD'), setting('PORT', Number), setting('db.url', URL)], () => 1)
      binder.bind(B).toValue('hunter2')
      binder.requestInjection({ password: 'hunter2' })
      binder.fallback({ has: () => false, get: () => undefined, password: 'hunter2' })
    }, privateModule((binder) => binder.bindSettings({ HIDDEN: 'hunter2' }))], { stage })
    const answers = Object.values(view).map((method) => method(A))
    const text = print([view, answers], { depth: Infinity, showHidden: true, maxStringLength: Infinity })
    t.match(text, /PASSWORD/)
    t.notMatch(text, /hunter2/, stage)
  }
})

t.test('changing what an inspection gave changes nothing', async (t) => {
  const injector = await createInjector((binder) => {
    binder.bind(A).toFactory([provider(Clock)], () => 'a')
    binder.decorate(A, [Clock], (inner) => `${inner}!`)
  })
  const view = inspect(injector)
  const read = () => Object.values(view).map((method) => method(A))
  const before = print(read(), { depth: Infinity })
  const wreck = (value) => {
    if (![Array, Map, Object].includes(value?.constructor)) return
    for (const inner of value instanceof Map ? value.values() : Object.values(value)) wreck(inner)
    for (const field of Object.keys(value)) delete value[field]
    if (value instanceof Map) value.clear()
  }
  wreck(read())
  t.equal(print(read(), { depth: Infinity }), before)
  t.equal(injector.get(A), 'a!')
})

t.test('a closed injector can still be read', async (t) => {
  const injector = await createInjector((binder) => binder.bind(A).toFactory([Clock], () => 1))
  await injector.close()
  t.equal(inspect(injector).getBinding(Clock).kind, 'class')
  t.strictSame(inspect(injector).why(Clock), [['A', 'Clock']])
})

t.test("under the plugin, a request's injector shows its registration, with its routes and overrides", async (t) => {
  const app = Fastify()
  t.teardown(() => app.close())
  app.register(diPlugin, { modules: [(binder) => binder.bind(A).toValue(1)], overrides: [(binder) => binder.bind(C).toValue(1)] })
  app.register(async (admin) => {
    admin.register(diPlugin, [(binder) => binder.bind(B).toFactory([A, C], () => 1)])
    admin.get('/', injected([B], (request) => ({ own: namesOf(inspect(request.injector).getBindings()), graph: inspect(request.injector) })))
  })
  const { own, graph } = (await app.inject('/')).json()
  t.strictSame(own, ['B'])
  t.strictSame(graph.nodes.filter(({ kind }) => kind !== 'consumer').map(({ name }) => name).sort(), ['A', 'B', 'C'])
  t.match(graph.nodes.filter(({ kind }) => kind === 'consumer'), [{ name: /GET \// }])
  t.strictSame(namesOf(inspect(app.injector).getBindings()), ['A', 'C'])
  t.equal(inspect(app.injector).getBinding(C).kind, 'value')
})

t.test('what is not an injector, or not a key, gets a coded error', async (t) => {
  const booting = createInjector([])
  for (const given of [undefined, null, 'injector', {}, Object.create(null), Injector, booting]) {
    t.throws(() => inspect(given), { code: 'DI_INVALID_OPTION', message: /inspect\(\) takes an injector/ })
  }
  const view = inspect(await booting)
  for (const method of ['getBinding', 'getExistingBinding', 'findBindingsByType', 'why']) {
    for (const given of [undefined, 'A', provider(A)]) t.throws(() => view[method](given), { code: 'DI_INVALID_KEY', message: `${method}()` })
  }
})
