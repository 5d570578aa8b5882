import { createInjector, override, privateModule, provider, provides, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, faultsOf, isShared, reportOf, service, thrice } from './wiring.js'

const [Host, Url, Pool] = [token<string>('Host'), token<string>('Url'), token<any>('Pool')]

t.test('a provider method is a factory with its module as this, beside what configure binds', async (t) => {
  class Database {
    #scheme = 'pg'
    configure (binder) { binder.bind(Host).toValue('db') }
    @provides(Url, { inject: [Host] }) url (host) { return `${this.#scheme}://${host}` }
  }
  for (const modules of [Database, new Database(), [Database, Database]]) {
    const injector = await createInjector(modules)
    t.same(thrice(() => injector.get(Url)), Array(3).fill('pg://db'))
  }
})

t.test('a provider method is transient unless it states a scope, and may be static or private', async (t) => {
  class Pools {
    @provides(Pool, { scope: Scopes.singleton }) static pool () { return { of: this } }
    @provides(Url) #url (): any { return {} }
    use = this.#url
  }
  const injector = await createInjector(Pools as any)
  t.ok(isShared(thrice(() => injector.get(Pool))))
  t.equal(injector.get(Pool).of, Pools)
  t.ok(areDistinct(thrice(() => injector.get(Url))))
})

t.test("an async provider method's dependents get its value, and it must say that it is async and state a scope", async (t) => {
  const moduleWith = (options): any => class { @provides(Pool, options) async open () { return 'open' } }
  const Orders = service('Orders', [Pool])
  t.same((await createInjector(moduleWith({ async: true, scope: Scopes.singleton }))).get<any>(Orders).got, ['open'])
  t.match(await reportOf(moduleWith({ scope: Scopes.singleton })), /1 fault.*marks an async method.*async: true/s)
  t.match(await reportOf(moduleWith({ async: true })), /1 fault.*states no scope/s)
})

t.test('a subclass inherits provider methods, and its overriding method is the one that runs', async (t) => {
  class Base { @provides(Host) host () { return 'base' } @provides(Url) url () { return 'base' } }
  class Sub extends Base { host () { return 'sub' } @provides(Url) url () { return 'marked again' } }
  t.same((await createInjector(Sub as any)).call([Host, Url], (...values) => values), ['sub', 'marked again'])
  t.same((await createInjector(Base as any)).call([Host, Url], (...values) => values), ['base', 'base'])
})

t.test('a provider method can be exposed, overridden and duplicated like any binding', async (t) => {
  class Hidden {
    configure (binder) { binder.expose(Url) }
    @provides(Host) host () { return 'hidden' }
    @provides(Url, { inject: [Host] }) url (host) { return `//${host}` }
  }
  t.equal((await createInjector(privateModule(Hidden))).get(Url), '//hidden')
  t.equal((await createInjector(override(privateModule(Hidden)).with(binds(Host, 'fake')))).get(Url), '//fake')
  t.match(await reportOf([privateModule(Hidden), privateModule([Hidden, binds(Host, 'again')] as any)]), /First in the module Hidden \(.*provides\.test\.ts:\d+\)/)
})

t.test('a provider method with too few dependencies, a bad key, list or scope is one fault', async (t) => {
  const faults = (key, options) => faultsOf(class { @provides(key, options) url (host) { return host } })
  t.same(await faults(Url, {}), ['DI_UNDECLARED Url'])
  t.same(await faults('Url', { inject: [] }), ['DI_INVALID_KEY'])
  t.same(await faults(Url, { inject: Host }), ['DI_INVALID_BINDING Url'])
  t.same(await faults(Url, { inject: [provider(Url)], scope: undefined }), ['DI_INVALID_BINDING Url'])
  t.throws(() => faults(Url, { scoep: Scopes.request }), { code: 'DI_INVALID_OPTION', message: /Did you mean 'scope'/ })
})

t.test('toProvider gives what get() returns, and the binding and the provider each have their own scope', async (t) => {
  const boot = (providerScope, scope) => {
    class Counter { static inject = [Host]; #count = 0; constructor (readonly host) {} get () { return `${this.host} ${++this.#count}` } }
    return createInjector((binder) => {
      binder.bind(Host).toValue('db')
      binder.bind(Counter).in(providerScope)
      binder.bind(Url).toProvider(Counter as any).in(scope)
    }).then((injector) => thrice(() => injector.get(Url)))
  }
  t.same(await boot(Scopes.singleton, Scopes.transient), ['db 1', 'db 2', 'db 3'])
  t.same(await boot(Scopes.singleton, Scopes.singleton), ['db 1', 'db 1', 'db 1'])
  t.same(await boot(Scopes.transient, Scopes.transient), ['db 1', 'db 1', 'db 1'])
})

t.test("a provider's result is disposed only by onDispose", async (t) => {
  const events: string[] = []
  class Opener { static inject = []; get () { return { [Symbol.dispose]: () => events.push('disposed') } } }
  await (await createInjector((binder) => binder.bind(Pool).toProvider(Opener).in(Scopes.singleton))).close()
  t.same(events, [])
  await (await createInjector((binder) => binder.bind(Pool).toProvider(Opener).in(Scopes.singleton).onDispose())).close()
  t.same(events, ['disposed'])
})

t.test('a provider whose get() is async, even by inheritance, is a fault, and one with no get() is a coded error', async (t) => {
  class Waits { static inject = []; async get () { return 1 } }
  for (const type of [Waits, class extends Waits {}]) t.match(await reportOf((binder) => binder.bind(Pool).toProvider(type)), /get\(\) is async/)
  const injector = await createInjector([binds(Host, null), (binder) => binder.bind(Pool).toProvider(Host as any)])
  thrice(() => t.throws(() => injector.get(Pool), { code: 'DI_INVALID_BINDING', key: 'Pool' }))
})
