import Fastify from 'fastify'
import {
  allOf, assisted, createInjector, customScope, diPlugin, factoryOf, inject, injectable, injected, keyedScope, LOGGER,
  optional, privateModule, provider, REQUEST, Scopes, STAGE, task, token
} from 'fastify-injector'
import t from 'tap'
import { binds, exposing, faultsOf, reportOf, service, tracing } from './wiring.js'

const [A, B] = [token<any>('A'), token<any>('B')]
const needs = (...keys) => (binder) => keys.forEach((key) => binder.requireBinding(key))
const codesIn = (lines) => lines.filter(({ di }) => di?.event === 'warning').map(({ di }) => di.code)

/** Passes if the wiring boots with one warning, and fails under `strict` with one fault whose text matches. */
async function warns (t, code, text, modules, options = {}) {
  const { lines, logger } = tracing()
  await createInjector(modules, { ...options, logger })
  t.same(codesIn(lines), [code])
  const report = await reportOf(modules, { ...options, strict: true })
  t.match(report, `1 fault.\n\n1) ${code}: `)
  t.match(report, text)
}

async function isSilent (t, modules, options = {}) {
  const injector = await createInjector(modules, { ...options, strict: true })
  t.pass('it boots under strict')
  return injector
}

t.test('DI_INHERITED_LIST', async (t) => {
  class Base { static inject: unknown[] = [A]; constructor (readonly a) {} }
  class Child extends Base { constructor (readonly b) { super(undefined) } }
  const values = [binds(A, 'a'), binds(B, 'b')]

  await t.test('names a subclass with its own constructor once, however many bindings build it', async (t) => {
    class Grandchild extends Child {}
    const modules = [values, (binder) => binder.bind(token('Other')).toClass(Child), needs(Child, Grandchild)]
    await warns(
      t, 'DI_INHERITED_LIST', /Child \(.*warnings\.test\.ts:\d+\) has a constructor .* that Base lists/, modules
    )
    await warns(t, 'DI_INHERITED_LIST', /: Child has a constructor/, [values, needs(Grandchild)])
  })

  await t.test("is silenced by a list of the subclass's own, or of its binding", async (t) => {
    class Own extends Base { static inject = [B]; constructor (readonly b) { super(undefined) } }
    class Same extends Base { static inject = Base.inject; constructor (readonly again) { super(again) } }
    @injectable({ inject: [B] }) class Decorated extends Base { constructor (readonly b) { super(undefined) } }
    await isSilent(t, [values, needs(Own, Same, Decorated), (binder) => binder.bind(Child).toClass(Child, [B])])
  })

  await t.test('says nothing of a subclass that takes nothing itself, or whose list a getter computes', async (t) => {
    class Plain extends Base {}
    class Computing { static key = A; static get inject () { return [this.key] } }
    class Computed extends Computing { static key = B; constructor (readonly b) { super() } }
    await isSilent(t, [values, needs(Plain, Computed)])
  })

  await t.test('does not repeat the fault of an inherited list that is too short', async (t) => {
    class Wider extends Base { constructor (a, readonly b) { super(a) } }
    t.same(await faultsOf([values, needs(Wider)], { strict: true }), ['DI_UNDECLARED Wider'])
  })
})

t.test('DI_UNSHARED', async (t) => {
  const wrapped = (name, list, scope?) => ({ [name]: class extends service(name, list, scope) { run () {} } })[name]
  const intercepts = (...list) => (binder) => binder.intercept((_, method) => method === 'run', list, (_, got) => got)

  await t.test('names the class once, with both ways to it', async (t) => {
    const Work = service('Work')
    const modules = [intercepts(Work), needs(wrapped('Orders', [Work]), wrapped('Stock', [Work]))]
    const text = /Work states no scope, so Orders and its .*Orders, parameter 1 -> Work.*interceptor of run -> Work/s
    await warns(t, 'DI_UNSHARED', text, modules)
  })

  await t.test('sees through other services, links, decorators, providers and members', async (t) => {
    const Work = service('Work')
    const links = (binder) => { binder.bind(A).to(Work); binder.decorate(A, [], (inner) => inner) }
    const pairs = [
      [Work, service('Repository', [Work], Scopes.request)],
      [service('Runner', [Work], Scopes.request), Work],
      [A, A],
      [A, Work],
      [provider(Work), service('Repository', [provider(Work)], Scopes.singleton)],
      [Work, class { static injectMembers = { work: Work } }]
    ]
    for (const [ofInterceptor, ofClass] of pairs) {
      const modules = [links, intercepts(LOGGER, ofInterceptor), needs(wrapped('Orders', [ofClass]))]
      await warns(t, 'DI_UNSHARED', /Work states no scope/, modules)
    }
  })

  await t.test('is silenced by a scope, and the two then share one object', async (t) => {
    const Work = service('Work', [service('Connection')], Scopes.request)
    const Orders = wrapped('Orders', [Work])
    const injector = await isSilent(t, [intercepts(Work), needs(Orders)])
    await injector.runInScope((scope) => {
      const orders = scope.get<any>(Orders)
      t.equal(orders.run(), orders.got[0])
    })
  })

  await t.test('is silenced by a stated transient, on the class or on its binding', async (t) => {
    const [Stated, Bound] = [service('Stated', [service('Part')], Scopes.transient), service('Bound')]
    const binding = (binder) => binder.bind(Bound).in(Scopes.transient)
    await isSilent(t, [binding, intercepts(Stated, Bound), needs(wrapped('Orders', [Stated, Bound]))])
  })

  await t.test('says nothing where only one side needs the class, or new objects are asked for', async (t) => {
    const Clock = service('Clock')
    const lists = [
      [service('Pool', [Clock], Scopes.singleton)],
      [wrapped('Inner', [])],
      [factoryOf(Clock)],
      [task([Clock], () => {})]
    ]
    for (const list of lists) await isSilent(t, [intercepts(Clock), needs(wrapped('Orders', list))])
    const Audit = wrapped('Audit', [Clock])
    await isSilent(t, [intercepts(provider(Audit)), needs(Audit)])
  })

  await t.test('comes once for a root and all its children', async (t) => {
    const [Work, { lines, logger }] = [service('Work'), tracing()]
    const root = await createInjector(intercepts(Work), { logger })
    for (const name of ['East', 'West']) await root.createChildInjector(needs(wrapped(name, [Work])))
    t.same(codesIn(lines), ['DI_UNSHARED'])
  })
})

t.test('DI_NOT_SEEDED', async (t) => {
  const Tenant = token<string>('Tenant')
  const perTenant = keyedScope('tenant', Tenant)
  const Pool = service('Pool', [], perTenant)
  const Session = service('Session', [REQUEST], Scopes.request)

  /** Boots a worker with one task under `strict`, and gives the warnings and a function that runs the task. */
  async function boot (list, options = {}, scope: any = Scopes.singleton) {
    const { lines, logger } = tracing()
    const Worker = service('Worker', [task(list, () => 'done', options)], scope)
    const injector = await createInjector((binder) => {
      binder.bind(Tenant).toSeed()
      binder.bind(A).toChoice([], () => 'plain', { plain: service('Plain'), web: Session })
      binder.bind(Worker)
    }, { logger, strict: true })
    const run = () => injector.runInScope((request) => {
      request.seed(Tenant, 'acme')
      return request.get<any>(Worker).got[0]()
    })
    return { lines, run }
  }

  await t.test('warns, even under strict, of a task that cannot run without a seed', async (t) => {
    for (const list of [[REQUEST], [Session], [optional(Session)], [Pool]]) {
      const { lines, run } = await boot(list)
      t.same(codesIn(lines), ['DI_NOT_SEEDED'])
      t.match(JSON.stringify(lines), /a task needs the seed (REQUEST|Tenant).*Needed by Worker/)
      await t.rejects(run(), { code: 'DI_NOT_SEEDED' })
    }
  })

  await t.test('says nothing of a task that can run', async (t) => {
    const sound = [
      await boot([optional(REQUEST), provider(Session), A, task([], () => {})]),
      await boot([Pool], { seed: (scope) => scope.seed(Tenant, 'acme') }),
      await boot([Pool, Tenant], {}, perTenant)
    ]
    for (const { lines, run } of sound) t.same([codesIn(lines), await run()], [[], 'done'])
  })
})

t.test('DI_STALE_OVERRIDE', async (t) => {
  const [Mailer, Stale] = [service('Mailer'), service('Mailer')]
  const overrides = binds(Stale, 'fake')

  await t.test('names an override of a second copy of a class, however the application has the first', async (t) => {
    const builds = (binder) => binder.bind(A).toClass(Mailer)
    for (const modules of [needs(Mailer), binds(Mailer, 'real'), builds, privateModule(needs(Mailer))]) {
      await warns(t, 'DI_STALE_OVERRIDE', /override of Mailer \(.*wiring\.ts:\d+\), but/, modules, { overrides })
    }
  })

  await t.test('waits for ready, and so sees what routes and nested registrations need', async (t) => {
    const uses = [
      (app) => app.get('/', injected([Mailer], async () => '')),
      (app) => app.register(async (nested) => { nested.register(diPlugin, [binds(Mailer, 'real')]) })
    ]
    for (const use of uses) {
      const app = Fastify().register(diPlugin, { overrides, strict: true })
      await t.rejects(use(app).ready(), { message: /1 fault.*DI_STALE_OVERRIDE/s })
    }
    const app = Fastify().register(diPlugin, { modules: [needs(Mailer)], overrides, strict: true })
    await t.resolves(app.get('/', injected([Stale], async () => '')).ready())
  })

  await t.test('is silenced by the right class, or by requireBinding', async (t) => {
    t.equal((await isSilent(t, needs(Mailer), { overrides: binds(Mailer, 'fake') })).get(Mailer), 'fake')
    await isSilent(t, needs(Mailer), { overrides: [overrides, needs(Stale)] })
  })

  await t.test('says nothing with no other class, or if the other is the fake itself', async (t) => {
    await isSilent(t, binds(token('Mailer'), 1), { overrides })
    await isSilent(t, [], { overrides: (binder) => binder.bind(Mailer).toClass(Stale) })
    await isSilent(t, [], { overrides: (binder) => binder.bind(Mailer).to(Stale) })
    await isSilent(t, [binds(Stale, 'real'), needs(Mailer)], { overrides })
  })
})

t.test('DI_IGNORED', async (t) => {
  const job = customScope('job')
  const jobs = (binder) => binder.bindScope(job, (_, create) => create)
  const [Pool, Plain] = [service('Pool', [], Scopes.singleton), service('Plain')]
  const dispose = () => {}

  @injectable({ scope: Scopes.singleton }) class TwoScopes { static scope = Scopes.request }
  @injectable({ inject: [STAGE] }) class TwoLists { static inject = [LOGGER] }
  @injectable({ inject: [STAGE], scope: Scopes.request }) class Agreeing {
    static inject = [STAGE]
    static scope = 'request'
  }
  @injectable({ inject: [], scope: Scopes.request }) class Foreign { static inject = ['db']; static scope = 'admin' }
  class Members { @inject(STAGE) stage; @inject(STAGE) static stage }

  // Each row has a mistake, a part of its warning, and the wiring that follows the warning's advice.
  const rows: Record<string, [(b) => unknown, RegExp, (b) => unknown]> = {
    'onDispose in a custom scope': [
      (b) => b.bind(Plain).in(job).onDispose(dispose),
      /Plain \(.*warnings\.test\.ts:\d+\) has onDispose, which is never called, because the scope job/,
      (b) => b.bind(Plain).in(job)
    ],
    "onDispose in the custom scope of a class or of a link's target": [
      (b) => b.bind(A).to(service('Kept', [], job)).onDispose(dispose),
      /A .* has onDispose/,
      (b) => b.bind(A).to(Pool).onDispose(dispose)
    ],
    'a scope on a value': [
      (b) => b.bind(A).toValue([]).in(Scopes.request),
      /toValue gives the same value everywhere/,
      (b) => b.bind(A).toFactory([], () => []).in(Scopes.request)
    ],
    'a short scope on a link to a singleton': [
      (b) => b.bind(A).to(Pool).in(Scopes.request),
      /gives the object of Pool, which is in the scope singleton/,
      (b) => b.bind(A).toClass(Pool).in(Scopes.request)
    ],
    'a scope on a class with assisted parameters': [
      needs(factoryOf(service('Invoice', [assisted()], Scopes.request))),
      /Invoice states the scope request, but has assisted/,
      needs(factoryOf(service('Invoice', [assisted()])))
    ],
    'a static scope under a decorator': [needs(TwoScopes), /static scope that is never read/, needs(Agreeing, Foreign)],
    'a static list under a decorator': [needs(TwoLists), /static inject that is never read/, needs(Agreeing, Foreign)],
    'requestInjection with nothing to fill': [
      (b) => b.requestInjection({}),
      /requestInjection\(\) .* no injected field or method/,
      (b) => b.requestInjection(new Members())
    ],
    'requestStaticInjection with nothing to fill': [
      (b) => b.requestStaticInjection(class { static injectMembers = { stage: STAGE } }),
      /no injected static field or method/,
      (b) => b.requestStaticInjection(class extends Members {})
    ]
  }

  for (const [title, [mistake, text, mended]] of Object.entries(rows)) {
    await t.test(`finds ${title} once, and its advice silences it`, async (t) => {
      await warns(t, 'DI_IGNORED', text, [jobs, mistake])
      await isSilent(t, [jobs, mended])
    })
  }

  await t.test('finds arguments that a call does not take', async (t) => {
    const calls = {
      bind: (b) => b.bind(Plain, Pool),
      multibind: (b) => b.multibind(A, 'name', 1).toValue(1),
      to: (b) => b.bind(A).to(Plain, [STAGE]),
      toFactory: (b) => b.bind(A).toFactory([], dispose, { scope: 'singleton' }),
      toSeed: (b) => b.bind(A).toSeed('default'),
      asEagerSingleton: (b) => b.bind(Plain).asEagerSingleton(false),
      onStart: (b) => b.bind(Plain).onStart(dispose, dispose),
      requireBinding: (b) => b.requireBinding(STAGE, A),
      requireExplicitBindings: (b) => b.requireExplicitBindings(false),
      expose: privateModule((b: any) => { b.install(binds(A, 1), binds(B, 1)); b.expose(A, B) }),
      privateModule: (privateModule as any)(binds(A, 1), binds(B, 1))
    }
    for (const [name, call] of Object.entries(calls)) {
      await warns(t, 'DI_IGNORED', new RegExp(`: ${name}\\(\\) \\(.*warnings\\.test\\.ts:\\d+\\) was given more`), call)
    }
    await isSilent(t, privateModule((b) => { [Plain, Pool].forEach(b.bind); [Plain, Pool].forEach(b.expose) }))
  })

  await t.test('says nothing of a scope that has an effect, or that a fake repeats or upsets', async (t) => {
    const value = (b) => b.bind(A).toValue(1).in(Scopes.request)
    const link = (b) => b.bind(A).to(Plain).in(Scopes.request)
    await isSilent(t, (b) => b.bind(A).toValue(1).in(Scopes.singleton))
    await isSilent(t, (b) => b.bind(A).toValue(1).in(Scopes.request).onDispose(dispose))
    await isSilent(t, [value, (b) => b.decorate(A, [], (inner) => inner)])
    await isSilent(t, binds(A, 1), { overrides: value })
    await isSilent(t, link)
    await isSilent(t, link, { overrides: (b) => b.bind(Plain).toClass(Pool) })
    await isSilent(t, needs(factoryOf(Pool), factoryOf(class extends Pool { static inject = [assisted()] })))
  })

  await t.test('comes once for a module that several private modules and children install', async (t) => {
    const { lines, logger } = tracing()
    const mistake = (b) => b.multibind(A).toValue(1).in(Scopes.request)
    const root = await createInjector([exposing([A], mistake), exposing([A], mistake)], { logger })
    const child = await root.createChildInjector(mistake)
    t.same([codesIn(lines), child.get(allOf(A))], [['DI_IGNORED'], [1, 1, 1]])
  })
})
