import { currentInjector, Injector, provider, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { outline, rejection } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { USES } from './uses.js'
import { hasSettled, stopClock, watchedInjector } from './watching.js'

const [Tx, Outbox, Pool] = ['Tx', 'Outbox', 'Pool'].map((name) => token<any>(name))
const failure = new Error('It failed')
const fail = () => Promise.reject(failure)

/** An outbox needs a transaction, which needs a pool. `hooks` says what a step does, by its name in `steps`. */
async function open (hooks: Record<string, (value: any) => unknown> = {}, options = {}) {
  const steps: string[] = []
  const step = (name: string) => (value) => {
    steps.push(name)
    return hooks[name]?.(value)
  }
  const committing = (builder, name: string) => builder.in(Scopes.request)
    .onCommit(step(`commit ${name}`)).onRollback(step(`rollback ${name}`)).onDispose(step(`dispose ${name}`))
  const watched = await watchedInjector((binder) => {
    binder.bind(Pool).toValue({}).onDispose(step('dispose Pool'))
    committing(binder.bind(Tx).toAsyncFactory([Injector, Pool], async (own) => ({ own })), 'Tx')
    committing(binder.bind(Outbox).toFactory([Tx], (tx) => ({ tx })), 'Outbox')
  }, options)
  return { ...watched, steps }
}

const COMMITTED = ['commit Outbox', 'commit Tx', 'dispose Outbox', 'dispose Tx']
const ROLLED_BACK = ['rollback Outbox', 'dispose Outbox', 'rollback Tx', 'dispose Tx']

/** Each runs `work` with the scope of a job that has built an outbox. */
const JOBS = {
  runInScope: (injector, work) => injector.runInScope((scope) => scope.getAsync(Outbox).then(() => work(scope))),
  task: (injector, work) => injector.get(task([Injector, Outbox], (_input, scope) => work(scope)))()
}

for (const [form, run] of Object.entries(JOBS)) {
  t.test(`a job of ${form}`, async (t) => {
    t.test('commits when it resolves, dependents first and one at a time, before its promise does', async (t) => {
      const { injector, steps, events } = await open({
        'commit Outbox': () => turns().then(() => t.strictSame(steps, ['commit Outbox']))
      })
      for (const use of USES) {
        t.equal(await run(injector, () => turns().then(() => steps.length)), 0)
        t.strictSame(steps.splice(0), COMMITTED, use)
      }
      t.strictSame(events(), [])
    })

    t.test('rolls each object back just before its disposal when it rejects, with no warning', async (t) => {
      const { injector, steps, events } = await open({ 'rollback Outbox': turns })
      for (const use of USES) {
        t.equal(await rejection(run(injector, fail)), failure)
        t.strictSame(steps.splice(0), ROLLED_BACK, use)
      }
      t.strictSame(events(), [])
    })

    t.test('rejects if a commit fails, and rolls back all that has not committed', async (t) => {
      const first = await open({ 'commit Outbox': () => { throw failure } })
      t.equal(await rejection(run(first.injector, () => {})), failure)
      t.strictSame(first.steps, ['commit Outbox', ...ROLLED_BACK])

      const second = await open({ 'commit Tx': fail })
      t.equal(await rejection(run(second.injector, () => {})), failure)
      t.strictSame(second.steps, ['commit Outbox', 'commit Tx', 'dispose Outbox', 'rollback Tx', 'dispose Tx'])
      t.strictSame([...first.events(), ...second.events()], [])
    })

    t.test('rejects even if it caught the failure of its own commit()', async (t) => {
      const { injector, steps } = await open({ 'commit Outbox': fail })
      t.equal(await rejection(run(injector, (scope) => scope.commit().catch(() => 'caught'))), failure)
      t.strictSame(steps, ['commit Outbox', ...ROLLED_BACK])
    })

    t.test("that has committed only logs a disposer's failure", async (t) => {
      const { injector, events } = await open({ 'dispose Tx': fail })
      t.equal(await run(injector, () => 'done'), 'done')
      t.strictSame(events(), ['error fail Tx'])
    })

    t.test('keeps its own error when a rollback fails, and everything is still disposed', async (t) => {
      const { injector, steps, events, lines } = await open({ 'rollback Outbox': () => { throw new Error('Other') } })
      t.equal(await rejection(run(injector, fail)), failure)
      t.strictSame(steps, ROLLED_BACK)
      t.strictSame(events(), ['error fail Outbox'])
      t.equal(lines.at(-1).msg, 'could not roll back Outbox')
    })

    t.test('commits without waiting for held work, and rolls back only when that has ended', async (t) => {
      for (const [ending, before, after] of [[() => {}, COMMITTED.slice(0, 2), COMMITTED], [fail, [], ROLLED_BACK]]) {
        const held = deferred()
        const { injector, steps } = await open()
        const job = run(injector, (scope) => scope.hold(held) ?? (ending as () => unknown)()).catch(() => {})
        t.notOk(await hasSettled(job))
        t.strictSame(steps, before)
        held.resolve()
        await job
        t.strictSame(steps, after)
      }
    })

    t.test('that a forced close has rolled back is DI_CLOSED, however it ends', async (t) => {
      for (const ending of [() => 'done', fail]) {
        const gate = deferred()
        const { injector, steps, events } = await open({}, { closeTimeout: 0 })
        const job = run(injector, () => gate.then(ending as () => unknown))
        await turns()
        await injector.close()
        gate.resolve()
        const error = await rejection(job)
        t.equal(error.code, 'DI_CLOSED')
        t.equal(error.cause, ending === fail ? failure : undefined)
        t.strictSame(steps, [...ROLLED_BACK, 'dispose Pool'])
        t.strictSame(events(), ['warn timeout'])
      }
    })

    t.test('that had committed before a forced close has its own outcome', async (t) => {
      for (const ending of [() => 'done', fail]) {
        const gate = deferred()
        const { injector, steps } = await open({}, { closeTimeout: 0 })
        const job = run(injector, (scope) => scope.commit().then(() => gate).then(ending))
        await turns()
        await injector.close()
        gate.resolve()
        t.equal(await job.catch((error) => error), ending === fail ? failure : 'done')
        t.strictSame(steps, [...COMMITTED, 'dispose Pool'])
      }
    })
  })
}

t.test('a job that committed nothing rejects if a disposer fails', async (t) => {
  const { injector } = await watchedInjector((binder) => {
    binder.bind(Tx).toFactory([], () => ({})).in(Scopes.request).onDispose(fail)
  })
  t.equal(outline(await rejection(injector.get(task([Tx], () => {}))())), 'DI_DISPOSE_FAILED Tx')
})

t.test('a job inside a job commits by itself', async (t) => {
  const { injector, steps } = await open()
  await rejection(JOBS.runInScope(injector, (scope) => JOBS.task(scope, () => {}).then(fail)))
  t.strictSame(steps, [...COMMITTED, ...ROLLED_BACK])
})

t.test('an object that is first built after the commit is rolled back, with a warning that names it', async (t) => {
  const { injector, steps, events } = await open()
  await injector.runInScope(async (scope) => {
    await scope.getAsync(Tx)
    scope.hold(turns().then(() => scope.get(Outbox)))
  })
  t.strictSame(steps, ['commit Tx', 'rollback Outbox', 'dispose Outbox', 'dispose Tx'])
  t.strictSame(events(), ['warn rollback Outbox'])
})

t.test('a transaction that arrives after a forced close is rolled back and released', async (t) => {
  const gate = deferred<object>()
  const steps = []
  const { injector, events } = await watchedInjector((binder) => {
    binder.bind(Tx).toAsyncFactory([], () => gate).in(Scopes.request)
      .onRollback(() => steps.push('rollback')).onDispose(() => steps.push('dispose'))
  }, { closeTimeout: 0 })
  const job = injector.get(task([Tx], () => t.fail('ran')))()
  await injector.close()
  gate.resolve({})
  t.equal((await rejection(job)).code, 'DI_CLOSED')
  t.strictSame(steps, ['rollback', 'dispose'])
  t.notOk(events().includes('warn rollback Tx'))
})

t.test('either hook may stand alone, on any kind of binding', async (t) => {
  class Unit {}
  const targets = {
    class: (builder) => builder.toClass(Unit),
    link: (builder) => builder.to(Unit),
    value: (builder) => builder.toValue(new Unit()),
    seed: (builder) => builder.toSeed()
  }
  for (const hook of ['onCommit', 'onRollback']) {
    for (const [kind, target] of Object.entries(targets)) {
      const given = []
      const { injector } = await watchedInjector((binder) => {
        const builder = target(binder.bind(Tx))
        const scoped = kind === 'seed' ? builder : builder.in(Scopes.request)
        scoped[hook]((unit) => given.push(unit instanceof Unit && outcome))
      })
      let outcome
      for (outcome of ['onCommit', 'onRollback', 'onCommit', 'onRollback']) {
        await injector.runInScope((scope) => {
          if (kind === 'seed') scope.seed(Tx, new Unit())
          scope.get(Tx)
          scope.get(Tx)
          return outcome === 'onRollback' && fail()
        }).catch(() => {})
      }
      t.strictSame(given, [hook, hook], `${hook} of a ${kind}`)
    }
  }
})

t.test('the holder of a provider commits before what that gave, although it was built first', async (t) => {
  const steps = []
  const { injector } = await watchedInjector((binder) => {
    binder.bind(Tx).toFactory([], () => ({})).in(Scopes.request).onCommit(() => steps.push('Tx'))
    binder.bind(Outbox).toFactory([provider(Tx)], (txs) => txs).in(Scopes.request).onCommit(() => steps.push('Outbox'))
  })
  await injector.runInScope((scope) => scope.get(Outbox).get())
  t.strictSame(steps, ['Outbox', 'Tx'])
})

t.test('an object that a commit hook builds commits too', async (t) => {
  const { injector, steps, events } = await open({ 'commit Tx': ({ own }) => own.getAsync(Outbox) })
  await injector.runInScope((scope) => scope.getAsync(Tx))
  t.strictSame(steps, ['commit Tx', 'commit Outbox', 'dispose Outbox', 'dispose Tx'])
  t.strictSame(events(), [])
})

t.test('the hooks run in the ambient scope of their request', async (t) => {
  const seen = []
  const look = ({ own }) => seen.push(currentInjector() === own)
  const { injector } = await open({ 'commit Tx': look, 'rollback Tx': look }, { ambient: true, closeTimeout: 0 })
  const scopes = [injector.createScope(), injector.createScope(), injector.createScope()]
  await Promise.all(scopes.map((scope) => scope.getAsync(Outbox)))
  await JOBS.task(injector, () => {})
  await scopes[0].commit()
  await scopes[1].close()
  await injector.close()
  t.strictSame(seen, [true, true, true, true])
})

t.test('commit()', async (t) => {
  t.test('commits what is built, and what is built later commits with the job', async (t) => {
    const { injector, steps } = await open()
    await injector.runInScope(async (scope) => {
      await scope.commit()
      await scope.getAsync(Tx)
      await scope.commit()
      t.strictSame(steps, ['commit Tx'])
      scope.get(Outbox)
    })
    t.strictSame(steps, ['commit Tx', 'commit Outbox', 'dispose Outbox', 'dispose Tx'])
  })

  t.test('is never undone by a later failure', async (t) => {
    const { injector, steps } = await open()
    await rejection(JOBS.runInScope(injector, (scope) => scope.commit().then(fail)))
    t.strictSame(steps, COMMITTED)
  })

  t.test('commits each object once, and every caller waits for that', async (t) => {
    const gate = deferred()
    let again
    const { injector, steps } = await open({
      'commit Outbox': ({ tx }) => { again = tx.own.commit() },
      'commit Tx': () => gate
    })
    const scope = injector.createScope()
    await scope.getAsync(Outbox)
    const commits = [scope.commit(), scope.commit()]
    await turns()
    t.notOk(await hasSettled(Promise.race([...commits, again])))
    gate.resolve()
    await Promise.all([...commits, again, scope.commit()])
    await scope.close()
    t.strictSame(steps, COMMITTED)
  })

  t.test('that has failed fails again, and commits nothing more', async (t) => {
    const { injector, steps, events } = await open({ 'commit Tx': fail })
    const scope = injector.createScope()
    await scope.getAsync(Tx)
    t.equal(await rejection(scope.commit()), failure)
    scope.get(Outbox)
    t.equal(await rejection(scope.commit()), failure)
    await scope.close()
    t.strictSame(steps, ['commit Tx', ...ROLLED_BACK])
    t.strictSame(events(), [])
  })

  t.test('is refused by the root, and by a scope that has closed', async (t) => {
    const { injector } = await open()
    const scope = injector.createScope()
    await scope.close()
    t.equal((await rejection((injector as any).commit())).code, 'DI_OUT_OF_SCOPE')
    t.equal((await rejection(scope.commit())).code, 'DI_CLOSED')
  })

  t.test('is waited for by a close of its scope, whether it succeeds or fails', async (t) => {
    for (const [ending, expected] of [[() => {}, COMMITTED], [fail, ['commit Outbox', ...ROLLED_BACK]]] as const) {
      const { injector, steps } = await open({ 'commit Outbox': () => turns().then(ending) })
      const scope = injector.createScope()
      await scope.getAsync(Outbox)
      await Promise.all([scope.commit().catch(() => {}), scope.close()])
      t.strictSame(steps, expected)
    }
  })
})

t.test('a scope from createScope', async (t) => {
  t.test('that is closed without commit() rolls back, with no warning', async (t) => {
    const { injector, steps, events } = await open()
    const scope = injector.createScope()
    await scope.getAsync(Outbox)
    await scope.close()
    t.strictSame(steps, ROLLED_BACK)
    t.strictSame(events(), [])
  })

  t.test('reports a failed rollback like a failed disposer', async (t) => {
    const { injector, steps } = await open({ 'rollback Outbox': fail })
    const scope = injector.createScope()
    await scope.getAsync(Outbox)
    const error = await rejection(scope.close())
    t.match(error, { code: 'DI_DISPOSE_FAILED', message: /could not roll back Outbox/ })
    t.strictSame(error.errors, [failure])
    t.strictSame(steps, ROLLED_BACK)
  })
})

t.test('a forced close that overtakes a commit lets it finish, and only then rolls back the rest', async (t) => {
  const { pass } = stopClock(t)
  const cases = [
    ['commit Outbox', () => {}, 'DI_CLOSED', ['dispose Outbox', 'rollback Tx', 'dispose Tx']],
    ['commit Outbox', fail, failure, ROLLED_BACK],
    ['commit Tx', () => {}, 'done', ['dispose Outbox', 'dispose Tx']]
  ] as const
  for (const [slow, ending, outcome, rest] of cases) {
    const gate = deferred()
    const { injector, steps } = await open({ [slow]: () => gate.then(ending) }, { closeTimeout: 1000 })
    const job = JOBS.task(injector, () => 'done').catch((error) => error.code ?? error)
    const closing = injector.close()
    await pass(1000)
    await closing
    t.strictSame(steps.splice(0).slice(-2), [slow, 'dispose Pool'])
    gate.resolve()
    t.equal(await job, outcome)
    await turns()
    t.strictSame(steps, rest)
  }
})
