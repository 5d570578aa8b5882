import { promiseHooks } from 'node:v8'
import { createInjector, Injector, LOGGER, optional, provider, REPLY, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { USES } from './uses.js'

const Session = token<any>('Session')
const Left = token<any>('Left')
const Right = token<any>('Right')

class Page {
  static inject = [Session] as const
  constructor (readonly session) {}
}

t.test('dependents of an async factory get its value, and never a promise', async (t) => {
  for (const scope of Object.values(Scopes)) {
    for (const value of ['open', undefined]) {
      const injector = await createInjector((binder) => binder.bind(Session).toAsyncFactory([], async () => value).in(scope))
      for (const use of USES) t.equal((await injector.createScope().getAsync(Page)).session, value, `${scope}, ${use}`)
    }
  }
})

t.test('an async factory may be a plain function that returns a value or throws', async (t) => {
  const failure = new Error('No')
  const injector = await createInjector((binder) => {
    binder.bind(Left).toAsyncFactory([], (() => 1) as any).in(Scopes.request)
    binder.bind(Right).toAsyncFactory([], () => { throw failure }).in(Scopes.request)
  })
  t.equal(await injector.createScope().getAsync(Left), 1)
  t.equal(await rejection(injector.createScope().getAsync(Right)), failure)
})

t.test('an async function given to toFactory is a fault that points to toAsyncFactory', async (t) => {
  const fault = await onlyFault((binder) => binder.bind(Session).toFactory([], async () => 1))
  t.equal(outline(fault), 'DI_INVALID_BINDING Session')
  t.match(fault.message, 'toAsyncFactory')
})

t.test('a factory that is async or has onDispose must state a scope, as asEagerSingleton and onStart do', async (t) => {
  const factories = [(binder) => binder.bind(Session).toAsyncFactory([], async () => 1), (binder) => binder.bind(Session).toFactory([], () => 1).onDispose(() => {})]
  for (const factory of factories) {
    t.equal(outline(await onlyFault(factory)), 'DI_INVALID_BINDING Session: Session')
    for (const state of [(builder) => builder.in(Scopes.transient), (builder) => builder.asEagerSingleton(), (builder) => builder.onStart(() => {})]) {
      t.equal(await (await createInjector((binder) => state(factory(binder)))).getAsync(Session), 1)
    }
  }
})

t.test('get is DI_ASYNC before and during the wait, and works once the object is built', async (t) => {
  let opened = 0
  const injector = await createInjector((binder) => binder.bind(Session).toAsyncFactory([], async () => ++opened).in(Scopes.request))
  for (const [index, use] of USES.entries()) {
    const scope = injector.createScope()
    t.equal(outline(thrown(() => scope.get(Page))), 'DI_ASYNC Session: Page > Session', use)
    t.equal(opened, index, 'a refused get opens nothing')
    const waiting = scope.getAsync(Session)
    t.equal(outline(thrown(() => scope.get(Page))), 'DI_ASYNC Session: Page > Session', use)
    t.equal(thrown(() => scope.call([Page], () => {})).code, 'DI_ASYNC', use)
    await waiting
    t.equal(scope.get(Page).session, index + 1, use)
  }
})

t.test('an async singleton is no wait after the boot, and an async transient always is', async (t) => {
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => 'open').in(Scopes.singleton)
    binder.bind(Left).toAsyncFactory([], async () => ({})).in(Scopes.transient)
  })
  for (const use of USES) {
    t.equal(injector.get(Page).session, 'open', use)
    t.not(await injector.getAsync(Left), await injector.getAsync(Left), use)
    t.equal(thrown(() => injector.get(Left)).code, 'DI_ASYNC', use)
  }
})

t.test('independent branches run side by side, keep their order, and share what lies under both', async (t) => {
  let gates, begun
  const branch = (name) => async (session) => {
    begun.push(name)
    await gates[name]
    return { name, session }
  }
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => { begun.push('session'); return {} }).in(Scopes.request)
    binder.bind(Left).toAsyncFactory([Session], branch('left')).in(Scopes.request)
    binder.bind(Right).toAsyncFactory([Session], branch('right')).in(Scopes.transient)
  })
  class Both {
    static inject = [Left, optional(Right)]
    constructor (readonly left, readonly right) {}
  }
  for (const use of USES) {
    gates = { left: deferred(), right: deferred() }
    begun = []
    const waiting = injector.createScope().getAsync(Both)
    await turns()
    t.strictSame(begun.toSorted(), ['left', 'right', 'session'], use)
    gates.right.resolve()
    await turns()
    gates.left.resolve()
    const { left, right } = await waiting
    t.strictSame([left.name, right.name], ['left', 'right'], use)
    t.equal(left.session, right.session, use)
  }
})

t.test('concurrent callers in a request share one construction, and other requests have their own', async (t) => {
  let opened = 0
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => ++opened).in(Scopes.request)
    binder.bind(Page).in(Scopes.request)
  })
  const results = await Promise.all(USES.map(() => {
    const scope = injector.createScope()
    return Promise.all([scope.getAsync(Page), scope.getProvider(Page).getAsync(), scope.getAsync(Session)])
  }))
  t.strictSame(results.map(([one, two, session]) => [one === two, one.session, session]), [[true, 1, 1], [true, 2, 2], [true, 3, 3]])
})

t.test('concurrent requests share the construction of a singleton that is first seen after the boot', async (t) => {
  class Cache extends Page { static scope = Scopes.singleton }
  let opened = 0
  const injector = await createInjector((binder) => binder.bind(Session).toAsyncFactory([], async () => ++opened).in(Scopes.transient))
  const caches = await Promise.all(USES.map(() => injector.runInScope((scope) => scope.getAsync(Cache))))
  t.strictSame([new Set(caches).size, opened], [1, 1])
  t.equal(injector.get(Cache), caches[0])
})

t.test('a rejection reaches every waiting caller unchanged, and the next call tries again', async (t) => {
  const unauthorized = Object.assign(new Error('Bad key'), { statusCode: 401 })
  let attempts
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => { if (++attempts === 1) throw unauthorized; return attempts }).in(Scopes.request)
    binder.bind(Page).in(Scopes.request)
  })
  for (const use of USES) {
    attempts = 0
    const scope = injector.createScope()
    const errors = await Promise.all([Page, Page, Session].map((key) => rejection(scope.getAsync(key))))
    t.ok(errors.every((error) => error === unauthorized), use)
    t.equal((await scope.getAsync(Page)).session, 2, use)
  }
})

t.test('when several branches fail, the first failure is the one heard, and none goes unhandled', async (t) => {
  const [early, late] = [new Error('Early'), new Error('Late')]
  const Broken = token('Broken')
  const gate = deferred()
  const injector = await createInjector((binder) => {
    binder.bind(Left).toAsyncFactory([], async () => { await gate; throw late }).in(Scopes.request)
    binder.bind(Right).toAsyncFactory([], async () => { throw early }).in(Scopes.transient)
    binder.bind(Broken).toFactory([], () => { throw early })
    binder.bind(Session).toFactory([Left, Right], () => {})
    binder.bind(Page).toFactory([Left, Right, Broken], () => ({ session: 1 }))
  })
  for (const key of [Session, Page]) t.equal(await rejection(injector.createScope().getAsync(key)), early)
  gate.resolve()
  await turns()
})

t.test("a provider's get cannot wait, its getAsync can, and its holder need not", async (t) => {
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => 'open').in(Scopes.request)
    binder.bind(Left).toFactory([provider(Session)], (sessions) => sessions)
  })
  for (const use of USES) {
    const sessions = injector.createScope().get(Left)
    t.equal(thrown(() => sessions.get()).code, 'DI_ASYNC', use)
    t.strictSame([await sessions.getAsync(), sessions.get()], ['open', 'open'], use)
  }
})

t.test('getAsync of a thenable is DI_ASYNC, while dependents that wait get it untouched', async (t) => {
  const reply: any = { then: () => t.fail('awaited') }
  class Query {
    static inject = [Session]
    static scope = Scopes.request
    then () { t.fail('awaited') }
  }
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => 'open').in(Scopes.request)
    binder.bind(Left).toAsyncFactory([REPLY, Query, Session], async (...values) => values).in(Scopes.request)
  })
  for (const use of USES) {
    const scope = injector.createScope()
    scope.seed(REPLY, reply)
    t.equal(outline(await rejection(scope.getAsync(REPLY))), 'DI_ASYNC REPLY: REPLY', use)
    t.equal(outline(await rejection(scope.getAsync(Query))), 'DI_ASYNC Query: Query', use)
    const [given, query] = await scope.getAsync(Left)
    t.ok(given === reply && query === scope.get(Query), use)
  }
})

t.test('getAsync rejects, and never throws', async (t) => {
  const injector = await createInjector([])
  t.equal((await rejection(injector.getAsync(Session))).code, 'DI_MISSING_BINDING')
  t.equal((await rejection(injector.getAsync('session' as any))).code, 'DI_INVALID_KEY')
})

t.test('an async factory that at once asks for its own object gets a coded error', async (t) => {
  const selfAsking = (scope) => (binder) => binder.bind(Session).toAsyncFactory([Injector], (injector) => injector.getAsync(Session)).in(scope)
  t.match(outline((await onlyFault(selfAsking(Scopes.singleton))).cause), /^DI_CYCLE Session/)
  for (const scope of [Scopes.request, Scopes.transient]) {
    const injector = await createInjector(selfAsking(scope))
    t.match(outline(await rejection(injector.runInScope((scope) => scope.getAsync(Session)))), /^DI_(CYCLE|TOO_DEEP) Session/)
  }
})

t.test('a request that has nothing to wait for makes no promise', async (t) => {
  class Work {
    static inject = [Page, provider(Page), optional(Left), Right, Injector, LOGGER]
    static scope = Scopes.request;
    [Symbol.dispose] () {}
  }
  const injector = await createInjector((binder) => {
    binder.bind(Session).toAsyncFactory([], async () => 'open').in(Scopes.singleton)
    binder.bind(Right).toSeed()
  })
  let promises = 0
  const stop = promiseHooks.onInit(() => { promises++ })
  for (const use of USES) {
    const scope = injector.createScope()
    scope.seed(Right, use)
    scope.get(Work)
    scope.call([Work, provider(Page)], (_work, pages) => pages.get())
  }
  const made = promises
  const control = Promise.resolve()
  stop()
  await control
  t.strictSame([made, promises], [0, 1])
})

t.test('a request object that fails keeps an async one that is listed after it from opening', async (t) => {
  let opened = 0
  class Guard { static inject = [Left] as const }
  class Report { static inject = [Guard, Session] as const }
  const injector = await createInjector((binder) => {
    binder.bind(Left).toFactory([], () => { throw new Error('who are you?') }).in(Scopes.request)
    binder.bind(Session).toAsyncFactory([], async () => opened++).in(Scopes.request)
  })
  for (let use = 0; use < 3; use++) await t.rejects(injector.runInScope((scope) => scope.getAsync(Report)), { message: 'who are you?' })
  t.equal(opened, 0)
})

t.test('a decorated seed that was not given stays optional beside an async object', async (t) => {
  const injector = await createInjector((binder) => {
    binder.bind(Left).toSeed()
    binder.decorate(Left, [], (inner) => inner)
    binder.bind(Session).toAsyncFactory([], async () => 'open').in(Scopes.request)
    binder.bind(Right).toFactory([optional(Left), Session], (...values) => values)
  })
  t.strictSame(await injector.runInScope((scope) => scope.getAsync(Right)), [undefined, 'open'])
})

t.test('nothing is opened behind an optional seed that was not given', async (t) => {
  let opened = 0
  const injector = await createInjector((binder) => {
    binder.bind(Left).toSeed()
    binder.bind(Session).toAsyncFactory([], async () => opened++).in(Scopes.request)
    binder.decorate(Left, [Session], (inner) => inner)
  })
  t.equal(await injector.getAsync(optional(Left)), undefined)
  t.equal(await injector.runInScope((scope) => scope.getAsync(optional(Left))), undefined)
  t.equal(opened, 0)
})
