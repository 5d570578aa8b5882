import {
  assisted, createInjector, factoryOf, forward, optional, privateModule, provider, Scopes, token
} from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, failureOf, faultsOf, reportOf, service, thrice, User, users } from '../modules/wiring.js'

const [Rate, Payment] = [token<any>('Rate'), token<any>('Payment')]
const Invoice = service('Invoice', [assisted(), Rate, assisted()])
const rates = binds(Rate, 'rate')
const demands = (dependency) => (binder) => binder.requireBinding(dependency)

t.test("a factory's arguments fill the assisted places in order, and the injector the rest", async (t) => {
  const make = (await createInjector(rates)).get<any>(factoryOf(Invoice))
  const promise = Promise.resolve()
  t.strictSame([make(1, 2).got, make([3], undefined).got, make(4).got, make(5, 6, 7).got], [
    [1, 'rate', 2], [[3], 'rate', undefined], [4, 'rate', undefined], [5, 'rate', 6]
  ])
  t.equal(make(promise, 0).got[0], promise)
})

t.test("each call builds a new object with new transients, whatever the class's own scope", async (t) => {
  const Part = service('Part')
  for (const inject of [[Part], [Part, assisted()]]) {
    const make = (await createInjector([])).get<any>(factoryOf(service('Whole', inject, Scopes.singleton)))
    const made = thrice(() => make(1))
    t.ok(areDistinct([...made, ...made.map(({ got }) => got[0])]))
  }
})

t.test('a product has its members filled and its methods intercepted', async (t) => {
  class Report {
    static inject = [assisted()]
    static injectMembers = { rate: Rate }
    rate
    constructor (readonly title) {}
    show () { return `${this.title} ${this.rate}` }
  }
  const intercepting = (binder) => binder.intercept(() => true, [Rate], (call, rate) => `${rate}(${call.proceed()})`)
  const injector = await createInjector([rates, intercepting])
  t.same(thrice(() => injector.get(factoryOf(Report))('title').show()), Array(3).fill('rate(title rate)'))
})

t.test('a factory builds the class that its key is bound to, through links and exposures', async (t) => {
  class Foreign { got; constructor (...got) { this.got = got } }
  const hides = (module) => privateModule((binder) => { binder.install(rates, module); binder.expose(Payment) })
  const wirings = [
    [rates, (binder) => binder.bind(Payment).toClass(Invoice)],
    [rates, (binder) => binder.bind(Payment).toClass(Foreign, [assisted(), Rate, assisted()])],
    [rates, (binder) => binder.bind(Payment).to(forward(() => Invoice))],
    hides((binder) => binder.bind(Payment).toClass(Invoice)),
    hides((binder) => binder.bind(Payment).to(Invoice))
  ]
  for (const modules of wirings) {
    const Till = service('Till', [factoryOf(Payment)], Scopes.singleton)
    const root = await createInjector(modules)
    const till = (await root.createChildInjector([])).get<any>(Till)
    t.same(thrice(() => till.got[0](1, 2).got), Array(3).fill([1, 'rate', 2]))
    t.equal(root.get(Till), till)
  }
})

t.test("a class's own binding may be made with its factory", async (t) => {
  const defaults = (binder) => binder.bind(Invoice).toFactory([factoryOf(Invoice)], (make) => make('default', 0))
  const injector = await createInjector([rates, defaults])
  t.same(injector.get<any>(Invoice).got, ['default', 'rate', 0])
})

t.test('a product may take the factory of its own class', async (t) => {
  const Tree = service('Tree', [assisted(), factoryOf(forward(() => Tree))])
  const root = (await createInjector([])).get<any>(factoryOf(Tree))('root')
  t.equal(root.got[1]('leaf').got[0], 'leaf')
})

t.test('a class with assisted places can be had only through its factory', async (t) => {
  const linked = (binder) => binder.bind(Payment).to(Invoice)
  for (const dependency of [Invoice, provider(Invoice), optional(Invoice), Payment]) {
    const { errors } = await failureOf(createInjector([rates, linked, demands(dependency)]))
    t.equal(errors.length, 1)
    t.match(errors[0], { code: 'DI_INVALID_BINDING', key: 'Invoice', message: /Ask for factoryOf/ })
  }
  const injector = await createInjector([rates, linked, demands(factoryOf(Invoice))])
  for (const key of [Invoice, Payment]) t.throws(() => injector.get(key), { code: 'DI_INVALID_BINDING' })
})

t.test('what could never work is one fault at boot', async (t) => {
  class Pair { constructor (readonly first, readonly second) {} }
  const misplaced = (binder) => binder.bind(Rate).toFactory([assisted()], () => 1)
  t.match(await reportOf(misplaced), /1 fault.*assisted\(\), where no caller can fill it/s)
  const eager = (binder) => binder.bind(Invoice).asEagerSingleton()
  t.match(await reportOf([rates, eager]), /1 fault.*no scope can keep it/s)
  const ofValue = demands(factoryOf(Rate))
  t.match(await reportOf([rates, ofValue]), /1 fault.*factoryOf\(Rate\), but that key is not bound to a class/s)
  t.same(await faultsOf(demands(factoryOf(Pair))), ['DI_MISSING_BINDING Pair'])
  const loop = [(binder) => binder.bind(Rate).to(Payment), (binder) => binder.bind(Payment).to(Rate)]
  t.same(await faultsOf([...loop, demands(factoryOf(Rate))]), ['DI_INVALID_KEY', 'DI_CYCLE Rate'])
})

t.test("a product is its request's, but a singleton's factory gives the caller one that needs none", async (t) => {
  const disposed: string[] = []
  const product = (...inject) => class extends service('Product', [assisted(), ...inject]) {
    [Symbol.dispose] () { disposed.push(this.got[0]) }
  }
  const [Plain, Personal] = [product(), product(User)]
  const Desk = service('Desk', [factoryOf(Plain), factoryOf(Personal)], Scopes.singleton)
  const injector = await createInjector([users, (binder) => binder.bind(Desk)])
  const [makePlain, makePersonal] = injector.get<any>(Desk).got
  t.throws(() => makePersonal('outside'), { code: 'DI_OUT_OF_SCOPE' })
  await injector.runInScope(async (scope) => {
    scope.get(factoryOf(Plain))("the request's")
    makePlain("the caller's")
    t.equal(makePersonal('personal').got[1], scope.get(User))
  })
  await injector.close()
  t.same(disposed, ['personal', "the request's"])
})

t.test("a product is disposed by its binding's onDispose, and its factory ends with the request", async (t) => {
  const disposed: number[] = []
  const disposing = (binder) => binder.bind(Invoice).onDispose(({ got }) => disposed.push(got[0]))
  const injector = await createInjector([rates, disposing])
  const scope = injector.createScope()
  const make = scope.get<any>(factoryOf(Invoice))
  for (const number of [1, 2, 3]) make(number)
  await scope.close()
  t.same(disposed, [3, 2, 1])
  t.throws(() => make(4), { code: 'DI_CLOSED' })
})

t.test('a factory cannot wait, so an async request object must be built first', async (t) => {
  const asyncRates = (binder) => binder.bind(Rate).toAsyncFactory([], async () => 'rate').in(Scopes.request)
  const injector = await createInjector(asyncRates)
  await injector.runInScope(async (scope) => {
    const make = scope.get<any>(factoryOf(Invoice))
    t.throws(() => make(1, 2), { code: 'DI_ASYNC', path: ['Invoice', 'Rate'] })
    await scope.getAsync(Rate)
    t.same(make(1, 2).got, [1, 'rate', 2])
  })
})
