/** `fastifyDecorator` without the plugin, as in a worker's process that binds `FASTIFY` itself. */
import {
  createInjector, FASTIFY, fastifyDecorator, optional, provider, Scopes, task, token
} from 'fastify-injector'
import t from 'tap'
import { faultsOf, onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { USES } from './uses.js'

const [Signer, Verifier] = ['Signer', 'Verifier'].map((name) => token<any>(name))
const jwt = fastifyDecorator('jwt' as any)

const instanceOf = (instance) => (binder) => binder.bind(FASTIFY).toValue(instance)
const using = (key, dependency, scope = Scopes.request) => (binder) => {
  binder.bind(key).toFactory([dependency], (value) => value).in(scope)
}

t.test('it reads what FASTIFY gives: own, inherited, under a symbol, or undefined', async (t) => {
  const symbol = Symbol('jwt')
  const instance = { __proto__: { inherited: 'inherited' }, jwt: 'own', [symbol]: 1, empty: undefined }
  const injector = await createInjector([instanceOf(instance), using(Signer, jwt, Scopes.singleton)])
  t.equal(injector.get(Signer), 'own')
  for (const use of USES) {
    const values = ['jwt', 'inherited', symbol, 'empty'].map((name: any) => injector.get(fastifyDecorator(name)))
    t.strictSame(values, ['own', 'inherited', 1, undefined], use)
  }
})

t.test('one that the instance lacks does not boot, whoever needs it and however', async (t) => {
  for (const scope of [Scopes.singleton, Scopes.request, Scopes.transient]) {
    for (const dependency of [jwt, provider(jwt), task([jwt], () => {})]) {
      const fault = await onlyFault([instanceOf({}), using(Signer, dependency, scope)])
      t.match(fault, { code: 'DI_MISSING_BINDING', message: /no decorator 'jwt'.*what FASTIFY is bound to/s })
      t.equal(fault.path[0], 'Signer')
    }
  }
})

t.test('each missing name is one fault, and no onReady runs', async (t) => {
  const Ready = token('Ready')
  const steps = []
  const faults = await faultsOf([
    instanceOf({}),
    using(Signer, jwt),
    using(Verifier, task([jwt, fastifyDecorator('redis' as any)], () => {})),
    (binder) => binder.bind(Ready).toValue({}).onReady(() => steps.push('ready')).onDispose(() => steps.push('dispose'))
  ])
  t.strictSame(faults.map(({ message }) => message.match(/'\w+'/)[0]).sort(), ["'jwt'", "'redis'"])
  t.strictSame(steps, ['dispose'])
})

t.test('it is checked against an instance that a factory gives', async (t) => {
  const made = (app) => (binder) => binder.bind(FASTIFY).toAsyncFactory([], async () => app).asEagerSingleton()
  const injector = await createInjector([made({ jwt: 'made' }), using(Signer, jwt, Scopes.singleton)])
  t.equal(injector.get(Signer), 'made')
  t.equal((await onlyFault([made({}), using(Signer, jwt)])).code, 'DI_MISSING_BINDING')
  const { cause } = await onlyFault([made({}), using(Signer, jwt, Scopes.singleton)])
  t.match(cause, { code: 'DI_MISSING_BINDING', message: /'jwt'/ })
})

t.test('an option that a choice does not pick at the start is checked when the boot ends', async (t) => {
  const instance: any = {}
  const injector = await createInjector([instanceOf(instance), (binder) => {
    binder.bind(Verifier).toValue('local').onStart(() => { instance.jwt = 'late' })
    binder.bind(Signer).toChoice([], () => 'local', { local: Verifier, jwt }).in(Scopes.singleton)
  }])
  t.equal(injector.get(Signer), 'local')
})

t.test('optional gives undefined if the instance lacks it, or if there is none', async (t) => {
  for (const [module, expected] of [[instanceOf({ jwt: 1 }), 1], [instanceOf({}), undefined], [[], undefined]]) {
    const injector = await createInjector([module, using(Signer, optional(jwt), Scopes.singleton)].flat() as any)
    t.equal(injector.get(Signer), expected)
  }
})

t.test('after the boot, a missing one fails the get or the child that needs it', async (t) => {
  const injector = await createInjector([instanceOf({}), using(Verifier, FASTIFY)])
  t.equal(thrown(() => injector.get(jwt)).code, 'DI_MISSING_BINDING')
  for (const attempt of ['first', 'second']) {
    const { errors } = await rejection(injector.createChildInjector(using(Signer, jwt)))
    t.match(errors.map(outline), [/^DI_MISSING_BINDING/], attempt)
  }
})

t.test('in the tool stage it counts as bound', async (t) => {
  for (const module of [[], instanceOf({})]) {
    await t.resolves(createInjector([module, using(Signer, jwt, Scopes.singleton)].flat(), { stage: 'tool' }))
  }
})
