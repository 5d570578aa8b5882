/** Cycles that the graph cannot see, because they go through a provider that is called during a construction. */
import { createInjector, customScope, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { USES } from './uses.js'

const [Top, Below, Slow] = ['Top', 'Below', 'Slow'].map((name) => token<any>(name))
const forEver = customScope('for ever')

/** `Top` needs `Below`, whose factory does something with a provider of `Top`. */
function tangle (scope, meddle: (tops) => unknown) {
  const built = []
  function module (binder) {
    binder.bindScope(forEver, (_key, create) => () => built[0] ?? create())
    binder.bind(Below).toFactory([provider(Top)], meddle)
    binder.bind(Top).toFactory([Below], (below) => built[built.push({ below }) - 1]).in(scope)
  }
  return { built, module }
}

for (const scope of [Scopes.singleton, forEver]) {
  t.test(`a dependency that calls a provider of its ${scope} dependent gets DI_CYCLE, every time`, async (t) => {
    const { built, module } = tangle(scope, (tops) => tops.get())
    const injector = await createInjector(module, { stage: 'development' })
    for (const use of USES) t.equal(outline(thrown(() => injector.get(Top))), 'DI_CYCLE Top: Top', use)
    t.strictSame(built, [])
  })

  t.test(`if it catches that, the ${scope} object is built once`, async (t) => {
    const { built, module } = tangle(scope, (tops) => thrown(() => tops.get()).code)
    const injector = await createInjector(module, { stage: 'development' })
    for (const use of USES) t.equal(injector.get(Top), built[0], use)
    t.strictSame(built, [{ below: 'DI_CYCLE' }])
  })
}

t.test('at the start, the cycle is the cause of DI_START_FAILED', async (t) => {
  const fault = await onlyFault(tangle(Scopes.singleton, (tops) => tops.get()).module)
  t.match(fault, { code: 'DI_START_FAILED', cause: { code: 'DI_CYCLE' } })
})

t.test('a singleton that has waited for a dependency does not then wait for itself', async (t) => {
  const fault = await onlyFault((binder) => {
    binder.bind(Slow).toAsyncFactory([], async () => ({})).in(Scopes.singleton)
    binder.bind(Top).toAsyncFactory([provider(Top), Slow], (tops) => tops.getAsync()).in(Scopes.singleton)
  })
  t.match(fault, { code: 'DI_START_FAILED', cause: { code: 'DI_CYCLE' } })
})

t.test('call takes at most 100,000 dependencies', async (t) => {
  const injector = await createInjector((binder) => binder.bind(Slow).toValue(1))
  const count = async (length: number) => injector.call(Array(length).fill(Slow), (...values) => values.length)
  t.equal(await count(100_000), 100_000)
  t.equal((await rejection(count(100_001))).code, 'DI_TOO_DEEP')
})
