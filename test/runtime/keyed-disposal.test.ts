/** When the objects of an id are disposed: on eviction, after idleTimeout, to make room, and in a close. */
import { Injector, provider, task, token } from 'fastify-injector'
import t from 'tap'
import { outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { Directory, openTenants, Pool, TenantId, Tx } from './tenants.js'
import { hasSettled, isCollected, never, stopClock } from './watching.js'

const [Cache, Part, Slow] = ['Cache', 'Part', 'Slow'].map((name) => token<any>(name))
const failure = new Error('It failed')
const fail = () => Promise.reject(failure)

/** Binds a keyed cache that needs the pool, and keeps its other dependencies in `held`. */
function caching (...dependencies: unknown[]) {
  return (binder, { perTenant, told }) => binder.bind(Cache)
    .toFactory([Pool, ...dependencies], ({ name }, ...held) => ({ name, held })).in(perTenant).onDispose(told('Cache'))
}

t.test('evict', async (t) => {
  t.test('returns before anything is disposed, and later requests get new objects', async (t) => {
    const { injector, perTenant, request, poolOf, steps } = await openTenants({ more: caching() })
    await Promise.all([request('a', Cache), poolOf('b')])
    for (const id of ['a', 'a', 'unknown']) t.equal(injector.evict(perTenant, id), undefined)
    t.strictSame(steps, [])
    t.strictSame([await poolOf('a'), await poolOf('b')], ['a2', 'b1'])
    t.strictSame(steps, ['Cache a1', 'Pool a1'])
  })

  t.test('leaves the old objects to their users, until the last has disposed its own', async (t) => {
    const { injector, perTenant, enter, poolOf, steps } = await openTenants({
      more: caching(),
      disposing: { 'Tx a1': () => turns().then(() => steps.push('Tx done')) }
    })
    const [first, second] = [enter('a'), enter('a')]
    await Promise.all([first.getAsync(Pool), second.getAsync(Tx)])
    first.evict(perTenant, 'a')
    t.equal(await poolOf('a'), 'a2')
    t.equal(first.get(Cache).name, 'a1', 'a request stays with the objects that it first got')
    await first.close()
    await turns()
    t.strictSame(steps, [])
    await second.close()
    await injector.whenIdle()
    t.strictSame(steps, ['Tx a1', 'Tx done', 'Cache a1', 'Pool a1'])
    t.equal(await poolOf('a'), 'a2')
  })

  t.test('during a construction lets those who wait have the object', async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, steps } = await openTenants({ opening: () => gate })
    const before = request('a', Tx)
    injector.evict(perTenant, 'a')
    const after = request('a', Tx)
    gate.resolve()
    t.strictSame(await Promise.all([before, after]), [{ name: 'a1' }, { name: 'a2' }])
    await injector.whenIdle()
    t.strictSame(steps.filter((step) => step.endsWith('a1')), ['Tx a1', 'Pool a1'])
  })

  t.test('may be called by a factory or a disposer of that very id', async (t) => {
    const evict = () => injector.evict(perTenant, 'a')
    const { injector, perTenant, request, steps } = await openTenants({
      opening: evict,
      disposing: { 'Pool a1': evict }
    })
    t.equal((await request('a', Tx)).name, 'a1')
    await injector.whenIdle()
    t.strictSame(steps, ['Tx a1', 'Pool a1'])
  })

  t.test("waits for a keyed object's own task", async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, steps } = await openTenants({ more: caching(task([], () => gate)) })
    const job = (await request('a', Cache)).held[0]()
    injector.evict(perTenant, 'a')
    await turns()
    t.strictSame(steps, [])
    gate.resolve()
    await Promise.all([job, injector.whenIdle()])
    t.strictSame(steps, ['Cache a1', 'Pool a1'])
  })

  t.test("waits for what a keyed object's provider is building outside any request", async (t) => {
    for (const isKeyed of [true, false]) {
      const gate = deferred()
      const { injector, perTenant, request, steps } = await openTenants({
        more: (binder, parts) => {
          binder.bind(Slow).toAsyncFactory([Pool], () => gate.then(() => [...steps]))
            .in(isKeyed ? parts.perTenant : 'transient')
          caching(provider(Slow))(binder, parts)
        }
      })
      const building = (await request('a', Cache)).held[0].getAsync()
      injector.evict(perTenant, 'a')
      await turns()
      gate.resolve()
      t.strictSame(await building, [])
      await injector.whenIdle()
      t.strictSame(steps, ['Cache a1', 'Pool a1'])
    }
  })

  t.test('ends what the old objects can build or start, from that very call', async (t) => {
    const { injector, perTenant, request } = await openTenants({
      more: (binder, parts) => {
        binder.bind(Slow).toAsyncFactory([], async () => t.fail('built')).in(parts.perTenant)
        caching(provider(Slow), task([], () => t.fail('ran')), Injector)(binder, parts)
      }
    })
    const [slows, run, own] = (await request('hunter2', Cache)).held
    injector.evict(perTenant, 'hunter2')
    const tryAll = () => [slows.getAsync(), run(), own.getAsync(Pool), (async () => own.createScope())()].map(rejection)
    const errors = await Promise.all(tryAll())
    await injector.whenIdle()
    for (const error of [...errors, ...await Promise.all(tryAll())]) {
      t.match(error, { code: 'DI_CLOSED', message: /this id of the scope tenant has been disposed/ })
      t.notMatch(error.message, 'hunter2')
    }
  })

  t.test('logs a disposer that fails, and whenIdle waits for the disposal', async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, steps, events } = await openTenants({
      more: caching(),
      disposing: { 'Cache a1': () => gate.then(fail) }
    })
    await request('a', Cache)
    injector.evict(perTenant, 'a')
    const idle = injector.whenIdle()
    t.notOk(await hasSettled(idle))
    gate.resolve()
    await idle
    t.strictSame(events(), ['error fail Cache'])
    await injector.close()
    t.strictSame(steps, ['Cache a1', 'Pool a1', 'Directory'])
  })

  t.test('lets go of the old objects', async (t) => {
    const { injector, perTenant, request } = await openTenants()
    const pool = new WeakRef(await request('a'))
    injector.evict(perTenant, 'a')
    t.ok(await isCollected(pool))
  })
})

t.test('a failed construction', async (t) => {
  t.test("has its transients disposed before the id's objects that they use", async (t) => {
    const { injector, perTenant, request, steps } = await openTenants({
      more: (binder, parts) => {
        binder.bind(Part).toFactory([Pool], () => ({})).in('transient').onDispose(parts.told('Part'))
        binder.bind(Cache).toAsyncFactory([Part], () => injector.evict(perTenant, 'a') ?? fail()).in(parts.perTenant)
      },
      disposing: { Part: () => turns().then(() => steps.push('Part done')) }
    })
    t.equal(await rejection(request('a', Cache)), failure)
    await injector.whenIdle()
    t.strictSame(steps, ['Part', 'Part done', 'Pool a1'])
  })

  t.test('keeps the id for a factory beside it that is still running', async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, steps } = await openTenants({
      more: (binder, parts) => {
        binder.bind(Slow).toAsyncFactory([Pool], () => gate.then(() => ({}))).in('transient')
          .onDispose(parts.told('Slow'))
        binder.bind(Part).toAsyncFactory([Pool], fail).in('transient')
        caching(Slow, Part)(binder, parts)
      },
      disposing: { Slow: () => turns().then(() => steps.push('Slow done')) }
    })
    t.equal(await rejection(request('a', Cache)), failure)
    injector.evict(perTenant, 'a')
    await turns()
    gate.resolve()
    await injector.whenIdle()
    t.strictSame(steps, ['Slow', 'Slow done', 'Pool a1'])
  })
})

t.test('idleTimeout', async (t) => {
  t.test('counts from the end of the last use, and is five minutes unless it is given', async (t) => {
    const { pass } = stopClock(t)
    const { poolOf, steps } = await openTenants()
    await Promise.all([poolOf('a'), poolOf('b')])
    await pass(299_999)
    t.equal(await poolOf('a'), 'a1')
    await pass(1)
    t.strictSame(steps, ['Pool b1'])
    await pass(299_998)
    t.strictSame(steps, ['Pool b1'])
    await pass(1)
    t.strictSame(steps, ['Pool b1', 'Pool a1'])
    t.equal(await poolOf('a'), 'a2')
  })

  t.test('does not run out for an id that is in use', async (t) => {
    const { pass } = stopClock(t)
    const { poolOf, enter, steps } = await openTenants({ idleTimeout: 1000 })
    await poolOf('a')
    const scope = enter('a')
    scope.get(Pool)
    await pass(5000)
    t.equal(await poolOf('a'), 'a1')
    await scope.close()
    await pass(999)
    t.strictSame(steps, [])
    await pass(1)
    t.strictSame(steps, ['Pool a1'])
  })

  t.test('may be 0, Infinity, or more than a timer takes', async (t) => {
    const { pass } = stopClock(t)
    for (const [idleTimeout, disposed] of [[0, ['Pool a1']], [Infinity, []], [2 ** 40, []]] as const) {
      const { poolOf, steps } = await openTenants({ idleTimeout })
      await poolOf('a')
      await pass(86_400_000)
      t.strictSame(steps, disposed, String(idleTimeout))
    }
  })

  t.test('does not keep the process alive, and leaves no timer after an eviction or a close', async (t) => {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length
    const real = await openTenants()
    const before = timers()
    await real.poolOf('a')
    t.equal(timers(), before)

    const { clock } = stopClock(t)
    const { injector, perTenant, poolOf } = await openTenants()
    await Promise.all([poolOf('a'), poolOf('b')])
    injector.evict(perTenant, 'a')
    t.equal(clock.countTimers(), 1)
    await injector.close()
    t.equal(clock.countTimers(), 0)
  })
})

t.test('maxIds', async (t) => {
  t.test('gives one more the place of the idle id that was used longest ago', async (t) => {
    const { poolOf, enter, steps } = await openTenants({ maxIds: 3 })
    await enter('busy').getAsync(Pool)
    for (const id of ['a', 'b', 'a', 'c', 'a', 'b']) await poolOf(id)
    t.strictSame(steps, ['Pool b1', 'Pool c1'])
  })

  t.test('is 1,000 unless it is given', async (t) => {
    const { poolOf, steps } = await openTenants()
    for (let id = 0; id <= 1000; id++) await poolOf(`${id}-`)
    t.strictSame(steps, ['Pool 0-1'])
  })

  t.test('is a 503 when no id is idle, and counts those that are opening but not the evicted', async (t) => {
    const gate = deferred()
    const { injector, perTenant, poolOf, enter, lines } = await openTenants({
      maxIds: 2,
      opening: (id) => id === 'slow' && gate
    })
    await enter('busy').getAsync(Pool)
    const slow = poolOf('slow')
    const error = await rejection(poolOf('hunter2'))
    t.equal(outline(error), 'DI_SCOPE_FULL Pool: Pool')
    t.equal(error.statusCode, 503)
    t.notMatch(JSON.stringify(lines), 'hunter2')
    t.equal(await poolOf('busy'), 'busy1')

    injector.evict(perTenant, 'busy')
    t.equal(await poolOf('a'), 'a1')
    gate.resolve()
    t.equal(await slow, 'slow1')
  })

  t.test('has no place for an id whose constructions have all failed', async (t) => {
    const { poolOf, steps } = await openTenants({ maxIds: 2, opening: (id) => id !== 'a' && id !== 'b' && fail() })
    await poolOf('a')
    for (const id of ['x', 'y', 'z']) t.equal(await rejection(poolOf(id)), failure)
    t.strictSame([await poolOf('b'), await poolOf('a'), steps], ['b1', 'a1', []])
  })
})

t.test('a close', async (t) => {
  t.test('disposes the requests that are left, then the ids, and then the singletons', async (t) => {
    const { injector, perTenant, enter, poolOf, steps } = await openTenants({
      disposing: { 'Tx a1': turns, 'Pool a1': turns, 'Pool a2': () => turns().then(() => steps.push('done')) },
      options: { closeTimeout: 0 }
    })
    await enter('a').getAsync(Tx)
    injector.evict(perTenant, 'a')
    await poolOf('a')
    await injector.close()
    t.strictSame([steps[0], ...steps.slice(1, 3).sort(), ...steps.slice(3)], [
      'Tx a1', 'Pool a1', 'Pool a2', 'done', 'Directory'
    ])
  })

  t.test('lets an open request open its id during the drain', async (t) => {
    const { injector, enter, steps } = await openTenants()
    const scope = enter('a')
    const closing = injector.close()
    await scope.getAsync(Tx)
    await Promise.all([scope.close(), closing])
    t.strictSame(steps, ['Tx a1', 'Pool a1', 'Directory'])
  })

  t.test('reports the disposers of ids that fail', async (t) => {
    const { injector, poolOf, steps } = await openTenants({ disposing: { 'Pool a1': fail, 'Pool b1': fail } })
    await Promise.all([poolOf('a'), poolOf('b')])
    t.strictSame((await rejection(injector.close())).errors, [failure, failure])
    t.equal(steps.at(-1), 'Directory')
  })

  t.test('awaits an evicted id beyond closeTimeout, and names its disposer', async (t) => {
    const { pass } = stopClock(t)
    const gate = deferred()
    const { injector, perTenant, poolOf, steps, events } = await openTenants({ disposing: { 'Pool a1': () => gate } })
    await poolOf('a')
    injector.evict(perTenant, 'a')
    const closing = injector.close()
    await pass(60_000)
    t.ok(events().includes('warn timeout Pool'))
    t.strictSame(steps, ['Pool a1'])
    gate.resolve()
    await closing
    t.strictSame(steps, ['Pool a1', 'Directory'])
  })

  t.test('that overtakes a construction disposes the object as it arrives, and gives it to no one', async (t) => {
    const gate = deferred()
    const { injector, poolOf, steps } = await openTenants({ opening: () => gate, options: { closeTimeout: 0 } })
    const refused = rejection(poolOf('a'))
    await injector.close()
    gate.resolve()
    t.equal((await refused).code, 'DI_CLOSED')
    t.strictSame(steps, ['Directory', 'Pool a1'])
  })

  t.test("gives a keyed disposer's providers what is built and not yet disposed, as an eviction does", async (t) => {
    for (const ending of ['close', 'evict']) {
      const seen = []
      const look = (lazy) => { try { return lazy.get().name ?? 'given' } catch (error) { return error.code } }
      const { injector, perTenant, request } = await openTenants({
        more: caching(...[Pool, TenantId, Directory, Cache].map((key) => provider(key))),
        disposing: { 'Cache a1': ({ held }) => seen.push(...held.map(look)) }
      })
      await request('a', Cache)
      if (ending === 'evict') injector.evict(perTenant, 'a')
      await (ending === 'evict' ? injector.whenIdle() : injector.close())
      t.strictSame(seen, ['a1', 'given', 'given', 'DI_CLOSED'], ending)
    }
  })
})

t.test('children', async (t) => {
  async function openFamily (setting = {}) {
    const opened = await openTenants(setting)
    const addChild = (...held) => opened.injector.createChildInjector((binder) => caching(...held)(binder, opened))
    return { ...opened, addChild }
  }

  t.test("share the root's ids, their limit and evict", async (t) => {
    const { perTenant, poolOf, enter, addChild } = await openFamily({ maxIds: 1 })
    const [child, sibling] = [await addChild(), await addChild()]
    const scope = enter('a', child)
    await scope.getAsync(Pool)
    t.strictSame([await poolOf('a'), await poolOf('a', sibling)], ['a1', 'a1'])
    t.equal((await rejection(poolOf('b', sibling))).code, 'DI_SCOPE_FULL')
    sibling.evict(perTenant, 'a')
    t.equal(await poolOf('a'), 'a2')
  })

  t.test("have keyed objects of their own, which an eviction disposes before the root's", async (t) => {
    const { injector, perTenant, request, steps, addChild } = await openFamily({
      disposing: { 'Cache a1': () => turns().then(() => steps.push('done')) }
    })
    const [child, sibling] = [await addChild(), await addChild()]
    await request('a')
    t.not(await request('a', Cache, child), await request('a', Cache, sibling))
    injector.evict(perTenant, 'a')
    await child.whenIdle()
    t.strictSame(steps, ['Cache a1', 'done', 'Cache a1', 'done', 'Pool a1'])
  })

  t.test('take only their own keyed objects with them when they close, and are then let go', async (t) => {
    const { injector, request, poolOf, steps, addChild } = await openFamily({ disposing: { 'Cache b1': fail } })
    async function useAndClose () {
      const child = await addChild()
      const [cache] = await Promise.all([request('a', Cache, child), request('b', Cache, child)])
      t.strictSame((await rejection(child.close())).errors, [failure])
      return [new WeakRef(child), new WeakRef(cache)]
    }
    for (const reference of await useAndClose()) t.ok(await isCollected(reference))
    t.strictSame(steps.splice(0), ['Cache a1', 'Cache b1'])
    t.equal(await poolOf('a'), 'a1')
    await injector.close()
    t.strictSame(steps, ['Pool a1', 'Pool b1', 'Directory'])
  })

  t.test('that have no keyed objects close without waiting for the disposal of an id', async (t) => {
    const { injector, perTenant, poolOf, addChild } = await openFamily({ disposing: { 'Pool a1': () => never } })
    const child = await addChild()
    await poolOf('a', child)
    injector.evict(perTenant, 'a')
    t.ok(await hasSettled(child.close()))
  })

  t.test('that are closing keep an eviction from disposing what their objects use', async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, steps, addChild } = await openFamily({
      disposing: { 'Cache a1': () => gate }
    })
    const child = await addChild()
    await request('a', Cache, child)
    const closing = child.close()
    await turns()
    injector.evict(perTenant, 'a')
    await turns()
    t.strictSame(steps, ['Cache a1'])
    gate.resolve()
    await Promise.all([closing, injector.whenIdle()])
    t.strictSame(steps, ['Cache a1', 'Pool a1'])
  })

  t.test("that are slow to dispose an evicted id leave the root's objects of it no new work", async (t) => {
    const gate = deferred()
    const { injector, perTenant, request, addChild } = await openFamily({ disposing: { 'Cache a1': () => gate } })
    await request('a', Cache, await addChild())
    const { own } = await request('a')
    injector.evict(perTenant, 'a')
    await turns()
    t.equal(thrown(() => own.createScope()).code, 'DI_CLOSED')
    gate.resolve()
  })
})
