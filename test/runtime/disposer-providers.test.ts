/** In a disposer, a provider still gives what is built and not yet disposed, and builds nothing. */
import { allOf, createInjector, Injector, LOGGER, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { thrown } from '../errors/caught.js'
import { turns } from '../fastify/waiting.js'
import { openTenants, Pool } from './tenants.js'
import { USES } from './uses.js'

const [Holder, Database, Alias, Other] = ['Holder', 'Database', 'Alias', 'Other'].map((name) => token<any>(name))

function attempt (get: () => unknown): unknown {
  try {
    return get()
  } catch (error) {
    return error.code
  }
}

/** Gives what the disposer of a holder in the scope gets for the dependency, by `get` and later by `getAsync`. */
async function seenInDisposer (scope, dependency, module, use = (_injector) => {}) {
  const seen = []
  const injector = await createInjector([module, (binder) => {
    binder.bind(Holder).toFactory([provider(dependency)], (lazy) => lazy).in(scope).onDispose(async (lazy) => {
      seen.push(attempt(() => lazy.get()))
      await turns()
      seen.push(await lazy.getAsync().catch((error) => error.code))
    })
  }], { stage: 'development' })
  await injector.runInScope((request) => [request.get(Holder), use(request)])
  await injector.close()
  return seen
}

for (const scope of [Scopes.singleton, Scopes.request]) {
  t.test(`the provider of a ${scope} object that is being disposed`, async (t) => {
    const database = (binder) => binder.bind(Database).toFactory([], () => 'open').in(scope).onDispose(() => {})
    const useDatabase = (request) => request.get(Database)

    t.test('gives what is built, also through a link, a list or optional', async (t) => {
      const module = (binder) => {
        database(binder)
        binder.bind(Alias).to(Database)
        binder.multibind(Other).to(Database)
      }
      for (const [dependency, value] of [[Database], [Alias], [optional(Database)], [allOf(Other), ['open']]]) {
        t.strictSame(await seenInDisposer(scope, dependency, module, useDatabase), Array(2).fill(value ?? 'open'))
      }
    })

    t.test('gives a value and LOGGER', async (t) => {
      t.strictSame(await seenInDisposer(scope, Other, (binder) => binder.bind(Other).toValue(1)), [1, 1])
      const loggers = await seenInDisposer(scope, LOGGER, [])
      t.strictSame(loggers.map((logger) => typeof logger.info), ['function', 'function'])
    })

    t.test('builds nothing', async (t) => {
      const transient = (binder) => binder.bind(Other).toFactory([], () => t.fail('built'))
      t.strictSame(await seenInDisposer(scope, Database, database), ['DI_CLOSED', 'DI_CLOSED'])
      t.strictSame(await seenInDisposer(scope, Other, transient), ['DI_CLOSED', 'DI_CLOSED'])
    })

    t.test('does not give what has been disposed, under any key', async (t) => {
      const dependent = (binder) => {
        binder.bind(Other).toFactory([Holder], () => ({})).in(scope).onDispose(() => {})
        binder.bind(Alias).to(Other).in(scope)
      }
      for (const key of [Other, Alias]) {
        const seen = await seenInDisposer(scope, key, dependent, (request) => request.get(key))
        t.strictSame(seen, ['DI_CLOSED', 'DI_CLOSED'])
      }
    })

    t.test('is alone in that: the injector is closed, and so is the provider afterwards', async (t) => {
      let lazy
      const injector = await createInjector([database, (binder) => {
        binder.bind(Holder).toFactory([Injector, provider(Database), Database], (...held) => held).in(scope)
          .onDispose(([own, databases]) => {
            lazy = databases
            t.equal(thrown(() => own.get(Database)).code, 'DI_CLOSED')
          })
      }])
      await injector.runInScope((request) => request.get(Holder))
      await injector.close()
      t.equal(thrown(() => lazy.get()).code, 'DI_CLOSED')
    })
  })
}

t.test("a request's disposer gets a singleton, its seeds, and no seed that was not given", async (t) => {
  const module = (binder) => {
    binder.bind(Database).toAsyncFactory([], async () => 'open').asEagerSingleton().onDispose(() => {})
    binder.bind(Other).toSeed()
  }
  const seed = (request) => request.seed(Other, 'seeded')
  t.strictSame(await seenInDisposer(Scopes.request, Database, module), ['open', 'open'])
  t.strictSame(await seenInDisposer(Scopes.request, Other, module, seed), ['seeded', 'seeded'])
  t.strictSame(await seenInDisposer(Scopes.request, optional(Other), module), [undefined, undefined])
  t.strictSame(await seenInDisposer(Scopes.request, Other, module), ['DI_CLOSED', 'DI_CLOSED'])
})

t.test("a request's disposer gets the built objects of its id, whether or not it has asked for them", async (t) => {
  const seen = []
  const { request } = await openTenants({
    more: (binder, { perTenant }) => {
      binder.bind(Database).toFactory([Pool], () => 'built').in(perTenant)
      binder.bind(Other).toFactory([], () => t.fail('built')).in(perTenant)
      const providers = [Database, Pool, Other].map((key) => provider(key))
      binder.bind(Holder).toFactory([Database, ...providers], (_database, ...all) => all)
        .in(Scopes.request).onDispose((all) => seen.push(all.map((lazy) => attempt(() => lazy.get().name ?? 'given'))))
    }
  })
  for (const use of USES) {
    await request('a', Holder)
    t.strictSame(seen.pop(), ['given', 'a1', 'DI_CLOSED'], use)
  }
})

t.test("a singleton that a request's disposer calls still gets that request's objects", async (t) => {
  const seen = []
  const injector = await createInjector((binder) => {
    binder.bind(Other).toSeed()
    binder.bind(Database).toFactory([provider(Other)], (others) => others).in(Scopes.singleton)
    binder.bind(Holder).toFactory([Database], (others) => others).in(Scopes.request)
      .onDispose((others) => seen.push(others.get()))
  }, { closeTimeout: 0 })
  const scopes = ['closed', 'forced'].map((name) => {
    const scope = injector.createScope()
    scope.seed(Other, name)
    scope.get(Holder)
    return scope
  })
  await scopes[0].close()
  await injector.close()
  t.strictSame(seen, ['closed', 'forced'])
})
