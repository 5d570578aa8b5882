/** What the boot checks of a task. */
import { assisted, createInjector, forward, optional, privateModule, Scopes, task, token } from 'fastify-injector'
import t from 'tap'
import { failureOf, faultsOf, reportOf, service, User, users } from '../modules/wiring.js'

const [Worker, Missing] = [token<any>('Worker'), token<any>('Missing')]
const run = () => {}
const worker = (...needs) => (binder) => binder.bind(Worker).toFactory(needs, () => ({})).asEagerSingleton()
const checked = (modules) => createInjector(modules, { stage: 'tool' })

t.test("a task's list is checked at boot, and optional() does not excuse it", async (t) => {
  const Reports = service('Reports', [Missing])
  for (const dependency of [task([Reports], run), optional(task([Reports], run))]) {
    const { errors } = await failureOf(createInjector(worker(dependency)))
    t.match(errors, [{ code: 'DI_MISSING_BINDING', path: ['Worker', 'Reports', 'Missing'] }])
  }
  t.strictSame(await faultsOf(worker(optional(task([Missing], run)))), ['DI_MISSING_BINDING Missing'])
})

t.test('a singleton may hold a task of request objects, but not those objects beside it', async (t) => {
  await t.resolves(checked([users, worker(task([User], run))]))
  t.strictSame(await faultsOf([users, worker(task([User], run), User)]), ['DI_SCOPE_MISMATCH Worker'])
})

t.test('a task does not need the ambient scope, so its holder may be first seen after boot', async (t) => {
  const Timer = service('Timer', [task([User], run)], Scopes.singleton)
  const injector = await createInjector(users)
  t.type(injector.get(Timer), Timer)
})

t.test('a task breaks a cycle, and may list itself', async (t) => {
  const again = task([Worker, forward(() => again), forward(() => again)], run)
  await t.resolves(checked(worker(again)))
})

t.test('tasks that make new tasks without end are one fault', async (t) => {
  const endless = () => task([forward(endless), forward(endless)], run)
  t.strictSame(await faultsOf(worker(endless())), ['DI_TOO_DEEP Worker'])
})

t.test('a task sees what its holder sees', async (t) => {
  const hiding = privateModule((binder) => {
    binder.bind(Missing).toValue(1)
    binder.install(worker(task([Missing], run)))
  })
  await t.resolves(checked(hiding))
  t.strictSame(await faultsOf([hiding, (binder) => binder.requireBinding(task([Missing], run))]), [
    'DI_MISSING_BINDING Missing'
  ])
})

t.test('each bad entry of a list is a fault of its own', async (t) => {
  const list: any = [undefined, 'User', assisted()]
  t.strictSame(await faultsOf(worker(task(list, run))), Array(3).fill('DI_INVALID_KEY Worker'))
  t.match(await reportOf(worker(task([service('Slip', [assisted()])], run))), /Slip has assisted\(\) parameters/)
})

t.test('bad arguments are reported at boot, with the holder', async (t) => {
  const cases: Array<[any[], string, RegExp]> = [
    [[run], 'DI_INVALID_KEY', /a task with a function as its list/],
    [[[User]], 'DI_INVALID_KEY', /a task with undefined as its function/],
    [[[], run, null], 'DI_INVALID_OPTION', /a task with null as its options/],
    [[[], run, { logField: run }], 'DI_INVALID_OPTION', /unknown option 'logField'\.\s+Did you mean 'logFields'/],
    [[[], run, { retries: 3 }], 'DI_INVALID_OPTION', /Its options are seed and logFields/],
    [[[], run, { logFields: { queue: 'mail' } }], 'DI_INVALID_OPTION', /an object as its option logFields/],
    [[[], run, { seed: true }], 'DI_INVALID_OPTION', /a boolean as its option seed/]
  ]
  for (const [values, code, message] of cases) {
    const { errors } = await failureOf(createInjector([users, worker((task as any)(...values))]))
    t.match(errors, [{ code, key: 'Worker', message }])
  }
})
