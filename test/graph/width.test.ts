import { allOf, createInjector, inspect, mapOf, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { binds, faultsOf, reportOf, service, thrice } from '../modules/wiring.js'

const [Rule, Wide] = [token<number>('Rule'), token<any>('Wide')]

t.test('a key takes more contributions than a call takes arguments', async (t) => {
  const count = 150_000
  const injector = await createInjector((binder) => {
    for (let index = 0; index < count; index++) binder.multibind(Rule, `rule${index}`).toValue(index)
    binder.bind(Wide).toFactory([allOf(Rule)], (rules) => rules.at(-1)).in(Scopes.request)
  })
  t.strictSame(thrice(() => injector.get(allOf(Rule)).length), [count, count, count])
  t.equal(injector.get(mapOf(Rule)).get('rule149999'), count - 1)
  t.equal(await injector.runInScope((scope) => scope.get(Wide)), count - 1)
  t.equal(inspect(injector).getBinding(Wide).dependencies[0], allOf(Rule))
  await injector.close()
})

t.test('a constructor, a factory and a task take 10,000 dependencies, and one more is a fault', async (t) => {
  const rules = (count: number) => Array(count).fill(Rule)
  const factory = (count) => (binder) => binder.bind(Wide).toFactory(rules(count), (...values) => values.length)
  const intercepted = (count) => (binder) => {
    binder.bind(Wide).toClass(class extends service('Base') { run () {} }, rules(count))
    binder.intercept((_, method) => method === 'run', [], (call) => call.proceed())
  }
  const withTask = (count) => (binder) => binder.bind(Wide).toFactory([task(rules(count), () => 1)], (run) => run)

  t.equal((await createInjector([binds(Rule, 1), factory(10_000)])).get(Wide), 10_000)
  t.equal((await createInjector([binds(Rule, 1), intercepted(10_000)])).get(Wide).got.length, 10_000)
  for (const module of [factory, intercepted, withTask]) {
    t.strictSame(await faultsOf([binds(Rule, 1), module(10_001)]), ['DI_TOO_DEEP Wide'])
  }
  t.match(await reportOf([binds(Rule, 1), factory(200_000)]), /lists 200000 dependencies, and one call can take 10000/)
})
