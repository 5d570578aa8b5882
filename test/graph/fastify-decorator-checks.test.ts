/** What linking checks of `fastifyDecorator`. Whether the instance has the property is checked when it runs. */
import { allOf, createInjector, FASTIFY, fastifyDecorator, optional, provider, token } from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, reportOf } from '../modules/wiring.js'

const Signer = token<any>('Signer')
const signer = (dependency) => (binder) => binder.bind(Signer).toFactory([dependency], (jwt) => ({ jwt }))
const jwt = fastifyDecorator('jwt' as any)

t.test('without the plugin it needs a binding of FASTIFY', async (t) => {
  const { errors } = await failureOf(createInjector(signer(jwt)))
  t.match(errors, [{ code: 'DI_MISSING_BINDING', path: ['Signer', "fastifyDecorator('jwt')", 'FASTIFY'] }])
})

t.test('optional() gives undefined where there is no instance at all', async (t) => {
  t.strictSame((await createInjector(signer(optional(jwt)))).get(Signer), { jwt: undefined })
})

t.test('optional() of a provider gives the provider only where the instance has the decorator', async (t) => {
  const given = async (instance) => {
    return (await createInjector([signer(optional(provider(jwt))), binds(FASTIFY, instance)])).get(Signer).jwt
  }
  t.equal(await given({}), undefined)
  t.equal((await given({ jwt: 'signs' })).get(), 'signs')
})

t.test('in the tool stage it counts as bound, under a string or a symbol', async (t) => {
  await t.resolves(createInjector(signer(jwt), { stage: 'tool' }))
  await t.resolves(createInjector(signer(fastifyDecorator(Symbol('jwt') as any)), { stage: 'tool' }))
})

t.test('one name gives one dependency', async (t) => {
  t.equal(fastifyDecorator('jwt' as any), jwt)
})

t.test('what is no name, or no key, is a fault', async (t) => {
  t.match(await reportOf(signer(fastifyDecorator(undefined as any))), /DI_INVALID_KEY.*with undefined as its name/)
  t.match(await reportOf(signer(fastifyDecorator('' as any))), /DI_INVALID_KEY.*with nothing as its name/)
  t.match(await reportOf(signer(allOf(jwt))), /DI_INVALID_KEY.*allOf\(\) of fastifyDecorator\(\)/)
})
