/** Overrides of what private modules hide, and the plugin's overrides in its children. */
import Fastify from 'fastify'
import {
  allOf, bound, boundFields, createInjector, diPlugin, factoryOf, optional, override, privateModule, Scopes, setting,
  token
} from 'fastify-injector'
import t from 'tap'
import { binds, exposing, failureOf, faultsOf, orders, reportOf, service, summaryOf } from './wiring.js'

const [A, B, C, D] = ['A', 'B', 'C', 'D'].map((name) => token<any>(name))
const derives = (key, from) => (binder) => binder.bind(key).toFactory([from], (value) => `from ${value}`)
const defaults = (key, value) => (binder) => binder.bindDefault(key).toValue(value)
const hiding = (shown, real = binds(A, 'real')) => exposing([shown], real, derives(shown, A))
const unrelated = binds(token('Unrelated'), 0)

/** An app with one nested registration, whose route answers with the keys. */
function appWith (rootOptions, nestedOptions, keys) {
  return Fastify().register(diPlugin, rootOptions).register(async (nested) => {
    nested.register(diPlugin, nestedOptions).get('/', async (request) => keys.map((key) => request.injector.get(key)))
  })
}

t.test('the override of a hidden key sees the other hidden keys, in any order of modules', async (t) => {
  for (const modules of orders([exposing([B], binds(A, 'real'), binds(C, 'hidden'), derives(B, A)), unrelated])) {
    t.equal((await createInjector(modules, { overrides: derives(A, C) })).get(B), 'from from hidden')
  }
})

t.test('a hidden key is replaced at any depth, also where a nested private module exposes it', async (t) => {
  const cases = [exposing([B], unrelated, hiding(B)), exposing([B], exposing([A], binds(A, 'real')), derives(B, A))]
  for (const module of cases) {
    const injector = await createInjector([module, binds(D, 0)], { overrides: binds(A, 'fake') })
    t.same([injector.get(B), injector.get(optional(A))], ['from fake', undefined])
  }
})

t.test('a hidden default and a hidden named contribution give way to an override, which stays outside', async (t) => {
  const adds = (value) => (binder) => binder.multibind(C, 'one').toValue(value)
  const modules = [hiding(B, defaults(A, 'real')), exposing([D], adds('real'), derives(D, allOf(C)))]
  const injector = await createInjector(modules, { overrides: [binds(A, 'fake'), adds('fake')] })
  t.same([B, D, optional(A), allOf(C)].map((key) => injector.get(key)), ['from fake', 'from fake', 'fake', ['fake']])
})

t.test('the overrides of one private module by itself work inside it, on exposed keys and defaults too', async (t) => {
  const module = exposing([B], binds(C, 'hidden'), defaults(A, 'real'), binds(B, 'real'))
  const injector = await createInjector(module, { overrides: [derives(A, C), derives(B, A)] })
  t.same([injector.get(B), injector.get(optional(A))], ['from from hidden', undefined])
})

t.test('the override of a declared class that a private module binds also serves the code outside', async (t) => {
  const Mailer = service('Mailer')
  const Fake = service('Fake', [C], Scopes.singleton)
  const Checkout = service('Checkout', [Mailer, factoryOf(Mailer)])
  const inside = (binder) => {
    binder.bind(Mailer)
    binder.bind(C).toValue('hidden')
    binder.bind(B).toFactory([Mailer], (mailer) => mailer)
  }
  const modules = [exposing([B], exposing([B], inside)), (binder) => binder.bind(D).to(Checkout)]
  const overrides = [(binder) => binder.bind(Mailer).toClass(Fake)]

  const app = await Fastify().register(diPlugin, { modules, overrides })
  const root = await createInjector([])
  const real = root.get<any>(Checkout)
  const child = await root.createChildInjector(override(modules).with(overrides))
  for (const injector of [await createInjector(modules, { overrides }), app.injector, child]) {
    const [mailer, makeMailer] = injector.get(D).got
    t.same(mailer.got, ['hidden'])
    t.equal(mailer, injector.get(B), 'inside and outside share the one fake')
    t.type(makeMailer(), Fake)
  }
  t.type(real.got[0], Mailer)
})

t.test('a fake of a hidden class reaches no further out than its override stands', async (t) => {
  const Mailer = service('Mailer', [], Scopes.singleton)
  const [hidden, fake] = [exposing([], (binder) => binder.bind(Mailer)), binds(Mailer, 'fake')]
  t.type((await createInjector([override(hidden).with(fake), unrelated])).get(Mailer), Mailer)

  const injector = await createInjector(exposing([B], override(hidden, derives(B, Mailer)).with(fake)))
  t.equal(injector.get(B), 'from fake')
  t.type(injector.get(Mailer), Mailer)
})

t.test('a bound field, and a binding that a private module exposes, replace a hidden key too', async (t) => {
  class Fakes { @bound(A) a = 'fake' }
  for (const overrides of [boundFields(new Fakes()), exposing([A], binds(A, 'fake'))]) {
    t.equal((await createInjector([hiding(B), unrelated], { overrides })).get(B), 'from fake')
  }
})

t.test('an override of a key that several private modules hide is one fault, which names them', async (t) => {
  const main = privateModule(function main (binder) { binder.bind(A).toValue(1) })
  const replica = privateModule(function replica (binder) { binder.bind(A).toValue(2) })
  const error = await failureOf(createInjector([main, replica, hiding(B)], { overrides: binds(A, 'fake') }))
  t.same(summaryOf(error), ['DI_DUPLICATE_BINDING A'])
  t.match(error.message, /override of A \(.*wiring\.ts:\d+\) cannot tell which binding to replace: 3 private modules/)
  t.match(
    error.message, /module main \(.*overrides\.test\.ts:\d+\), and bound at .*\n.*module replica .*\n.*an unnamed/
  )
})

t.test('overriding one of those private modules by itself, as the fault advises, replaces only its key', async (t) => {
  const injector = await createInjector([override(hiding(B)).with(binds(A, 'fake')), hiding(C)])
  t.same([injector.get(B), injector.get(C)], ['from fake', 'from real'])
})

t.test('defaults that several private modules hide all give way to an override', async (t) => {
  const modules = [B, C].map((key) => hiding(key, defaults(A, 'real')))
  const injector = await createInjector(modules, { overrides: binds(A, 'fake') })
  t.same([injector.get(B), injector.get(C)], ['from fake', 'from fake'])
})

t.test('an override does not excuse a duplicate of a hidden key, inside its module or outside', async (t) => {
  const overrides = binds(A, 'fake')
  t.same(await faultsOf([exposing([], binds(A, 1), binds(A, 2)), unrelated], { overrides }), ['DI_DUPLICATE_BINDING A'])
  t.same(await faultsOf([binds(A, 1), hiding(B)], { overrides }), ['DI_DUPLICATE_BINDING A'])
})

t.test('a module both hidden and among the overrides comes out, can be overridden, and its settings win', async (t) => {
  const common = (binder) => { binder.bind(A).toValue('real'); binder.bindSettings({ URL: 'test' }) }
  const modules = [hiding(B, common), (binder) => binder.bindSettings({ URL: 'real' })]
  const injector = await createInjector(modules, { overrides: [common, binds(A, 'fake')] })
  t.same([A, B, setting('URL')].map((key) => injector.get(key)), ['fake', 'from fake', 'test'])
})

t.test('a module both hidden and among the overrides replaces the bindings outside', async (t) => {
  const common = binds(A, 'fake')
  for (const modules of orders([hiding(B, common), binds(A, 'real')])) {
    const injector = await createInjector(modules, { overrides: common })
    t.same([injector.get(A), injector.get(B)], ['fake', 'from fake'])
  }
})

t.test('a private module both hidden and among the overrides takes the other overrides with it', async (t) => {
  const common = hiding(B)
  const modules = [exposing([C], common, derives(C, B)), unrelated]
  const injector = await createInjector(modules, { overrides: [common, binds(A, 'fake')] })
  t.same([injector.get(B), injector.get(C)], ['from fake', 'from from fake'])
})

t.test('an override is not unused if the application has its key as a default, or has its module', async (t) => {
  const common = exposing([A], binds(A, 'fake'))
  const cases = [
    { modules: [defaults(A, 'real')], overrides: [defaults(A, 'default fake'), binds(A, 'fake')] },
    { modules: [exposing([A], common)], overrides: [common] }
  ]
  for (const options of cases) {
    const app = Fastify().register(diPlugin, options)
    await app.ready()
    t.equal(app.injector.get(A), 'fake')
  }
})

t.test('an override does not reach a private module beside it, and the fault says so', async (t) => {
  t.match(await reportOf([hiding(B), override(unrelated).with(binds(A, 'fake'))]), /1 fault.*Override it too/s)
})

t.test("a child's override replaces a key that the child's private module hides", async (t) => {
  const root = await createInjector([])
  t.equal((await root.createChildInjector(override(hiding(B), unrelated).with(binds(A, 'fake')))).get(B), 'from fake')
})

t.test("the root's overrides and a nested registration's own reach a key that is hidden there", async (t) => {
  const [modules, overrides] = [[hiding(B), unrelated], [binds(A, 'fake')]]
  for (const app of [appWith({ overrides }, { modules }, [B]), appWith({}, { modules, overrides }, [B])]) {
    t.same((await app.inject('/')).json(), ['from fake'])
  }
  const ambiguous = appWith({ overrides }, [hiding(B), hiding(C)], [])
  t.match((await failureOf(ambiguous.ready())).message, /1 fault.*cannot tell which binding to replace/s)
})

t.test("the root's override of a key that the root hides also replaces a nested registration's binding", async (t) => {
  const app = appWith({ modules: [hiding(B), unrelated], overrides: [binds(A, 'fake')] }, [binds(A, 'real')], [B, A])
  t.same((await app.inject('/')).json(), ['from fake', 'fake'])
  t.equal(app.injector.get(optional(A)), undefined)
})

t.test("the defaults that a nested registration hides give way to the root's override", async (t) => {
  const nested = [B, C].map((key) => hiding(key, defaults(A, 'real')))
  for (const modules of [[], [exposing([A], binds(A, 'real'))]]) {
    const app = appWith({ modules, overrides: [binds(A, 'fake')] }, nested, [A, B, C])
    t.same((await app.inject('/')).json(), ['fake', 'from fake', 'from fake'])
  }
})

t.test("an override among the root's overrides reaches a nested registration, and wins over that one's", async (t) => {
  const overrides = [override(binds(A, 'fake'), binds(B, 'fake')).with(binds(A, 'better'), binds(B, 'better'))]
  const app = appWith({ overrides }, { modules: [binds(A, 'real')], overrides: [binds(A, 'nested')] }, [A, B])
  t.same((await app.inject('/')).json(), ['better', 'better'])
})

t.test('the overrides of a child that failed during the boot are not reported at ready', async (t) => {
  const app = Fastify()
  await app.register(diPlugin)
  const failing = app.injector.createChildInjector([override().with(binds(A, 'unused')), derives(B, C)])
  t.same(summaryOf(await failureOf(failing)), ['DI_MISSING_BINDING C'])
  await t.resolves(app.ready())
})

t.test("a child that failed during the boot does not count as a use of the root's overrides", async (t) => {
  const wraps = (binder) => binder.decorate(D, [], (inner) => inner)
  const app = Fastify()
  await app.register(diPlugin, { overrides: [binds(A, 'fake'), binds(B, 'fake'), wraps] })
  await failureOf(app.injector.createChildInjector([binds(A, 'real'), derives(D, B), derives(token('Broken'), C)]))
  const faults = summaryOf(await failureOf(app.ready()))
  t.same(faults.sort(), ['DI_MISSING_BINDING D', 'DI_UNUSED_OVERRIDE A', 'DI_UNUSED_OVERRIDE B'])
})
