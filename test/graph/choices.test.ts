import { createInjector, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { binds, faultsOf, isShared, reportOf, service, thrice, tracing } from '../modules/wiring.js'

const [Version, Api, Old, New] = [token<any>('Version'), token<any>('Api'), token<any>('Old'), token<any>('New')]
const chooses = (binder) => binder.bind(Api).toChoice([Version], (version) => version, { v1: Old, v2: New })
const seeded = (binder) => binder.bind(Version).toSeed()

function scopeOf (injector, version) {
  const scope = injector.createScope()
  scope.seed(Version, version)
  return scope
}

t.test('each request builds only the option that it picks', async (t) => {
  const built: string[] = []
  const builds = (key) => (binder) => binder.bind(key).toFactory([], () => { built.push(key.name); return key.name })
  const Route = service('Route', [Api])
  const injector = await createInjector([seeded, chooses, builds(Old), builds(New)])
  t.same(['v1', 'v2', 'v2', 'v1'].map((version) => scopeOf(injector, version).get(Route).got[0]), ['Old', 'New', 'New', 'Old'])
  t.same(built, ['Old', 'New', 'New', 'Old'])
})

t.test("a singleton's provider follows a switch, and a choice that is itself a singleton does not", async (t) => {
  for (const [scope, expected] of [[Scopes.transient, ['old', 'new']], [Scopes.singleton, ['old', 'old']]] as const) {
    const flags = { version: 'v1' }
    const Client = service('Client', [provider(Api)], Scopes.singleton)
    const injector = await createInjector([binds(Old, 'old'), binds(New, 'new'), (binder) => binder.bind(Api).toChoice([], () => flags.version, { v1: Old, v2: New }).in(scope)])
    const [api] = injector.get<any>(Client).got
    const before = thrice(() => api.get())
    flags.version = 'v2'
    t.same([before[2], api.get()], expected)
  }
})

t.test('an option keeps its own scope', async (t) => {
  const Shared = service('Shared', [], Scopes.singleton)
  const injector = await createInjector((binder) => binder.bind(Api).toChoice([], () => 'only', { only: Shared }))
  t.ok(isShared([injector.get(Shared), ...thrice(() => injector.get(Api))]))
})

t.test('every option is checked at boot, and the fault names it', async (t) => {
  t.match(await reportOf([binds(Version, 'v1'), binds(Old, 1), chooses]), /1 fault.*Api \(.*choices\.test\.ts:\d+\), option v2 -> New/s)
  t.same(await faultsOf([binds(Version, 'v1'), binds(Old, 1), (binder) => binder.bind(New).to(Api), chooses]), ['DI_CYCLE New'])
})

t.test("a pick that names no option is DI_INVALID_CHOICE, and the client's text is in neither the error nor the log", async (t) => {
  const { lines, logger } = tracing()
  const injector = await createInjector([seeded, chooses, binds(Old, 1), binds(New, 2)], { logger })
  for (const version of ['secret', '__proto__', 'toString', undefined, ['v1'], Promise.resolve('v1')]) {
    t.throws(() => scopeOf(injector, version).get(Api), { code: 'DI_INVALID_CHOICE', key: 'Api', message: /The options are v1, v2/ })
  }
  t.match(lines.at(-1).di, { event: 'fail', key: 'Api' })
  t.notMatch(JSON.stringify(lines), 'secret')
})

t.test("the pick's own error reaches the caller unchanged", async (t) => {
  const refusal = Object.assign(new Error('unknown version'), { statusCode: 400 })
  const injector = await createInjector([binds(Old, 1), (binder) => binder.bind(Api).toChoice([], () => { throw refusal }, { v1: Old })])
  t.equal(await injector.getAsync(Api).catch((error) => error), refusal)
})

t.test('only a call that picks an async option has to wait', async (t) => {
  const injector = await createInjector([seeded, chooses, binds(Old, 'old'), (binder) => binder.bind(New).toAsyncFactory([], async () => 'new').in(Scopes.request)])
  t.same(thrice(() => scopeOf(injector, 'v1').get(Api)), ['old', 'old', 'old'])
  t.throws(() => scopeOf(injector, 'v2').get(Api), { code: 'DI_ASYNC', path: ['Api', 'New'] })
  t.same(await Promise.all(thrice(() => scopeOf(injector, 'v2').getAsync(Api))), ['new', 'new', 'new'])
})

t.test('a choice made by a setting can be started and disposed, and its option is disposed once', async (t) => {
  const events: string[] = []
  class Disk { static inject = []; static scope = Scopes.singleton; [Symbol.dispose] () { events.push('dispose') } }
  const injector = await createInjector((binder) => {
    binder.bindSettings({ STORE: 'disk' })
    binder.bind(Api).toChoice([setting('STORE')], (store) => store, { disk: Disk }).onStart(() => events.push('start')).onDispose()
  })
  await injector.close()
  t.same(events, ['start', 'dispose'])
})
