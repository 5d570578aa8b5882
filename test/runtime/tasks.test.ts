import {
  createInjector, currentInjector, forward, Injector, LOGGER, privateModule, provider, Scopes, task, token
} from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { disposables } from './disposables.js'
import { USES } from './uses.js'
import { hasSettled, isCollected, watchedInjector } from './watching.js'

const Run = token<any>('Run')
const Session = token<any>('Session')
const User = token<any>('User')
const failure = new Error('The job failed')

/** Binds `Run` to the function that a holder in the scope gets for the task. */
function holding (work, scope = Scopes.singleton) {
  return (binder) => binder.bind(Run).toFactory([work], (run) => run).in(scope)
}

function users (binder) {
  binder.bind(User).toSeed()
}

function sessions (steps: string[] = []) {
  let count = 0
  return (binder) => binder.bind(Session).toAsyncFactory([], async () => ({ id: ++count })).in(Scopes.request)
    .onDispose(async ({ id }) => {
      await turns()
      steps.push(`dispose ${id}`)
    })
}

t.test('each call awaits its services in a new scope, which is closed before the promise settles', async (t) => {
  const steps = []
  const work = task([Session, Session], (input: string, one, same) => `${input} ${one.id} ${same.id}`)
  const injector = await createInjector([sessions(steps), holding(work)])
  for (const [index, use] of USES.entries()) {
    t.equal(await injector.get(Run)(use), `${use} ${index + 1} ${index + 1}`)
    t.strictSame(steps.splice(0), [`dispose ${index + 1}`])
  }
  t.strictSame(await Promise.all(['a', 'b'].map(injector.get(Run))), ['a 4 4', 'b 5 5'])
})

t.test('a call never throws, and rejects with the very error once its scope is closed', async (t) => {
  const fail = () => { throw failure }
  const Broken = token('Broken')
  const tasks = {
    'the function': task([Session], fail),
    'an async function': task([Session], async () => fail()),
    'a service': task([Session, Broken], () => t.fail('ran')),
    seed: task([], () => t.fail('ran'), { seed: (scope) => scope.getAsync(Session).then(fail) })
  }
  for (const [culprit, work] of Object.entries(tasks)) {
    const steps = []
    const broken = (binder) => binder.bind(Broken).toFactory([Session], fail)
    const injector = await createInjector([sessions(steps), broken, holding(work)])
    t.equal(await rejection(injector.get(Run)()), failure, culprit)
    t.strictSame(steps, ['dispose 1'])
  }
})

t.test('seed runs before any service is built, and may be async', async (t) => {
  const work = task([User], (_name: string, user) => user, {
    seed: async (scope, name) => {
      await turns()
      scope.seed(User, name)
    }
  })
  const injector = await createInjector([users, holding(work)])
  t.strictSame(await Promise.all(USES.map(injector.get(Run))), USES)
})

t.test('a task may be asked of the injector, and may call itself', async (t) => {
  const countDown = task([Session, forward(() => countDown)], async (left: number, session, again: any) =>
    left === 0 ? [session.id] : [session.id, ...await again(left - 1)])
  const injector = await createInjector(sessions())
  t.strictSame(await injector.get<any>(countDown)(2), [1, 2, 3])
})

t.test('a task breaks a cycle, and what it needs outlives its holder', async (t) => {
  const { disposed, define } = disposables()
  const Worker = define('Worker', Scopes.singleton, [task([forward(() => Job)], (_input, job: any) => job.held[0])])
  const Pool = define('Pool', Scopes.singleton)
  const Job = define('Job', Scopes.request, [Worker, Pool])
  const injector = await createInjector((binder) => binder.bind(Worker), { stage: 'development' })
  const worker = injector.get<any>(Worker)
  t.equal(await worker.held[0](), worker)
  await injector.close()
  t.strictSame(disposed, ['Job', 'Worker', 'Pool'])
})

t.test("a singleton's task does not turn the ambient scope on", async (t) => {
  const work = task([Session], () => thrown(currentInjector).code)
  const injector = await createInjector([sessions(), holding(work)])
  t.equal(await injector.get(Run)(), 'DI_OUT_OF_SCOPE')
})

t.test('a call inside a request shares nothing with that request', async (t) => {
  for (const ambient of [false, true]) {
    const steps = []
    const work = task([Session, Injector], (_input, session, own) => {
      t.equal(thrown(() => own.get(User)).code, 'DI_NOT_SEEDED')
      if (ambient) t.equal(currentInjector(), own)
      return session.id
    })
    const injector = await createInjector([users, sessions(steps), holding(work, Scopes.request)], { ambient })
    await injector.runInScope(async (scope) => {
      scope.seed(User, 'outer')
      await scope.getAsync(Session)
      t.equal(await scope.get(Run)(), 2)
      t.strictSame(steps, ['dispose 2'])
      if (ambient) t.equal(currentInjector(), scope)
    })
  }
})

t.test("a task opens a scope of its holder's injector, and sees what its holder sees", async (t) => {
  const Hidden = token<string>('Hidden')
  const root = await createInjector([])
  const child = await root.createChildInjector(privateModule((binder) => {
    binder.bind(Hidden).toFactory([], () => 'hidden').in(Scopes.request)
    holding(task([Hidden, Injector], (_input, hidden, own) => [hidden, own.get(Hidden), own.parent]))(binder)
    binder.expose(Run)
  }))
  const run = child.get(Run)
  const [listed, asked, parent] = await run()
  t.strictSame([listed, asked], ['hidden', 'hidden'])
  t.equal(parent, child)
  await child.close()
  t.equal((await rejection(run())).code, 'DI_CLOSED')
})

t.test('jobs that each start the next one do not pile up', async (t) => {
  const [last, gate] = [deferred(), deferred()]
  let first: WeakRef<object>
  const work = task([Session], (left: number, session) => {
    first ??= new WeakRef(session)
    if (left > 0) setImmediate(injector.get(Run), left - 1)
    else last.resolve()
    return left === 0 && gate
  })
  const injector = await createInjector([sessions(), holding(work)], { ambient: true })
  await injector.get(Run)(30)
  await last
  await turns()
  t.ok(await isCollected(first))
  gate.resolve()
})

t.test('logFields', async (t) => {
  class Mailer {
    static inject = [LOGGER]
    static scope = Scopes.request
    constructor (readonly log) {}
    send () { this.log.info('sent') }
  }

  t.test("go on the lines of that scope's services, and of no other", async (t) => {
    const work = task([Mailer], (_id: number, mailer) => mailer.send(), { logFields: (jobId) => ({ jobId }) })
    const { injector, said } = await watchedInjector(holding(work))
    for (const id of [1, 2, 3]) await injector.get(Run)(id)
    await injector.runInScope((scope) => scope.get(Mailer).send(), { logFields: { jobId: 4 } })
    injector.createScope({ logFields: { jobId: 5 } }).get(Mailer).send()
    injector.createScope().get(Mailer).send()
    t.strictSame(said().map(({ jobId }) => jobId), [1, 2, 3, 4, 5, undefined])
    t.ok(said().every(({ service }) => service === 'Mailer'))
  })

  t.test("go on the injector's own lines about the scope", async (t) => {
    const { injector, lines } = await watchedInjector((binder) => {
      binder.bind(Session).toFactory([], () => ({})).in(Scopes.request).onDispose(() => { throw failure })
      users(binder)
    })
    await rejection(injector.runInScope((scope) => [scope.get(Session), scope.get(User)], { logFields: { jobId: 7 } }))
    t.strictSame(lines.slice(1).map(({ di, jobId }) => [di.key, jobId]), [['User', 7], ['Session', 7]])
  })

  t.test('need no logger, and may be left out for one call', async (t) => {
    const work = task([Mailer], (_fields: any, mailer) => mailer.send() ?? 'done', { logFields: (fields) => fields })
    const injector = await createInjector(holding(work))
    t.strictSame(await Promise.all([{ jobId: 1 }, undefined].map(injector.get(Run))), ['done', 'done'])
  })

  t.test('that are no object, or that throw, fail the call and leave no scope open', async (t) => {
    const work = task([], () => t.fail('ran'), { logFields: (give: any) => give() })
    const injector = await createInjector(holding(work))
    for (const fields of ['hunter2', null, ['hunter2'], Promise.resolve({})]) {
      const error = await rejection(injector.get(Run)(() => fields))
      t.equal(error.code, 'DI_INVALID_OPTION')
      t.notMatch(error.message, 'hunter2')
    }
    t.equal(await rejection(injector.get(Run)(() => { throw failure })), failure)
    t.ok(await hasSettled(injector.whenIdle()))
  })

  t.test('are the only option of a scope', async (t) => {
    const { injector, logger } = await watchedInjector([])
    for (const options of [{ logger }, { logFields: 'hunter2' }, { logfields: {} }, 'hunter2', null, []] as any[]) {
      const ofJob = await rejection(injector.runInScope(() => t.fail('ran'), options))
      for (const error of [ofJob, thrown(() => injector.createScope(options))]) {
        t.equal(error.code, 'DI_INVALID_OPTION')
        t.notMatch(error.message, 'hunter2')
      }
    }
    t.match(thrown(() => injector.createScope({ logger } as any)).message, 'logFields')
    t.ok(await hasSettled(injector.whenIdle()))
  })

  t.test('are what seed(LOGGER) advises', async (t) => {
    const { injector, logger } = await watchedInjector([])
    const error = thrown(() => injector.createScope().seed(LOGGER, logger))
    t.equal(outline(error), 'DI_INVALID_BINDING LOGGER: LOGGER')
    t.match(error.message, 'logFields')
  })

  t.test("reach a singleton's provider(LOGGER) if the ambient scope is on, which it does not turn on", async (t) => {
    class Audit {
      static inject = [provider(LOGGER)]
      static scope = Scopes.singleton
      constructor (readonly logs) {}
      write () { this.logs.get().info('written') }
    }
    for (const ambient of [true, false]) {
      const { injector, said } = await watchedInjector((binder) => binder.bind(Audit), { ambient })
      const write = () => injector.get(Audit).write()
      const ended = deferred()
      let late
      for (const jobId of [1, 2, 3]) await injector.runInScope(write, { logFields: { jobId } })
      await injector.runInScope(() => { late = ended.then(write) }, { logFields: { jobId: 4 } })
      ended.resolve()
      await late
      write()
      const ofJobs = ambient ? [1, 2, 3] : [undefined, undefined, undefined]
      t.strictSame(said().map(({ jobId }) => jobId), [...ofJobs, undefined, undefined])
      t.ok(said().every(({ service }) => service === 'Audit'))
    }
  })
})

t.test('a task with a missing dependency does not boot', async (t) => {
  t.equal(outline(await onlyFault(holding(task([User], () => {})))), 'DI_MISSING_BINDING User: Run > User')
})

t.test('whenIdle', async (t) => {
  t.test('waits for the scopes of an injector and its children, and for their disposers', async (t) => {
    const steps = []
    const root = await createInjector(sessions(steps))
    const [child, sibling] = await Promise.all([root.createChildInjector([]), root.createChildInjector([])])
    t.ok(await hasSettled(root.whenIdle()))

    const [empty, scope] = [root.createScope(), child.createScope()]
    await scope.getAsync(Session)
    const idle = [root, child].map((injector, index) => injector.whenIdle().then(() => steps.push(`idle ${index}`)))
    t.ok(await hasSettled(sibling.whenIdle()))
    scope.close()
    await idle[1]
    t.notOk(await hasSettled(idle[0]))
    empty.close()
    await idle[0]
    t.strictSame(steps, ['dispose 1', 'idle 1', 'idle 0'])
  })

  t.test('waits for held work, and for a scope that opens just as the last one closes', async (t) => {
    const injector = await createInjector([])
    const [first, held] = [injector.createScope(), deferred()]
    const idle = injector.whenIdle()
    first.close()
    const job = injector.runInScope((scope) => scope.hold(held))
    t.notOk(await hasSettled(idle))
    held.resolve()
    await Promise.all([idle, job])
  })

  t.test('is refused by a request injector', async (t) => {
    const injector = await createInjector([])
    t.equal((await rejection(injector.runInScope((scope) => scope.whenIdle()))).code, 'DI_OUT_OF_SCOPE')
  })
})
