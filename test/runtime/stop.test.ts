import { currentInjector, Injector, privateModule, provider, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { hasSettled, never, stopClock, watchedInjector, watchedLogger } from './watching.js'
import { workers } from './workers.js'

const [A, B, C, Session] = ['A', 'B', 'C', 'Session'].map((name) => token<any>(name))
const failure = new Error('It did not stop')

/** Boots the modules that `modulesOf` makes with `worker`. `steps` then has only what happens after the boot. */
async function open (modulesOf: (worker: ReturnType<typeof workers>['worker']) => unknown, options = {}) {
  const { steps, worker } = workers()
  const sessions = (binder) => binder.bind(Session).toFactory([], () => ({})).in(Scopes.request)
    .onDispose(() => steps.push('dispose Session'))
  const watched = await watchedInjector([sessions, modulesOf(worker)].flat(), options)
  steps.length = 0
  async function addChild (modules, parent = watched.injector) {
    const child = await parent.createChildInjector(modules)
    steps.length = 0
    return child
  }
  return { ...watched, steps, worker, addChild }
}

t.test('a close stops, then drains, and then disposes', async (t) => {
  const { injector, steps, events } = await open((worker) => [worker(A, [B], { stop: turns }), worker(B)])
  const scope = injector.createScope()
  const closing = injector.close()
  await turns()
  t.notOk(await hasSettled(closing))
  scope.get(Session)
  await scope.close()
  await Promise.all([closing, injector.close()])
  t.strictSame(steps, ['stop A', 'stop A done', 'stop B', 'dispose Session', 'dispose A', 'dispose B'])
  t.strictSame(events(), [])
})

t.test('a holder stops before what its provider or its task needs', async (t) => {
  for (const lazy of [provider(B), task([B], () => {})]) {
    const { injector, steps } = await open((worker) => [worker(A, [lazy], { stop: turns }), worker(B)])
    await injector.close()
    t.strictSame(steps, ['stop A', 'stop A done', 'stop B', 'dispose A', 'dispose B'])
  }
})

t.test('independent ones stop side by side, and what they share waits for both', async (t) => {
  const [first, second] = [deferred(), deferred()]
  const { injector, steps } = await open((worker) => [
    worker(A, [C], { stop: () => first }), worker(B, [C], { stop: () => second }), worker(C)
  ])
  const closing = injector.close()
  await turns()
  t.strictSame(steps.splice(0).sort(), ['stop A', 'stop B'])
  first.resolve()
  await turns()
  t.strictSame(steps.splice(0), ['stop A done'])
  second.resolve()
  await closing
  t.strictSame(steps.slice(0, 2), ['stop B done', 'stop C'])
})

t.test('while a worker stops, its jobs still open scopes', async (t) => {
  async function stop ([run, injector]) {
    await turns()
    t.equal(await run(), 'ran')
    await injector.runInScope((scope) => scope.get(Session))
    await injector.createScope().close()
  }
  const work = task([Session], () => 'ran')
  const { injector, steps, events } = await open((worker) => worker(A, [work, Injector], { stop }))
  await injector.close()
  t.strictSame(steps, ['stop A', 'dispose Session', 'dispose Session', 'stop A done', 'dispose A'])
  t.strictSame(events(), [])
})

t.test('an onStop runs outside the request that closes the injector, and may call close again', async (t) => {
  let again
  function stop ([injector]) {
    t.equal(thrown(currentInjector).code, 'DI_OUT_OF_SCOPE')
    again = injector.close()
  }
  const { injector, steps } = await open((worker) => worker(A, [Injector], { stop }), { ambient: true })
  const [closing] = await injector.runInScope(() => [injector.close()])
  await closing
  await again
  t.strictSame(steps, ['stop A', 'dispose A'])
})

t.test('during the drain', async (t) => {
  t.test('new scopes are refused with advice about onStop, and the first is logged', async (t) => {
    const { injector, events, lines } = await open((worker) => worker(A, [task([], () => t.fail('ran'))]))
    const scope = injector.createScope()
    const closing = injector.close()
    await turns()
    const errors = [
      await rejection(injector.get(A)[0]()),
      await rejection(injector.runInScope(() => t.fail('ran'))),
      thrown(() => injector.createScope()),
      thrown(() => scope.createScope())
    ]
    for (const error of errors) t.match(error, { code: 'DI_CLOSED', message: /onStop/ })
    t.equal((await rejection(injector.createChildInjector([]))).code, 'DI_CLOSED')
    t.strictSame(events(), ['warn refused'])
    t.match(lines.at(-1).msg, 'onStop')
    await Promise.all([scope.close(), closing])
  })

  t.test("an open scope's own task and runInScope go on, and are waited for", async (t) => {
    const gate = deferred()
    const { injector, steps, events } = await open((worker) => worker(A))
    const scope = injector.createScope()
    const run = scope.get(task([Session], () => gate))
    const closing = injector.close()
    await turns()
    const jobs = [run(), scope.runInScope((inner) => inner.runInScope(() => gate))]
    await scope.close()
    t.notOk(await hasSettled(closing))
    t.strictSame(events(), [])
    t.equal((await rejection(run())).code, 'DI_CLOSED', 'the task of a scope that has closed is refused')
    gate.resolve()
    await Promise.all([...jobs, closing])
    t.strictSame(steps, ['stop A', 'dispose Session', 'dispose A'])
  })

  t.test('a child refuses new scopes too', async (t) => {
    const { injector, addChild } = await open(() => [])
    const child = await addChild([])
    const scope = injector.createScope()
    const closing = injector.close()
    t.equal(thrown(() => child.createScope()).code, 'DI_CLOSED')
    await Promise.all([scope.close(), closing])
  })
})

t.test('a failed onStop', async (t) => {
  t.test('stops nothing, and is reported with the failed disposers to the first caller', async (t) => {
    const other = new Error('It was not disposed')
    const { injector, steps, events } = await open((worker) => [
      worker(A, [B], { stop: () => { throw failure } }),
      worker(B, [], { stop: () => Promise.reject(failure), dispose: () => { throw other } })
    ])
    const [error] = await Promise.all([rejection(injector.close()), injector.close()])
    t.equal(outline(error), 'DI_DISPOSE_FAILED A')
    t.match(error.message, 'could not stop A, B, dispose B.')
    t.strictSame(error.errors, [failure, failure, other])
    t.strictSame(steps, ['stop A', 'stop B', 'dispose A', 'dispose B'])
    t.strictSame(events(), [])
  })

  t.test("of a child is reported by the parent's close", async (t) => {
    const { injector, worker, addChild } = await open(() => [])
    await addChild(worker(A, [], { stop: () => Promise.reject(failure) }))
    t.strictSame((await rejection(injector.close())).errors, [failure])
  })

  t.test('is logged if the close has gone on without it', async (t) => {
    const [stopping, disposing] = [deferred(), deferred()]
    const stop = () => stopping.then(() => { throw failure })
    const { injector, events, worker, addChild } = await open((worker) => worker(A, [], { stop }), { closeTimeout: 0 })
    const isDisposing = deferred()
    await addChild(worker(B, [], { dispose: () => { isDisposing.resolve(); return disposing } }))
    const closing = injector.close()
    await isDisposing
    stopping.resolve()
    await turns()
    disposing.resolve()
    await closing
    t.strictSame(events().filter((event) => event.endsWith('A')), ['warn timeout A', 'error fail A'])
  })
})

t.test('closeTimeout', async (t) => {
  t.test('names an onStop that overruns it, calls those that waited, and goes on', async (t) => {
    const { pass } = stopClock(t)
    const gate = deferred()
    const { injector, steps, events, lines } = await open((worker) => [
      worker(A, [B], { stop: () => gate }), worker(B, [C]), worker(C)
    ], { closeTimeout: 1000 })
    const closing = injector.close()
    await pass(999)
    t.strictSame(steps, ['stop A'])
    await pass(1)
    await closing
    t.strictSame(events(), ['warn timeout A'])
    t.match(lines[1], { di: { ms: 1000 }, msg: /onStop of A/ })
    gate.resolve()
    await turns()
    t.strictSame(steps, ['stop A', 'stop B', 'stop C', 'dispose A', 'dispose B', 'dispose C', 'stop A done'])
  })

  t.test('is shared by the stop and the drain', async (t) => {
    const { pass } = stopClock(t)
    const stop = () => new Promise((resolve) => setTimeout(resolve, 600))
    const { injector, events, lines } = await open((worker) => worker(A, [], { stop }), { closeTimeout: 1000 })
    injector.createScope()
    const closing = injector.close()
    await pass(999)
    t.notOk(await hasSettled(closing))
    await pass(1)
    t.ok(await hasSettled(closing))
    t.strictSame(events(), ['warn timeout'])
    t.strictSame(lines[1].di, { event: 'timeout', open: 1, ms: 1000 })
  })

  t.test("names a singleton's disposer that overruns it, which is still awaited", async (t) => {
    const { pass, clock } = stopClock(t)
    const gate = deferred()
    const { injector, steps, events } = await open((worker) => [
      worker(A, [B], { dispose: () => gate }), worker(B, [], { dispose: async () => {} })
    ], { closeTimeout: 1000 })
    const closing = injector.close()
    await pass(1000)
    t.strictSame(events(), ['warn timeout A'])
    t.notOk(await hasSettled(closing))
    gate.resolve()
    await closing
    t.strictSame(steps.slice(2), ['dispose A', 'dispose A done', 'dispose B', 'dispose B done'])
    t.equal(clock.countTimers(), 0)
  })

  t.test('is not waited out again for the scopes that the forced close of a child has left', async (t) => {
    const { pass } = stopClock(t)
    const { injector, events, addChild } = await open(() => [], { closeTimeout: 1000 })
    const child = await addChild([])
    const [left, own] = [child.createScope(), injector.createScope()]
    child.close()
    await pass(1000)
    t.ok(await hasSettled(child.whenIdle()))

    await left.close()
    const closing = injector.close()
    t.notOk(await hasSettled(closing), "a scope that closes late does not count for the parent's own")
    await own.close()
    t.ok(await hasSettled(closing))
    t.strictSame(events(), ['warn timeout'])
  })
})

t.test('children', async (t) => {
  t.test('stop with their parent, dependents first, before anything is disposed', async (t) => {
    const { injector, steps, worker, addChild } = await open((worker) => worker(C, [], { stop: turns }))
    const child = await addChild(privateModule((binder) => {
      binder.install(worker(B, [C], { stop: turns }))
      binder.expose(B)
    }))
    await addChild(worker(A, [B], { stop: turns }), child)
    await injector.close()
    t.strictSame(steps, [
      'stop A', 'stop A done', 'stop B', 'stop B done', 'stop C', 'stop C done', 'dispose A', 'dispose B', 'dispose C'
    ])
  })

  t.test('that close alone leave their parent running', async (t) => {
    const { injector, steps, worker, addChild } = await open((worker) => worker(B))
    await (await addChild(worker(A, [B]))).close()
    t.equal(await injector.runInScope(() => 'open'), 'open')
    await injector.close()
    t.strictSame(steps, ['stop A', 'dispose A', 'stop B', 'dispose B'])
  })

  t.test("that are stopping already are waited for by their parent's close, and still open scopes", async (t) => {
    const gate = deferred()
    const { injector, steps, worker, addChild } = await open((worker) => worker(B))
    const child = await addChild(worker(A, [task([B], () => {})], { stop: ([run]) => gate.then(run) }))
    const closings = [child.close(), turns().then(() => injector.close())]
    await turns()
    await turns()
    t.strictSame(steps, ['stop A'])
    gate.resolve()
    await Promise.all(closings)
    t.strictSame(steps.toSorted(), ['dispose A', 'dispose B', 'stop A', 'stop A done', 'stop B'])
  })

  t.test("may be closed by their parent's onStop", async (t) => {
    const stop = () => child.close()
    const { injector, steps, worker, addChild } = await open((worker) => worker(B, [], { stop }))
    const child = await addChild(worker(A, [B]))
    t.ok(await hasSettled(injector.close()))
    t.strictSame(steps, ['stop A', 'stop B', 'dispose A', 'stop B done', 'dispose B'])
  })

  t.test('that are made during the stop are stopped before the drain', async (t) => {
    const work = task([], () => {})
    const stop = ([injector]) => injector.createChildInjector(worker(B, [work], { stop: ([run]) => run() }))
    const { injector, steps, worker } = await open((worker) => worker(A, [Injector], { stop }))
    await injector.close()
    t.strictSame(steps.slice(-4), ['stop B', 'stop B done', 'dispose B', 'dispose A'])
  })

  t.test('that a close overtakes in their start stop and dispose what arrives, and never get ready', async (t) => {
    const gate = deferred<object>()
    const { injector, steps } = await open(() => [])
    const booting = injector.createChildInjector((binder) => binder.bind(A).toAsyncFactory([], () => gate)
      .onReady(() => t.fail('ready')).onStop(() => steps.push('stop')).onDispose(() => steps.push('dispose')))
    await injector.close()
    gate.resolve({})
    t.equal((await rejection(booting)).errors[0].cause.code, 'DI_CLOSED')
    t.strictSame(steps, ['stop', 'dispose'])
  })
})

t.test('a close that overtakes a construction disposes its transients outside any request, once', async (t) => {
  stopClock(t)
  const { injector, lines, steps } = await open(() => [], { ambient: true })
  function dispose (child) {
    steps.push(thrown(currentInjector).code)
    child.close()
  }
  injector.createChildInjector((binder) => {
    binder.bind(B).toFactory([Injector], (child) => child).in(Scopes.transient).onDispose(dispose)
    binder.bind(A).toAsyncFactory([B], () => never).asEagerSingleton()
  })
  await injector.close()
  await turns()
  t.strictSame(steps, ['DI_OUT_OF_SCOPE'])
  t.equal(lines.filter(({ di }) => di.event === 'closed').length, 2, 'the child and the root each close once')
})

t.test('a factory that closes its own injector has each of its transients disposed once', async (t) => {
  const { injector, steps } = await open(() => (binder) => {
    binder.bind(B).toFactory([], () => ({})).in(Scopes.transient).onDispose(async () => steps.push('dispose B'))
    binder.bind(A).toFactory([Injector, B, B], (own) => ({ closing: own.close() })).in(Scopes.singleton)
  }, { stage: 'development' })
  await injector.get(A).closing
  t.strictSame(steps, ['dispose B', 'dispose B'])
})

t.test('a failed start', async (t) => {
  const failing = (binder) => binder.bind(C).toAsyncFactory([A], () => Promise.reject(failure)).asEagerSingleton()

  t.test('stops what was built, once, although none of it got ready', async (t) => {
    const { steps, worker } = workers()
    await onlyFault([worker(A, [B], { stop: turns }), worker(B), failing])
    t.strictSame(steps, ['stop A', 'stop A done', 'stop B', 'dispose A', 'dispose B'])
  })

  t.test('stops the object whose onStart failed', async (t) => {
    const { steps, worker } = workers()
    await onlyFault((binder) => worker(A)(binder).onStart(() => Promise.reject(failure)))
    t.strictSame(steps, ['stop A', 'dispose A'])
  })

  t.test('keeps its own error when an onStop fails or hangs, and still awaits the disposers', async (t) => {
    const { steps, worker } = workers()
    const { logger, events } = watchedLogger()
    const { pass } = stopClock(t)
    const modules = [
      worker(A, [B], { stop: () => Promise.reject(new Error('Another')) }),
      worker(B, [], { stop: () => never, dispose: () => new Promise((resolve) => setTimeout(resolve, 500)) }),
      failing
    ]
    const booting = onlyFault(modules, { logger, closeTimeout: 1000 })
    await pass(1499)
    t.notOk(await hasSettled(booting))
    await pass(1)
    t.equal((await booting).cause, failure)
    t.equal(steps.at(-1), 'dispose B done')
    t.strictSame(events(), ['error fail C', 'warn timeout B', 'error fail A'])
  })
})
