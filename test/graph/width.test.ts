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

t.test('a list works up to what the stack holds, and one more dependency is a fault', async (t) => {
  const rules = (count: number) => Array(count).fill(Rule)
  const gather = (...got) => ({ got })
  const factory = (count) => (binder) => binder.bind(Wide).toFactory(rules(count), gather)
  const builds = (type) => (count) => (binder) => binder.bind(Wide).toClass(type, rules(count))
  const intercepted = (count) => (binder) => {
    binder.bind(Wide).toClass(class extends service('Base') { run () {} }, rules(count))
    binder.intercept((_, method) => method === 'run', [], (call) => call.proceed())
  }
  const limits: any[] = [
    [factory, 100_000],
    [builds(service('Base')), 50_000],
    [builds(class extends service('Base') {}), 25_000],
    [intercepted, 16_666]
  ]
  for (const [module, limit] of limits) {
    const injector = await createInjector([binds(Rule, 1), module(limit)])
    t.strictSame(thrice(() => injector.get(Wide).got.length), [limit, limit, limit])
    t.strictSame(await faultsOf([binds(Rule, 1), module(limit + 1)]), ['DI_TOO_DEEP Wide'])
  }

  const counts = (count) => task(rules(count), (_, ...got) => got.length)
  const withTask = (count) => [binds(Rule, 1), (binder) => binder.bind(Wide).toFactory([counts(count)], (run) => run)]
  t.equal(await (await createInjector(withTask(50_000))).get(Wide)(), 50_000)
  t.match(await reportOf(withTask(50_001)), /lists 50001 dependencies, and one call can take 50000/)
})
