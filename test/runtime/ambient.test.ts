import { AsyncLocalStorage, AsyncResource } from 'node:async_hooks'
import { createInjector, currentInjector, Injector, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { deferred, turns } from '../fastify/waiting.js'
import { USES } from './uses.js'

const User = token<string>('User')
const Thing = token<any>('Thing')

class Audit {
  static inject = [provider(User)] as const
  static scope = Scopes.singleton
  constructor (readonly users) {}
}

const users = (binder) => binder.bind(User).toSeed()
const audited = [users, (binder) => binder.bind(Audit)]

function asUser (injector, name, job) {
  return injector.runInScope((scope) => {
    scope.seed(User, name)
    return job(scope)
  })
}

t.test("a singleton's provider resolves in whichever job is running, however they interleave", async (t) => {
  const injector = await createInjector(audited)
  const { users } = injector.get(Audit)
  const gates = USES.map(() => deferred())
  const jobs = USES.map((name, index) => asUser(injector, name, async (scope) => {
    const before = users.get()
    await gates[index]
    const inTimer = await new Promise((resolve) => setTimeout(() => resolve(users.get())))
    return [before, inTimer, await users.getAsync(), currentInjector() === scope]
  }))
  for (const gate of gates.toReversed()) gate.resolve()
  t.strictSame(await Promise.all(jobs), USES.map((name) => [name, name, name, true]))
})

t.test('a provider turns the ambient scope on from inside a transient, and when it leads to a request object through one', async (t) => {
  class Inside extends Audit { static scope = Scopes.transient }
  class Through { static inject = [User]; constructor (readonly user) {} }
  const ways = [[Inside, (inside) => inside.users.get()], [provider(Through), (through) => through.get().user], [provider(optional(User)), (users) => users.get()]] as const
  for (const [dependency, read] of ways) {
    const injector = await createInjector([users, (binder) => binder.bind(Thing).toFactory([dependency], (value) => value).in(Scopes.singleton)])
    for (const use of USES) t.equal(await asUser(injector, use, () => read(injector.get(Thing))), use)
  }
})

t.test('outside a request, the provider and currentInjector are DI_OUT_OF_SCOPE, also after a job', async (t) => {
  const injector = await createInjector(audited)
  const { users } = injector.get(Audit)
  for (const use of USES) {
    t.equal(outline(thrown(() => users.get())), 'DI_OUT_OF_SCOPE User: User', use)
    t.equal(outline(thrown(currentInjector)), 'DI_OUT_OF_SCOPE', use)
    await asUser(injector, use, () => users.get())
  }
})

t.test('a scope from createScope is the running request while it builds or calls', async (t) => {
  const injector = await createInjector([audited, (binder) => {
    binder.bind(Thing).toAsyncFactory([Audit], async (audit) => { await turns(); return audit.users.get() }).in(Scopes.request)
  }] as any)
  class Greeting {
    static inject = [Audit]
    readonly user
    constructor (audit) { this.user = audit.users.get() }
  }
  for (const use of USES) {
    const scope = injector.createScope()
    scope.seed(User, use)
    t.strictSame([scope.get(Greeting).user, await scope.getAsync(Thing), scope.call([Audit], (audit) => audit.users.get())], [use, use, use])
    t.equal(thrown(currentInjector).code, 'DI_OUT_OF_SCOPE')
  }
})

t.test('a job inside a job is a request of its own, and the outer one goes on afterwards', async (t) => {
  const injector = await createInjector(audited)
  const { users } = injector.get(Audit)
  t.strictSame(await asUser(injector, 'outer', async () => [await asUser(injector, 'inner', () => users.get()), users.get()]), ['inner', 'outer'])
})

t.test("one injector never sees another's request, nor loses its own inside it", async (t) => {
  const [one, two] = [await createInjector(audited), await createInjector(audited)]
  const read = (injector) => injector.get(Audit).users.get()
  t.equal((await rejection(asUser(one, 'ada', () => read(two)))).code, 'DI_OUT_OF_SCOPE')
  t.strictSame(await asUser(one, 'ada', () => asUser(two, 'eve', () => [read(one), read(two)])), ['ada', 'eve'])
})

t.test('work that outlives its request gets DI_CLOSED, and work that is held does not', async (t) => {
  const injector = await createInjector(audited)
  const { users } = injector.get(Audit)
  let held
  const late = await asUser(injector, 'ada', (scope) => {
    scope.hold(turns().then(() => { held = users.get() }))
    return AsyncResource.bind(() => users.get())
  })
  t.equal(held, 'ada')
  t.equal(thrown(late).code, 'DI_CLOSED')
})

t.test('a singleton is built outside any request, and so is the work that it starts', async (t) => {
  const where = () => thrown(currentInjector).code
  class Lazy {
    static inject = [Injector, Thing]
    static scope = Scopes.singleton
    readonly seen
    constructor (injector, inDependency) { this.seen = [inDependency, where(), thrown(() => injector.get(User)).code, turns().then(where)] }
  }
  const injector = await createInjector([users, (binder) => {
    binder.bind(Thing).toAsyncFactory([], async () => { await turns(); return where() }).in(Scopes.transient)
  }], { ambient: true })
  const [lazy, isBack] = await asUser(injector, 'ada', async (scope) => [await scope.getAsync(Lazy), currentInjector() === scope])
  t.strictSame(await Promise.all(lazy.seen), Array(4).fill('DI_OUT_OF_SCOPE'))
  t.ok(isBack)
})

t.test('a singleton that calls its provider while it is built fails, instead of keeping one user for ever', async (t) => {
  const greedy = [users, (binder) => binder.bind(Thing).toFactory([provider(User)], (users) => users.get()).in(Scopes.singleton)]
  t.equal(outline((await onlyFault(greedy)).cause), 'DI_OUT_OF_SCOPE User: User')
  const injector = await createInjector(greedy, { stage: 'development' })
  t.equal((await rejection(asUser(injector, 'ada', (scope) => scope.get(Thing)))).code, 'DI_OUT_OF_SCOPE')
})

t.test('a singleton that needs the ambient scope and is first seen after the boot is refused, unless it is on', async (t) => {
  const plain = await createInjector(users)
  for (const use of USES) {
    const error = thrown(() => plain.get(Audit))
    t.equal(outline(error), 'DI_SCOPE_MISMATCH Audit: Audit > User', use)
    t.match(error.message, 'ambient: true')
  }
  t.equal(await asUser(await createInjector(users, { ambient: true }), 'ada', (scope) => scope.get(Audit).users.get()), 'ada')
})

t.test("a child's creation counts as a boot, and turns the ambient scope on for its parent's jobs too", async (t) => {
  const parent = await createInjector(users)
  const child = await parent.createChildInjector((binder) => binder.bind(Audit))
  for (const injector of [child, parent]) t.equal(await asUser(injector, 'ada', () => child.get(Audit).users.get()), 'ada')
})

t.test('AsyncLocalStorage stays off unless something needs it', async (t) => {
  const entries = [t.capture(AsyncLocalStorage.prototype, 'run', AsyncLocalStorage.prototype.run), t.capture(AsyncLocalStorage.prototype, 'enterWith', AsyncLocalStorage.prototype.enterWith)]
  class Clock { static scope = Scopes.singleton }
  class Calendar extends Audit { static inject: any = [provider(Clock), Injector] }
  class PerRequest extends Audit { static scope = Scopes.request }
  async function entersStorage (options) {
    const injector = await createInjector([users, (binder) => { binder.bind(Calendar); binder.bind(PerRequest) }], options)
    for (const entry of entries) entry()
    for (const use of USES) await asUser(injector, use, (scope) => scope.call([Calendar, PerRequest], (one, two) => [one.users.get(), two.users.get()]))
    return entries.some((entry) => entry().length > 0)
  }
  t.strictSame([await entersStorage({}), await entersStorage({ ambient: true })], [false, true])
  const error = await rejection((await createInjector([])).runInScope(currentInjector))
  t.equal(error.code, 'DI_OUT_OF_SCOPE')
  t.match(error.message, 'ambient: true')
})
