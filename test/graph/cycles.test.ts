import { allOf, marker, privateModule, token } from 'fastify-injector'
import t from 'tap'
import { faultsOf, reportOf, service } from '../modules/wiring.js'

const demanding = (key) => privateModule((binder) => binder.requireBinding(key))

t.test('one loop is one fault, at whichever class each private module enters it', async (t) => {
  const Local = token('Local')
  const [Hen, Egg] = [service('Hen'), service('Egg')]
  Hen.inject = [Egg, Local]
  Egg.inject = [Hen]
  const entering = (key) => privateModule((binder) => {
    binder.bind(Local).toValue(1)
    binder.requireBinding(key)
  })
  t.strictSame(await faultsOf([entering(Hen), entering(Egg), entering(Hen)]), ['DI_CYCLE Hen'])
})

t.test('a second loop through the same classes is a second fault', async (t) => {
  const [Rule, watched] = [token('Rule'), marker('watched')]
  class Engine { static inject = [allOf(Rule)]; @watched() run () {} }
  const Audit = service('Audit', [Engine])
  const audited = privateModule((binder) => {
    binder.intercept(watched, [Audit], (call) => call.proceed())
    binder.requireBinding(Audit)
  })
  const rules = (binder) => {
    binder.intercept(watched, [], (call) => call.proceed())
    binder.multibind(Rule).toFactory([Audit], () => 1)
  }
  const report = await reportOf([rules, audited, demanding(Audit)])
  t.match(report, '2 faults')
  t.match(report, /Rule .* -> Audit -> Engine -> Rule/)
  t.match(report, 'Audit -> Engine -> Audit')
})
