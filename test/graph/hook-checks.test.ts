/** Where the boot lets a binding have `onCommit` and `onRollback`. */
import { createInjector, customScope, keyedScope, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { binds, faultsOf, reportOf, service, User, users } from '../modules/wiring.js'

const [Tx, TenantId] = [token<any>('Tx'), token<string>('TenantId')]
const [perJob, perTenant] = [customScope('job'), keyedScope('tenant', TenantId)]
const groundwork = (binder) => {
  binder.install(users)
  binder.bind(TenantId).toSeed()
  binder.bindScope(perJob, (_, create) => create)
}
const nothing = () => {}

for (const hook of ['onCommit', 'onRollback']) {
  const withHook = (bindTo) => [groundwork, (binder) => bindTo(binder.bind(Tx))[hook](nothing)]

  t.test(`${hook} is refused outside the request scope`, async (t) => {
    for (const scope of [Scopes.singleton, Scopes.transient, perJob, perTenant]) {
      const report = await reportOf(withHook((builder) => builder.toFactory([], nothing).in(scope)))
      t.match(report, new RegExp(`1 fault.*DI_INVALID_BINDING: Tx .* has ${hook}, but its scope is ${scope},`, 's'))
    }
    const unscoped = [
      (builder) => builder.toFactory([], nothing),
      (builder) => builder.toAsyncFactory([], async () => 1),
      (builder) => builder.toValue({}),
      (builder) => builder.to(service('Pool', [], Scopes.singleton))
    ]
    for (const bindTo of unscoped) t.strictSame(await faultsOf(withHook(bindTo)), ['DI_INVALID_BINDING Tx'])
  })

  t.test(`${hook} is accepted wherever the request scope comes from`, async (t) => {
    const scoped = [
      (builder) => builder.toFactory([], nothing).in(Scopes.request),
      (builder) => builder.toClass(service('Work', [], Scopes.request)),
      (builder) => builder.toValue({}).in(Scopes.request),
      (builder) => builder.toSeed(),
      (builder) => builder.to(User)
    ]
    for (const bindTo of scoped) await t.resolves(createInjector(withHook(bindTo)))
  })

  t.test(`a link with ${hook} still boots when a test replaces its target with a value`, async (t) => {
    await t.resolves(createInjector(withHook((builder) => builder.to(User)), { overrides: [binds(User, {})] }))
  })

  t.test(`a link with ${hook} to a missing key is one fault`, async (t) => {
    t.strictSame(await faultsOf(withHook((builder) => builder.to(token('Missing')))), ['DI_MISSING_BINDING Missing'])
  })
}
