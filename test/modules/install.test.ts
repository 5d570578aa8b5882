import { allOf, combine, createInjector, named, override, privateModule, Scopes, STAGE, token } from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, faultsOf, orders, reportOf, service, summaryOf, User, users } from './wiring.js'

const Name = token<string>('Name')
const Names = token<string>('Names')
const adds = (name) => (binder) => binder.multibind(Names).toValue(name)
const namesOf = async (modules) => (await createInjector(modules)).get(allOf(Names))

const forms = {
  'a function': () => adds('a'),
  'an object': () => ({ value: 'a', configure (binder) { binder.multibind(Names).toValue(this.value) } }),
  'an object with no prototype': () => Object.assign(Object.create(null), { configure: adds('a') }),
  'a class': () => class { #value = 'a'; configure (binder) { binder.multibind(Names).toValue(this.#value) } },
  'a class whose configure is a field': () => class { configure = adds('a') },
  'a subclass': () => class extends class { configure (binder) { adds('a')(binder) } } {},
  'a combination': () => combine(adds('a')),
  'an override': () => override(adds('a')).with(),
  'a private module': () => privateModule((binder) => { adds('a')(binder); binder.expose(Names) })
}

for (const [form, make] of Object.entries(forms)) {
  t.test(`${form} is a module, and counts once however it is installed again`, async (t) => {
    const module = make()
    t.same(await namesOf(module), ['a'])
    t.same(await namesOf([module, module, (binder) => binder.install(module, module), combine(module)]), ['a'])
    t.same(await namesOf([override(module).with(module), module]), ['a'])
    t.same(await namesOf([module, make()]), ['a', 'a'], 'and an equal one is another module')
  })
}

t.test('installed modules record at the place of their first install', async (t) => {
  const b = adds('b')
  const outer = (binder) => { adds('a')(binder); binder.install(b, combine(adds('c'), adds('d'))); adds('e')(binder) }
  t.same(await namesOf([outer, b, adds('f')]), ['a', 'b', 'c', 'd', 'e', 'f'])
})

t.test('modules may install each other', async (t) => {
  const left = (binder) => binder.install(right, adds('left'))
  const right = (binder) => binder.install(left, adds('right'))
  t.same(await namesOf(left), ['right', 'left'])
})

t.test('a module runs anew for each injector, so two share nothing', async (t) => {
  const Pool = service('Pool', [], Scopes.singleton)
  const module = combine((binder) => binder.bind(Pool))
  t.not((await createInjector(module)).get(Pool), (await createInjector(module)).get(Pool))
})

t.test('every module sees the stage, wherever it is installed', async (t) => {
  const seen: string[] = []
  const looks = () => ({ stage }) => { seen.push(stage) }
  const root = await createInjector(
    [looks(), override(looks()).with(looks()), privateModule(looks())], { stage: 'development', overrides: [looks()] }
  )
  await root.createChildInjector(looks())
  t.same(seen, Array(6).fill('development'))
})

t.test('a module may destructure its binder', async (t) => {
  const injector = await createInjector(({ bind, install }) => { bind(Name).toValue('a'); install(adds('b')) })
  t.same([injector.get(Name), injector.get(allOf(Names))], ['a', ['b']])
})

t.test('what cannot be a module is a fault that says why', async (t) => {
  const cases = [
    [undefined, /item 2 of the modules is undefined.*circular import/s],
    ['shop', /is a string, which is not a module/],
    [{ default: adds('a') }, /is an object, which is not a module/],
    [Promise.resolve(adds('a')), /is a promise/],
    [class Mailer { send () {} }, /Mailer is a class with no configure/],
    [class Shop { constructor (readonly url) {} configure () {} }, /Shop is a class whose constructor takes arguments/],
    [async function shop (binder) { await null; binder.bind(Name).toValue('late') }, /shop is async/],
    [function makeShop () { return adds('a') }, /makeShop records nothing, and returns another module/],
    [function fakes () { return override(adds('a')).with() }, /fakes records nothing, and returns another module/],
    [override(adds('a')), /override\(\) \(test.modules.install\.test\.ts:\d+\) is only half written/],
    [combine(adds('a'), null as any), /item 2 of combine\(\) \(test.modules.install\.test\.ts:\d+\) is null/],
    [privateModule(undefined as any), /of privateModule\(\) .* is undefined/]
  ] as const
  for (const [module, message] of cases) {
    const error = await failureOf(createInjector([adds('a'), module as any]))
    t.same(summaryOf(error), ['DI_INVALID_MODULE'])
    t.match(error.message, message)
  }
})

t.test('a module that throws is one fault among the others, with its error as the cause', async (t) => {
  const cause = new Error('no such file')
  const error = await failureOf(
    createInjector([function config () { throw cause }, (binder) => binder.requireBinding(Name)])
  )
  t.same(summaryOf(error), ['DI_INVALID_MODULE', 'DI_MISSING_BINDING Name'])
  t.equal(error.errors[0].cause, cause)
})

t.test('a faulty module is reported once, though several private modules install it', async (t) => {
  const broken = (binder) => { binder.bind('text'); binder.bind(Name) }
  t.same(await faultsOf([privateModule(broken), privateModule(broken)]), ['DI_INVALID_KEY', 'DI_INVALID_BINDING Name'])
})

t.test('a module that installs new copies of itself without end is a fault, not a stack overflow', async (t) => {
  const endless = () => (binder) => binder.install(endless())
  t.same(await faultsOf(endless()), ['DI_TOO_DEEP'])
})

t.test('a binder cannot be used after its module has returned', async (t) => {
  let kept, phrase
  await createInjector((binder) => { kept = binder; phrase = binder.bind(Name).toValue('a') })
  const lateCalls = [
    () => kept.bind(Names),
    () => kept.install(adds('a')),
    () => kept.bindSettings({}),
    () => phrase.in(Scopes.singleton)
  ]
  for (const late of lateCalls) {
    t.throws(late, { code: 'DI_INVALID_MODULE' })
  }
})

t.test('each call of the binder refuses wrong arguments with one fault, at its own line', async (t) => {
  const fine = () => () => 1
  const calls = [
    [(b) => b.multibind(Names, 1).toValue('a'), /a number instead of a name/],
    [(b) => b.bindDefault('Name').toValue('a'), /a string, which is not a key/],
    [(b) => b.bind(allOf(Names)).toValue([]), /a dependency but not a key/],
    [(b) => b.bind(Name).to(Name), /links the key to itself/],
    [(b) => b.bind(Name).toChoice([], fine, {}), /at least one option/],
    [(b) => b.bind(Name).toChoice([], async () => 'a', { a: Names }), /an async function/],
    [(b) => b.bind(Name).toChoice(fine, { a: Names }), /instead of a list/],
    [(b) => b.bind(Name).toValue('a').onReady('start'), /onReady\(\) .* a string instead of a function/],
    [(b) => b.bind(Name).toValue('a').onStop(fine).onStop(fine), /onStop\(\) .* was called twice/],
    [(b) => b.bind(Name).toValue('a').onStop(fine).in(Scopes.request), /onReady and onStop are for singletons/],
    [(b) => b.bind(Name).toSeed().onCommit(), /onCommit\(\) .* undefined instead of a function/],
    [(b) => b.bind(Name).toSeed().onRollback(fine).onRollback(fine), /onRollback\(\) .* was called twice/],
    [(b) => b.requestInjection(class {}), /use requestStaticInjection/],
    [(b) => b.requestStaticInjection({}), /use requestInjection/],
    [(b) => b.bindSettings(new Map()), /instead of an object of settings/],
    [(b) => b.bindSettings(undefined), /instead of an object of settings/],
    [(b) => b.convert('Date', fine), /not a key/],
    [(b) => b.convert(Date, async () => new Date()), /an async function/],
    [(b) => b.intercept('save', [], fine), /a string instead of a function/],
    [(b) => b.intercept(fine, fine), /instead of a list/],
    [(b) => b.decorate(STAGE, [], async (inner) => inner), /an async function/],
    [(b) => b.bindScope(Scopes.request, fine), /instead of a custom scope/],
    [(b) => b.fallback({ get: fine }), /instead of a bridge/],
    [(b) => b.fallback({ has: async () => false, get: fine }), /an async function/],
    [(b) => b.expose(Name), /outside a private module/]
  ] as const
  for (const [call, message] of calls) {
    const { errors } = await failureOf(createInjector(call))
    t.equal(errors.length, 1)
    t.match(errors[0].message, message)
    t.match(errors[0].message, /install\.test\.ts:\d+/)
  }
})

t.test('two different bindings of a key are one fault, with each module and place', async (t) => {
  function shop (binder) { binder.bind(Name).toValue('a') }
  class Admin { configure (binder) { binder.bind(Name).toValue('b') } }
  const report = await reportOf([shop, Admin, { name: 'jobs', configure: binds(Name, 'c') }])
  t.match(report, /1 fault\.\n\n1\) DI_DUPLICATE_BINDING: Name is bound 3 times/)
  t.match(report, /module shop \(.*install\.test\.ts:\d+\)\n.*module Admin /)
  t.match(report, /module Admin \(.*install\.test\.ts:\d+\)\n.*module jobs \(.*wiring\.ts:\d+\)/)
})

t.test('bindings count once if they are identical, and are duplicates if any part differs', async (t) => {
  const Thing = service('Thing')
  const [Other, list] = [service('Other'), []]
  const [make, remake] = [() => 'a', () => 'a']
  const phrases = [
    (b) => b,
    (b) => b.in(Scopes.singleton),
    (b) => b.asEagerSingleton(),
    (b) => b.onStart(make),
    (b) => b.onStart(remake),
    (b) => b.onReady(make),
    (b) => b.onStop(make),
    (b) => b.onDispose(make),
    (b) => b.in(Scopes.request).onCommit(make),
    (b) => b.in(Scopes.request).onRollback(make),
    (b) => b.toClass(Other),
    (b) => b.toClass(Other, [STAGE]),
    (b) => b.to(Other),
    (b) => b.toProvider(Other),
    (b) => b.toValue(NaN),
    (b) => b.toValue(list),
    (b) => b.toSeed(),
    (b) => b.toFactory([], make),
    (b) => b.toFactory([], remake),
    (b) => b.toFactory([named(Other, 'a')], make),
    (b) => b.toAsyncFactory([], make).in(Scopes.request),
    (b) => b.toChoice([], make, { a: Other }),
    (b) => b.toChoice([], make, { b: Other })
  ]
  const wrong: string[] = []
  for (const [index, first] of phrases.entries()) {
    for (const second of phrases.slice(index)) {
      const modules = [
        binds(named(Other, 'a'), 1), (binder) => first(binder.bind(Thing)), (binder) => second(binder.bind(Thing))
      ]
      const outcome = await createInjector(modules).then(() => 'boots', (error) => summaryOf(error).join())
      if (outcome !== (first === second ? 'boots' : 'DI_DUPLICATE_BINDING Thing')) {
        wrong.push(`${first} and ${second}: ${outcome}`)
      }
    }
  }
  t.same(wrong, [])
  t.same(
    await faultsOf([binds(Name, []), binds(Name, [])]), ['DI_DUPLICATE_BINDING Name'], 'values are compared by identity'
  )
})

t.test('an identical eager binding is started once', async (t) => {
  let starts = 0
  const [Worker, start] = [service('Worker'), () => { starts++ }]
  await createInjector(
    [(binder) => binder.bind(Worker).onStart(start), (binder) => binder.bind(Worker).toClass(Worker).onStart(start)]
  )
  t.equal(starts, 1)
})

t.test('a built-in key can be bound only in an override', async (t) => {
  t.match(await reportOf(binds(STAGE, 'tool')), /STAGE is built in/)
  t.equal((await createInjector([], { overrides: [binds(STAGE, 'tool')] })).get(STAGE), 'tool')
})

t.test('a cycle hides no other fault, whichever module comes first', async (t) => {
  const [Cache, Prices] = [token('Cache'), token('Prices')]
  const modules = [
    users,
    (binder) => binder.bind(Cache).toFactory([Prices], () => 1).in(Scopes.singleton),
    (binder) => binder.bind(Prices).toFactory([User, Cache], () => 1)
  ]
  for (const order of orders(modules)) {
    t.same((await failureOf(createInjector(order))).errors.map(({ code }) => code), ['DI_CYCLE', 'DI_SCOPE_MISMATCH'])
  }
})

t.test('the order of modules does not decide who is bound', async (t) => {
  const Greeter = service('Greeter', [Name])
  const exclaims = (binder) => binder.decorate(Name, [], (name) => `${name}!`)
  for (const modules of orders([(binder) => binder.bind(Greeter), binds(Name, 'a'), exclaims])) {
    t.same((await createInjector(modules)).get<any>(Greeter).got, ['a!'])
  }
})
