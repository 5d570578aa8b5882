import { createInjector, Injector, provider, Scopes, token } from 'fastify-injector'
import pino from 'pino'
import t from 'tap'
import { outline, rejection, thrown } from '../errors/caught.js'
import { collectLogs } from '../fastify/logs.js'
import { deferred, turns } from '../fastify/waiting.js'
import { disposables } from './disposables.js'
import { USES } from './uses.js'

const Slow = token<any>('Slow')
const Unbound = token('Unbound')
const failure = new Error('The job failed')
const never = new Promise(() => {})

/** An injector with a singleton pool, and a connection from it for each request. */
async function open (options = {}, more = (_binder, _parts) => {}) {
  const { disposed, define } = disposables()
  const Pool = define('Pool', Scopes.singleton)
  const Connection = define('Connection', Scopes.request, [Pool])
  const { lines, logger: { level, stream } } = collectLogs('warn')
  const injector = await createInjector((binder) => {
    binder.bind(Connection)
    more(binder, { disposed, Connection, Pool })
  }, { logger: pino({ level }, stream), ...options })
  return { injector, disposed, lines, Pool, Connection }
}

async function hasSettled (promise) {
  return await Promise.race([promise.then(() => true, () => true), turns().then(() => false)])
}

t.test('a closed injector gives nothing, whatever is asked and however', async (t) => {
  const { injector, Pool } = await open()
  for (const each of [injector.createScope(), injector]) {
    for (let use = 0; use < 3; use++) each.get(Pool)
    const [pools, injected] = [each.getProvider(Pool), each.get(provider(Pool))]
    await each.close()
    t.equal(outline(thrown(() => each.get(Pool))), 'DI_CLOSED Pool')
    t.equal((await rejection(each.getAsync(Pool))).code, 'DI_CLOSED')
    for (const use of [() => each.get(Unbound), () => each.call([], () => {}), () => pools.get(), () => injected.get()]) t.equal(thrown(use).code, 'DI_CLOSED')
  }
  t.equal(thrown(() => injector.createScope()).code, 'DI_CLOSED')
  t.equal((await rejection(injector.runInScope(() => t.fail('ran')))).code, 'DI_CLOSED')
})

t.test('close always gives a promise, and a second call disposes nothing but waits for the first', async (t) => {
  for (const scope of [Scopes.request, Scopes.singleton]) {
    const gate = deferred()
    let calls = 0
    const injector = await createInjector((binder) => binder.bind(Slow).toFactory([], () => ({})).in(scope).onDispose(() => { calls++; return gate }))
    const unused = injector.createScope().close()
    t.type(unused, Promise)
    const owner = scope === Scopes.request ? injector.createScope() : injector
    owner.get(Slow)
    const closings = [owner.close(), owner.close()]
    t.equal(await hasSettled(Promise.race(closings)), false, String(scope))
    gate.resolve()
    await Promise.all([...closings, unused, owner.close()])
    t.equal(calls, 1)
  }
})

t.test('a disposer that calls close again causes no second disposal', async (t) => {
  for (const scope of [Scopes.request, Scopes.singleton]) {
    const again: unknown[] = []
    const { injector, disposed, lines } = await open({}, (binder, { Pool }) => {
      binder.bind(Slow).toFactory([Injector, Pool], (own) => ({ own })).in(scope).onDispose(async ({ own }) => {
        again.push(own.close())
        await turns()
        disposed.push('Slow')
      })
    })
    await injector.runInScope((request) => request.get(Slow))
    await injector.close()
    await Promise.all(again)
    t.strictSame([disposed, lines], [['Slow', 'Pool'], []], String(scope))
  }
})

t.test('await using closes a scope and an injector, also when the block throws', async (t) => {
  const { injector, disposed, Connection } = await open()
  t.equal(await rejection((async () => {
    await using root = injector
    await using scope = root.createScope()
    scope.get(Connection)
    throw failure
  })()), failure)
  t.strictSame(disposed, ['Connection', 'Pool'])
})

t.test('runInScope', async (t) => {
  t.test("gives the job's result, and closes its scope when the job ends and not before", async (t) => {
    const { injector, disposed, Connection } = await open()
    for (const use of USES) {
      const scope = await injector.runInScope(async (scope) => {
        scope.get(Connection)
        await turns()
        t.strictSame(disposed, [], use)
        return scope
      })
      t.strictSame(disposed.splice(0), ['Connection'], use)
      t.equal(thrown(() => scope.get(Connection)).code, 'DI_CLOSED', use)
    }
  })

  t.test("rejects with the job's own error, thrown or rejected, after closing", async (t) => {
    const { injector, disposed, Connection } = await open()
    const job = (scope) => { scope.get(Connection); throw failure }
    for (const each of [job, async (scope) => job(scope)]) {
      t.equal(await rejection(injector.runInScope(each)), failure)
      t.strictSame(disposed.splice(0), ['Connection'])
    }
  })

  t.test("rejects if a disposer fails, unless the job failed first: then the disposer's error is logged", async (t) => {
    const { injector, lines } = await open({}, (binder) => binder.bind(Slow).toFactory([], () => ({})).in(Scopes.request).onDispose(() => { throw new Error('Cannot close') }))
    t.equal((await rejection(injector.runInScope((scope) => scope.get(Slow)))).code, 'DI_DISPOSE_FAILED')
    t.equal(await rejection(injector.runInScope((scope) => { scope.get(Slow); throw failure })), failure)
    t.match(JSON.stringify(lines.at(-1)), 'Cannot close')
  })
})

t.test('hold', async (t) => {
  t.test('keeps a scope open and usable until every promise has settled, one held meanwhile included', async (t) => {
    const { injector, disposed, Connection } = await open()
    const [first, second] = [deferred(), deferred()]
    const scope = injector.createScope()
    scope.hold(first)
    const closing = scope.close()
    await turns()
    scope.get(Connection)
    scope.hold(second)
    first.resolve()
    t.strictSame([await hasSettled(closing), disposed], [false, []])
    second.resolve()
    await closing
    t.strictSame(disposed, ['Connection'])
    t.equal(thrown(() => scope.hold(first)).code, 'DI_CLOSED')
  })

  t.test('ends on a rejection too, which is logged and fails nothing', async (t) => {
    const { injector, disposed, lines, Connection } = await open()
    await injector.runInScope((scope) => scope.hold(turns().then(() => { scope.get(Connection); throw failure })))
    t.strictSame([disposed, lines.map((line) => line.err.message)], [['Connection'], [failure.message]])
  })

  t.test('that has ended does not close the scope, and the root has none', async (t) => {
    const { injector, Connection } = await open()
    const scope = injector.createScope()
    scope.hold(Promise.resolve())
    await turns()
    t.type(scope.get(Connection), Connection)
    t.equal(thrown(() => (injector as any).hold(never)).code, 'DI_OUT_OF_SCOPE')
  })
})

t.test('a scope waits for a construction that is under way, and then disposes it before its dependencies', async (t) => {
  for (const lifetime of [Scopes.request, Scopes.transient]) {
    const gate = deferred()
    const { injector, disposed } = await open({}, (binder, { disposed, Connection }) => {
      binder.bind(Slow).toAsyncFactory([Connection], async () => { await gate; return {} }).in(lifetime).onDispose(() => { disposed.push('Slow') })
    })
    const scope = injector.createScope()
    const [getting, closing] = [scope.getAsync(Slow), scope.close()]
    t.strictSame([await hasSettled(closing), disposed], [false, []], String(lifetime))
    gate.resolve()
    await Promise.all([getting, closing])
    t.strictSame(disposed, ['Slow', 'Connection'], String(lifetime))
  }
})

t.test('closing the root', async (t) => {
  t.test('waits for open scopes, which go on working, and opens no new one', async (t) => {
    const { injector, disposed, lines, Connection } = await open()
    const [busy, idle] = [injector.createScope(), injector.createScope()]
    const closing = injector.close()
    await turns()
    busy.get(Connection)
    t.equal(thrown(() => injector.createScope()).code, 'DI_CLOSED')
    await Promise.all([busy.close(), busy.close()])
    t.strictSame([await hasSettled(closing), disposed], [false, ['Connection']])
    await idle.close()
    await closing
    t.strictSame([disposed, lines.map((line) => line.di)], [['Connection', 'Pool'], [{ event: 'refused' }]])
  })

  t.test('waits for the disposers of a scope that is closing', async (t) => {
    const { injector, disposed } = await open({}, (binder, { disposed, Pool }) => {
      binder.bind(Slow).toFactory([Pool], () => ({})).in(Scopes.request).onDispose(async () => { await turns(); disposed.push('Slow') })
    })
    const scope = injector.createScope()
    scope.get(Slow)
    await Promise.all([scope.close(), injector.close()])
    t.strictSame(disposed, ['Slow', 'Pool'])
  })

  t.test('closes its children first', async (t) => {
    const { injector, disposed, Pool } = await open()
    const child = await injector.createChildInjector((binder) => binder.bind(Slow).toFactory([Pool], () => ({})).in(Scopes.singleton).onDispose(() => { disposed.push('Slow') }))
    await injector.close()
    t.strictSame(disposed, ['Slow', 'Pool'])
    t.equal(thrown(() => child.get(Slow)).code, 'DI_CLOSED')
  })

  t.test('after closeTimeout closes the scopes still open or held, before the singletons and with one warning', async (t) => {
    const { injector, disposed, lines, Connection, Pool } = await open({ closeTimeout: 5 })
    const [forgotten, held, unused] = [injector.createScope(), injector.createScope(), injector.createScope()]
    forgotten.get(Connection)
    held.get(Connection)
    held.hold(never)
    const closingHeld = held.close()
    await injector.close()
    t.strictSame(lines.map((line) => [line.level, line.di.open]), [[pino.levels.values.warn, 3]])
    for (const scope of [forgotten, held, unused]) t.equal(thrown(() => scope.get(Pool)).code, 'DI_CLOSED')
    await Promise.all([closingHeld, forgotten.close(), unused.close()])
    t.strictSame(disposed, ['Connection', 'Connection', 'Pool'])
  })

  t.test('after closeTimeout disposes what a request was still opening as it arrives, and gives it to no one', async (t) => {
    const gate = deferred()
    const { injector, disposed } = await open({ closeTimeout: 5 }, (binder, { disposed }) => {
      binder.bind(Slow).toAsyncFactory([], async () => { await gate; return {} }).in(Scopes.request).onDispose(() => { disposed.push('Slow') })
    })
    const getting = rejection(injector.createScope().getAsync(Slow))
    await injector.close()
    gate.resolve()
    t.equal((await getting).code, 'DI_CLOSED')
    t.strictSame(disposed, ['Pool', 'Slow'])
  })

  t.test("after closeTimeout does not wait for a request's disposer that hangs", async (t) => {
    const { injector, disposed } = await open({ closeTimeout: 5 }, (binder) => binder.bind(Slow).toFactory([], () => ({})).in(Scopes.request).onDispose(() => never))
    const scope = injector.createScope()
    scope.get(Slow)
    await Promise.race([scope.close(), injector.close()])
    t.strictSame(disposed, ['Pool'])
  })

  t.test('builds nothing on disposed singletons for a getAsync that it overtook', async (t) => {
    const gate = deferred()
    const Report = token('Report')
    let built = 0
    const { injector } = await open({ closeTimeout: 5 }, (binder, { Pool }) => {
      binder.bind(Slow).toAsyncFactory([], () => gate).in(Scopes.transient)
      binder.bind(Report).toFactory([Pool, Slow], () => ++built)
    })
    const getting = injector.getAsync(Report).catch((error) => error.code)
    await injector.close()
    gate.resolve()
    t.strictSame([await getting, built], ['DI_CLOSED', 0])
  })
})
