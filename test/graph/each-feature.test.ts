/** The same questions for every feature. In each, `Front` gives what `Need` gives, by way of that feature. */
import {
  allOf, combine, createInjector, factoryOf, mapOf, marker, override, privateModule, provides, Scopes, token
} from 'fastify-injector'
import t from 'tap'
import { areDistinct, binds, failureOf, isShared, service, summaryOf, thrice, tracing } from '../modules/wiring.js'

const [Front, Need, Inner] = [token<any>('Front'), token<any>('Need'), token<any>('Inner')]
const links = (binder) => binder.bind(Front).to(Need)
const takes = (dependency, pick) => (binder) => binder.bind(Front).toFactory([dependency], pick)
const marked = marker('marked')

class Provider { static inject = [Need]; constructor (readonly need) {} get () { return this.need } }
class Methods { @provides(Front, { inject: [Need] }) front (need) { return need } }
class Marked { static inject = []; @marked() need () {} }
class Members { static injectMembers = { need: Need }; need }

const features = {
  bindDefault: (binder) => binder.bindDefault(Front).to(Need),
  'a private module': privateModule((binder) => { binder.bind(Inner).to(Need); binder.bind(Front).to(Inner); binder.expose(Front) }),
  'an override': override(binds(Front, 'real')).with(links),
  allOf: combine((binder) => binder.multibind(Inner).to(Need), takes(allOf(Inner), ([need]) => need)),
  mapOf: combine((binder) => binder.multibind(Inner, 'one').to(Need), takes(mapOf(Inner), (map) => map.get('one'))),
  'an exposed contribution': combine(privateModule((binder) => { binder.multibind(Inner).to(Need); binder.expose(Inner) }), takes(allOf(Inner), ([need]) => need)),
  '@provides': Methods,
  toProvider: (binder) => binder.bind(Front).toProvider(Provider),
  "a choice's option": (binder) => binder.bind(Front).toChoice([], () => 'need', { other: service('Other'), need: Need }),
  "a choice's pick": (binder) => { binder.bind(Inner).toChoice([Need], () => 'other', { other: service('Other') }); takes(Inner, () => undefined)(binder) },
  'an interceptor': combine((binder) => binder.intercept(marked, [Need], (_, need) => need), takes(Marked, (object) => object.need())),
  "a decorator's dependency": (binder) => { binder.bind(Front).toFactory([], () => 'inner'); binder.decorate(Front, [Need], (_, need) => need) },
  'a decorated key': (binder) => { links(binder); binder.decorate(Front, [], (inner) => inner) },
  'a member': takes(Members, (object) => object.need),
  factoryOf: takes(factoryOf(service('Product', [Need])), (make) => make().got[0])
}

const needs = (scope) => (binder) => binder.bind(Need).toFactory([], () => ({})).in(scope)
const holder = (scope) => service('Holder', [Front], scope)

for (const [name, feature] of Object.entries<any>(features)) {
  // A factory is lazy, so it breaks a cycle and holds nothing. A pick uses its dependency and hands on something else.
  const [isLazy, handsOn] = [name === 'factoryOf', name !== "a choice's pick"]

  t.test(`through ${name}`, async (t) => {
    const faultOf = async (...modules) => {
      const error = await failureOf(createInjector([feature, ...modules]))
      t.equal(error.errors.length, 1, summaryOf(error).join())
      t.match(error.message, /each-feature\.test\.ts:\d+/)
      return error.errors[0]
    }

    const missing = await faultOf()
    t.same([missing.code, missing.path?.[0], missing.key], ['DI_MISSING_BINDING', 'Front', 'Need'], 'a missing key is found at boot')

    if (!isLazy) {
      const { code, path = [] } = await faultOf((binder) => binder.bind(Need).toFactory([Front], () => 1))
      t.ok(code === 'DI_CYCLE' && path[0] === path.at(-1) && path.includes('Front') && path.includes('Need'), 'a cycle is found at boot')
      const captive = await faultOf(needs(Scopes.request), (binder) => binder.bind(holder(Scopes.singleton)))
      t.same([captive.code, captive.key, captive.path?.[1]], ['DI_SCOPE_MISMATCH', 'Holder', 'Front'], 'a captive request object is found at boot')
    }

    const Holder = holder(Scopes.request)
    const perRequest = await createInjector([feature, needs(Scopes.request)])
    const seen = thrice(() => perRequest.createScope()).map((scope) => [scope.get<any>(Holder).got[0], scope.get(Need)])
    if (handsOn) t.ok(seen.every(isShared) && areDistinct(seen.map(([need]) => need)), 'each request has its own object')

    for (const scope of isLazy ? [Scopes.singleton] : [Scopes.singleton, Scopes.request]) {
      const events: string[] = []
      const { lines, logger } = tracing()
      class Closing extends holder(scope) { [Symbol.dispose] () { events.push('Holder') } }
      const opens = (binder) => binder.bind(Need).toAsyncFactory([], async () => 'open').in(scope).onDispose(() => events.push('Need'))
      const Subject = isLazy ? class extends Closing { static scope = Scopes.request } : Closing
      const injector = await createInjector([feature, opens, (binder) => binder.bind(Subject)], { logger })
      const { got } = await injector.runInScope((request) => request.getAsync(Subject))
      await injector.close()
      t.same([got, events], [[handsOn ? 'open' : undefined], ['Holder', 'Need']], `an async ${scope} object arrives, and is disposed after its dependent`)
      const logged = lines.filter(({ di }) => di.key === 'Need' && di.event !== 'hit').map(({ di }) => di.event)
      t.same(logged, ['construct', 'dispose'], 'and both are logged')
    }
  })
}
