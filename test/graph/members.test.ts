import { createInjector, inject, optional, privateModule, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, faultsOf, reportOf, service, thrice, User, users } from '../modules/wiring.js'

const [Clock, Audit] = [token<any>('Clock'), token<any>('Audit')]
const values = [binds(Clock, 'clock'), binds(Audit, 'audit')]

class Base { @inject(Clock) clock }
class Page extends Base {
  static injectMembers = { setAudit: [Audit, optional(token('Absent'))] }
  calls: unknown[] = []
  constructor (readonly title: string) { super() }
  setAudit (...given) { this.calls.push([this.clock, ...given]) }
}
const filled = { clock: 'clock', title: 'home', calls: [['clock', 'audit', undefined]] }

t.test("injectMembers fills an object that someone else built, its base class's members first", async (t) => {
  const injector = await createInjector(values)
  const members = injector.getMembersInjector(Page)
  for (const fill of [(page) => injector.injectMembers(page), members.injectMembers]) {
    for (const page of thrice(() => new Page('home'))) {
      fill(page)
      t.strictSame({ ...page }, filled)
    }
  }
})

t.test('each object gets transients of its own, and one with no members is left alone', async (t) => {
  class Holder { @inject(service('Part')) part }
  const injector = await createInjector([])
  const members = injector.getMembersInjector(Holder)
  t.ok(areDistinct(thrice(() => { const holder = new Holder(); members.injectMembers(holder); return holder.part })))
  for (const plain of [{}, Object.create(null)]) {
    injector.injectMembers(plain)
    t.same(Reflect.ownKeys(plain), [])
  }
})

t.test('getMembersInjector checks the class at once, and a failed fill sets nothing', async (t) => {
  const injector = await createInjector(binds(Clock, 'clock'))
  t.throws(() => injector.getMembersInjector(Page), { code: 'DI_MISSING_BINDING', key: 'Audit' })
  const page = new Page('home')
  t.throws(() => injector.injectMembers(page), { code: 'DI_MISSING_BINDING' })
  t.equal(page.clock, undefined)
})

t.test("a request's injector fills request objects, and the root refuses to", async (t) => {
  class Form { @inject(User) user }
  const injector = await createInjector(users)
  for (const scope of thrice(() => injector.createScope())) {
    const form = new Form()
    scope.injectMembers(form)
    t.equal(form.user, scope.get(User))
  }
  t.throws(() => injector.injectMembers(new Form()), { code: 'DI_OUT_OF_SCOPE' })
})

t.test('requestInjection fills an object at boot, once, in every stage but tool', async (t) => {
  for (const stage of ['production', 'development', 'tool'] as const) {
    const page = new Page('home')
    const requests = () => (binder) => binder.requestInjection(page)
    const root = await createInjector([values, requests(), requests()], { stage })
    await root.createChildInjector(requests())
    t.strictSame({ ...page }, stage === 'tool' ? { ...new Page('home') } : filled)
  }
})

t.test('requestInjection sees the bindings of its private module', async (t) => {
  const page = new Page('home')
  await createInjector(privateModule((binder) => { binder.install(...values); binder.requestInjection(page) }))
  t.strictSame({ ...page }, filled)
})

t.test('an object that is both injected and bound is filled before its dependents are built, even if that must wait', async (t) => {
  for (const clock of [binds(Clock, 'clock'), (binder) => binder.bind(Clock).toAsyncFactory([], async () => 'clock').in(Scopes.singleton)]) {
    const [base, Seen] = [new Base(), token('Seen')]
    const injector = await createInjector([clock, (binder) => {
      binder.bind(Seen).toFactory([Base], ({ clock }) => clock).in(Scopes.singleton)
      binder.bind(Base).toValue(base)
      binder.requestInjection(base)
    }])
    t.equal(injector.get(Seen), 'clock')
  }
})

t.test('objects that are injected and bound may hold each other', async (t) => {
  const [Left, Right] = [token<any>('Left'), token<any>('Right')]
  const [left, right] = [new class { @inject(Right) other }(), new class { @inject(Left) other }()]
  await createInjector([binds(Left, left), binds(Right, right), (binder) => { binder.requestInjection(left); binder.requestInjection(right) }])
  t.ok(left.other === right && right.other === left)
})

t.test('a value is not filled unless that is requested', async (t) => {
  t.equal((await createInjector([values, binds(Base, new Base())])).get(Base).clock, undefined)
})

t.test('an injected object lives as long as a singleton, so it reaches a request only through a provider', async (t) => {
  class Captor { @inject(User) user }
  t.same(await faultsOf([users, (binder) => binder.requestInjection(new Captor())]), ['DI_SCOPE_MISMATCH Captor'])
  const lookup = new class { @inject(provider(User)) user }()
  const injector = await createInjector([users, (binder) => binder.requestInjection(lookup)])
  await injector.runInScope(async (scope) => t.equal(lookup.user.get(), scope.get(User)))
})

t.test('a fault in a requested injection names the member and the line of the request', async (t) => {
  t.match(await reportOf((binder) => binder.requestInjection(new Base())), /Base \(.*members\.test\.ts:\d+\), field clock -> Clock/)
  class Throws { @inject() start () { throw new Error('down') } }
  t.same(await faultsOf((binder) => binder.requestInjection(new Throws())), ['DI_START_FAILED Throws'])
})

t.test('requestStaticInjection fills each static member once, on the class that declares it', async (t) => {
  const calls: string[] = []
  class Model {
    @inject(Clock) static clock
    @inject(Clock) static #hidden
    @inject(Audit) static useAudit (audit) { calls.push(`${this.name} ${audit} ${Model.#hidden}`) }
    @inject(token('Missing')) ofInstances
  }
  class Order extends Model { @inject(Audit) static audit }
  class Invoice extends Model {}
  await createInjector([values, (binder) => [Order, Invoice, Order].forEach((type) => binder.requestStaticInjection(type))])
  t.same([Model.clock, Order.clock, Order.audit, 'audit' in Model, calls], ['clock', 'clock', 'audit', false, ['Model audit clock']])
})

t.test('static members are left alone when an object is built', async (t) => {
  class Model { static inject = []; @inject(Clock) static clock }
  t.type((await createInjector([])).get(Model), Model)
  t.equal(Model.clock, undefined)
})
