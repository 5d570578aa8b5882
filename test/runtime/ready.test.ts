import { createInjector, currentInjector, forward, Injector, provider, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { hasSettled, never, stopClock, watchedLogger } from './watching.js'
import { workers } from './workers.js'

const [A, B, C] = ['A', 'B', 'C'].map((name) => token<any>(name))
const failure = new Error('It is not ready')

t.test('onReady runs when everything has started, dependencies first, and before the boot resolves', async (t) => {
  const Between = token('Between')
  const { steps, worker } = workers()
  await createInjector([
    worker(A, [Between]),
    (binder) => binder.bind(Between).toFactory([B], () => ({})),
    worker(B, [], { ready: turns }),
    (binder) => binder.bind(C).toFactory([], () => ({})).onStart(() => turns().then(() => steps.push('started C')))
  ])
  t.strictSame(steps, ['started C', 'ready B', 'ready B done', 'ready A'])
})

t.test('a provider and a task count for the order, and in a cycle what is held directly goes first', async (t) => {
  for (const lazy of [provider(B), task([B], () => {})]) {
    const { steps, worker } = workers()
    await createInjector([worker(A, [lazy]), worker(B, [], { ready: turns })])
    t.strictSame(steps, ['ready B', 'ready B done', 'ready A'])
  }
  const { steps, worker } = workers()
  const injector = await createInjector([worker(A, [B]), worker(B, [provider(forward(() => A))], { ready: turns })])
  await injector.close()
  t.strictSame(steps, ['ready B', 'ready B done', 'ready A', 'stop A', 'stop B', 'dispose A', 'dispose B'])
})

t.test('independent ones run side by side', async (t) => {
  const gate = deferred()
  const { steps, worker } = workers()
  const booting = createInjector([worker(A, [], { ready: () => gate }), worker(B, [], { ready: () => gate })])
  t.notOk(await hasSettled(booting))
  t.strictSame(steps.toSorted(), ['ready A', 'ready B'])
  gate.resolve()
  await booting
})

t.test('onReady and onStop each make an eager singleton, of any kind of binding', async (t) => {
  class Built {}
  const targets = {
    value: (builder) => builder.toValue(new Built()),
    class: (builder) => builder.toClass(Built),
    link: (builder) => builder.to(Built),
    'async factory': (builder) => builder.toAsyncFactory([], async () => new Built())
  }
  for (const hook of ['onReady', 'onStop']) {
    for (const [kind, target] of Object.entries(targets)) {
      const given = []
      const module = (binder) => target(binder.bind(A))[hook]((value) => given.push(value))
      const injector = await createInjector(module, { stage: 'development' })
      await injector.close()
      t.strictSame(given, [new Built()], `${hook} of a ${kind}`)
    }
  }
})

t.test('neither runs in the tool stage', async (t) => {
  const { steps, worker } = workers()
  const value = (binder) => binder.bind(B).toValue({}).onReady(() => t.fail('ready')).onStop(() => t.fail('stop'))
  const injector = await createInjector([worker(A), value], { stage: 'tool' })
  await injector.close()
  t.strictSame(steps, [])
})

t.test('an onReady may run a job and make a child', async (t) => {
  const { steps, worker } = workers()
  async function ready ([injector]) {
    await injector.runInScope(() => steps.push('job'))
    await injector.createChildInjector(worker(B))
  }
  await createInjector(worker(A, [Injector], { ready }))
  t.strictSame(steps, ['ready A', 'job', 'ready B', 'ready A done'])
})

t.test("a child's onReady runs outside the request that makes it, and its parent's does not run again", async (t) => {
  const { steps, worker } = workers()
  const root = await createInjector(worker(A), { ambient: true })
  const ready = () => { steps.push(thrown(currentInjector).code) }
  await root.runInScope((scope) => scope.createChildInjector(worker(B, [A], { ready })))
  t.strictSame(steps, ['ready A', 'ready B', 'DI_OUT_OF_SCOPE'])
})

t.test('a failed onReady', async (t) => {
  t.test('is DI_START_FAILED, and all that was built is stopped and disposed', async (t) => {
    for (const ready of [() => { throw failure }, () => Promise.reject(failure)]) {
      const { steps, worker } = workers()
      const { logger, events } = watchedLogger()
      const fault = await onlyFault([worker(A, [B]), worker(B, [C], { ready }), worker(C)], { logger })
      t.equal(outline(fault), 'DI_START_FAILED B: B')
      t.equal(fault.cause, failure)
      t.match(fault.message, 'failed in its onReady')
      t.strictSame(steps, ['ready C', 'ready B', 'stop A', 'stop B', 'stop C', 'dispose A', 'dispose B', 'dispose C'])
      t.strictSame(events(), ['error fail B'])
    }
  })

  t.test('lets one that is running finish before it is stopped, and starts no other', async (t) => {
    const { steps, worker } = workers()
    const failing = worker(C, [], { ready: () => Promise.reject(failure) })
    const fault = await onlyFault([worker(A, [B]), worker(B, [], { ready: turns }), failing])
    t.equal(fault.cause, failure)
    t.strictSame(steps.filter((step) => !step.includes('C')), [
      'ready B', 'ready B done', 'stop A', 'stop B', 'dispose A', 'dispose B'
    ])
  })

  t.test('is still what is reported if another hangs, or fails later', async (t) => {
    for (const ready of [() => never, () => turns().then(() => { throw new Error('Later') })]) {
      const { worker } = workers()
      const failing = worker(A, [], { ready: () => Promise.reject(failure) })
      t.equal((await onlyFault([worker(B, [], { ready }), failing], { startTimeout: 20 })).cause, failure)
    }
  })

  t.test('of a child rolls back that child alone', async (t) => {
    const { steps, worker } = workers()
    const root = await createInjector(worker(A))
    await t.rejects(root.createChildInjector(worker(B, [A], { ready: () => Promise.reject(failure) })))
    t.equal(await root.runInScope(() => 'open'), 'open')
    t.strictSame(steps, ['ready A', 'ready B', 'stop B', 'dispose B'])
  })

  t.test('does not wait for a job that an earlier one has started, which is rolled back', async (t) => {
    const Tx = token('Tx')
    const { steps, worker } = workers()
    await onlyFault([
      (binder) => binder.bind(Tx).toFactory([], () => ({})).in(Scopes.request).onRollback(() => steps.push('rollback')),
      worker(A, [task([Tx], () => never)], { ready: ([run]) => { run() } }),
      worker(B, [A], { ready: () => Promise.reject(failure) })
    ], { closeTimeout: Infinity })
    t.strictSame(steps.slice(2), ['stop B', 'stop A', 'rollback', 'dispose B', 'dispose A'])
  })
})

t.test('an onReady that overruns startTimeout is named, and those that waited for it never run', async (t) => {
  const { pass } = stopClock(t)
  const gate = deferred()
  const { steps, worker } = workers()
  const modules = [worker(A, [B]), worker(B, [C], { ready: () => gate }), worker(C)]
  const failing = onlyFault(modules, { startTimeout: 1000 })
  await pass(1000)
  const fault = await failing
  t.equal(outline(fault), 'DI_START_TIMEOUT B')
  t.strictSame(fault.message.match(/waiting for \w/g), ['waiting for B'])
  gate.resolve()
  await turns()
  t.strictSame(steps.slice(2), ['stop A', 'stop B', 'stop C', 'dispose A', 'dispose B', 'dispose C', 'ready B done'])
})

t.test('no onReady starts once a close has begun', async (t) => {
  const gate = deferred()
  const { steps, worker } = workers()
  const root = await createInjector([])
  const booting = root.createChildInjector([worker(A, [B]), worker(B, [], { ready: () => gate })])
  await turns()
  await root.close()
  gate.resolve()
  await booting
  t.strictSame(steps, ['ready B', 'stop A', 'stop B', 'dispose A', 'dispose B', 'ready B done'])
})
