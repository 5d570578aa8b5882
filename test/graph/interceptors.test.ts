import { createInjector, marker, named, optional, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { binds, faultsOf, reportOf, thrice, User, users } from '../modules/wiring.js'

const traced = marker<string>('traced')
const Prefix = token<string>('Prefix')
const wraps = (name, matcher: any = traced) => (binder) => binder.intercept(matcher, [], (call) => `${name}(${call.proceed()})`)
const prefixes = (binder) => {
  binder.bind(Prefix).toValue('>')
  binder.intercept(traced, [Prefix], (call, prefix) => `${prefix}${call.proceed()}`)
}

class Orders {
  static inject = []
  #secret = 'order'
  @traced() place () { return this.#secret }
  placeTwo () { return [this.place(), this.place()] }
}

const build = async <T>(type: new (...parameters) => T, modules): Promise<T> => {
  const injector = await createInjector(modules)
  return thrice(() => injector.get(type))[2] as T
}

t.test('a marked method is intercepted, on a self-call too, and the object is still one of its class', async (t) => {
  const orders = await build(Orders, wraps('a'))
  t.same([orders.place(), orders.placeTwo()], ['a(order)', ['a(order)', 'a(order)']])
  t.ok(orders instanceof Orders)
  t.same([orders.constructor.name, orders.place.name], ['Orders', 'place'])
  t.equal(new Orders().place(), 'order', 'the class itself is untouched')
})

t.test("an interceptor's dependencies do not show on the object", async (t) => {
  const orders = await build(Orders, prefixes)
  t.strictSame({ ...orders }, {})
})

t.test('a class that nothing matches is not subclassed', async (t) => {
  class Plain { static inject = []; run () {} }
  t.equal(Object.getPrototypeOf(await build(Plain, wraps('a'))), Plain.prototype)
})

t.test('the first interceptor bound runs outermost, whatever its matcher and the order of the markers', async (t) => {
  const timed = marker('timed')
  class Job { static inject = []; @traced() @timed() run () { return 'run' } }
  t.equal((await build(Job, [wraps('a', timed), wraps('b', () => true), wraps('c')])).run(), 'a(b(c(run)))')
})

t.test('an identical interceptor counts once', async (t) => {
  const around = (call) => `a(${call.proceed()})`
  const intercepts = () => (binder) => binder.intercept(traced, [], around)
  t.equal((await build(Orders, [intercepts(), intercepts()])).place(), 'a(order)')
})

t.test("a call has its target, method, arguments and the marker's options", async (t) => {
  const key = Symbol('key')
  class Job { static inject = []; @traced('loud') run (..._) {} @traced() [key] () {} }
  const calls: any[] = []
  const job = await build(Job, (binder) => binder.intercept(traced, [], (call) => { calls.push(call) }))
  job.run(1, 2)
  job[key]()
  t.strictSame(calls.map(({ target, method, args, options }) => [target === job, method, args, options]), [[true, 'run', [1, 2], 'loud'], [true, key, [], undefined]])
})

t.test('proceed may change the arguments, be called again or later, or not at all', async (t) => {
  class Sum { static inject = []; runs = 0; @traced() of (...terms) { this.runs++; return terms.join('+') } }
  const run = async (intercept) => {
    const sum = await build(Sum, [(binder) => binder.intercept(traced, [], intercept), wraps('inner')])
    return [await sum.of(1, 2), sum.runs]
  }
  t.same(await run((call) => call.proceed(3)), ['inner(3)', 1])
  t.same(await run((call) => { call.args[0] = 9; return call.proceed() }), ['inner(9+2)', 1])
  t.same(await run((call) => [call.proceed(3), call.proceed()]), [['inner(3)', 'inner(1+2)'], 2])
  t.same(await run(async (call) => { await null; return call.proceed() }), ['inner(1+2)', 1])
  t.same(await run(() => 'cached'), ['cached', 0])
})

t.test("a method's error passes through its interceptors unchanged", async (t) => {
  const error = new Error('no stock')
  class Job { static inject = []; @traced() async run () { throw error } }
  const seen: unknown[] = []
  const job = await build(Job, (binder) => binder.intercept(traced, [], (call) => call.proceed().catch((thrown) => { seen.push(thrown); throw thrown })))
  t.equal(await job.run().catch((thrown) => thrown), error)
  t.equal(seen[0], error)
})

t.test('a predicate is asked at boot about each method, inherited ones too, and never runs a getter', async (t) => {
  class Base { inherited () {} shadowed () {} }
  class Job extends Base { static inject = []; static make () {} field = () => {}; get broken () { throw new Error('read') } shadowed () {} }
  const asked: string[] = []
  await build(Job, wraps('a', (type, method) => { asked.push(`${type.name}.${method}`); return false }))
  t.same(asked, ['Job.shadowed', 'Job.inherited'])
})

t.test('a predicate that throws is one fault', async (t) => {
  const faults = await faultsOf([wraps('a', () => { throw new Error('oops') }), wraps('b'), (binder) => { binder.bind(Orders); binder.bind(class extends Orders {}) }])
  t.same(faults, ['DI_INVALID_BINDING Orders'])
})

t.test('an overriding method inherits its markers, may give new options, and is intercepted once with its super call', async (t) => {
  class Rush extends Orders { place () { return `rush ${super.place()}` } }
  class Gift extends Rush { @traced('gift') place () { return super.place() } }
  const shows = (binder) => binder.intercept(traced, [], (call) => `${call.options}(${call.proceed()})`)
  t.same([(await build(Rush, shows)).place(), (await build(Gift, shows)).place(), (await build(Orders, shows)).place()], ['undefined(rush order)', 'gift(rush order)', 'undefined(order)'])
})

t.test("each object's interceptors have the dependencies of its own request", async (t) => {
  const injector = await createInjector([users, (binder) => binder.intercept(traced, [User], (_, user) => user)])
  const scopes = thrice(() => injector.createScope())
  const built = scopes.map((scope) => scope.get(Orders))
  t.ok(built.every((orders, index) => orders.place() as unknown === scopes[index].get(User)))
})

t.test('interception holds in the constructor, on a frozen object, on a bound method and through a proxy', async (t) => {
  class Eager {
    static inject = []
    first = this.run()
    bound = this.run.bind(this)
    @traced() run () { return 'run' }
  }
  class Frozen extends Eager { constructor () { super(); Object.freeze(this) } }
  const [eager, frozen] = [await build(Eager, prefixes), await build(Frozen, prefixes)]
  t.same([eager.first, eager.bound(), frozen.run(), new Proxy(eager, {}).run()], Array(4).fill('>run'))
  const { run } = eager
  t.throws(() => run(), { code: 'DI_INVALID_BINDING', message: /Eager\.run was called without its object/ })
})

t.test('an intercepted object is shared and disposed like any other', async (t) => {
  let disposals = 0
  class Store extends Orders { static scope = Scopes.singleton; [Symbol.dispose] () { disposals++ } }
  const injector = await createInjector([prefixes, (binder) => binder.bind(Orders).to(Store)])
  t.equal(injector.get(Orders), injector.get(Store))
  await injector.close()
  t.equal(disposals, 1)
})

t.test('a marker that no interceptor handles is a fault, even if a predicate matches the method', async (t) => {
  const bindsOrders = (binder) => binder.bind(Orders)
  t.match(await reportOf(bindsOrders), /DI_INVALID_BINDING: Orders \(.*\) marks place with @traced\(\), which no interceptor handles/)
  t.same(await faultsOf([bindsOrders, wraps('a', () => true), wraps('b', marker('traced'))]), ['DI_INVALID_BINDING Orders'])
  const root = await createInjector([])
  t.equal((await root.createChildInjector(wraps('child'))).get(Orders).place(), 'child(order)')
  t.throws(() => root.get(Orders), { code: 'DI_INVALID_BINDING' })
})

t.test('a marked class that the injector does not build is a fault, except in an override', async (t) => {
  class Maker { static inject = []; get () { return new Orders() } }
  class Foreign { @traced() place () {} }
  const bypasses = [
    binds(Orders, new Orders()),
    binds(named(Orders, 'rush'), {}),
    binds(Prefix, new Orders()),
    (binder) => binder.bind(Orders).toFactory([], () => new Orders()),
    (binder) => binder.bind(Orders).toAsyncFactory([], async () => new Orders()).in(Scopes.singleton),
    (binder) => binder.bind(Orders).toProvider(Maker),
    (binder) => binder.multibind(Orders).toValue(new Orders()),
    (binder) => { binder.fallback({ has: () => true, get: () => new Foreign() }); binder.requireBinding(Foreign) }
  ]
  const wantsAll = (binder) => [Prefix, named(Orders, 'rush')].forEach((key) => binder.requireBinding(optional(key)))
  for (const bypass of bypasses) {
    t.match(await reportOf([wraps('a'), bypass]), /1 fault.*DI_INVALID_BINDING.*so @traced\(\) on its method place would do nothing/s)
    await t.resolves(createInjector([wraps('a'), wantsAll], { overrides: [bypass] }))
  }
})

t.test('an object that an injector has intercepted may be bound as a value', async (t) => {
  t.equal((await createInjector(binds(Orders, await build(Orders, wraps('a'))))).get(Orders).place(), 'a(order)')
})

t.test('a subclass that turns a marked method into a getter is a fault', async (t) => {
  class Odd extends Orders {}
  Object.defineProperty(Odd.prototype, 'place', { get () { throw new Error('read') } })
  t.same(await faultsOf([wraps('a'), (binder) => binder.bind(Odd)]), ['DI_INVALID_BINDING Odd'])
})

t.test('a marked class may not be linked to a factory under another key', async (t) => {
  const audited = marker('audited')
  class Ledger { @audited() post () {} }
  const Made = token<Ledger>('Made')
  const linked = (binder) => {
    binder.intercept(audited, [], (call) => call.proceed())
    binder.bind(Ledger).to(Made)
    binder.bind(Made).toFactory([], () => new Ledger())
  }
  await t.rejects(createInjector(linked), { message: /1 fault.*DI_INVALID_BINDING: Ledger .* is linked to the factory of Made, so @audited\(\)/s })
  await t.resolves(createInjector(linked, { overrides: (binder) => binder.bind(Made).toFactory([], () => new Ledger()) }))
})
