/** When a child injector or a private module takes an ancestor's just-in-time class, and when it needs its own. */
import {
  allOf, assisted, createInjector, customScope, factoryOf, forward, marker, optional, privateModule, provider, Scopes,
  setting, token
} from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, service, summaryOf } from '../modules/wiring.js'

const [Extra, Rule, Own] = ['Extra', 'Rule', 'Own'].map((name) => token<any>(name))

/** A chain of singletons, and a count of how often the link at its far end has been followed. */
function chainOver (...dependencies) {
  const counter = { links: 0 }
  const Leaf = service('Leaf', dependencies)
  const counted = forward(() => { counter.links++; return Leaf })
  const Top = service('Top', [service('Middle', [counted], Scopes.singleton)], Scopes.singleton)
  return { Top, counter }
}

const uses = (key) => (binder) => binder.bind(Own).toFactory([key], (value) => value)

t.test('children that change nothing under a class link it once between them', async (t) => {
  const { Top, counter } = chainOver(optional(Extra), allOf(Rule), setting('PORT'))
  const root = await createInjector((binder) => binder.bindSettings({ PORT: '80' }))
  for (const name of ['a', 'b', 'c']) {
    const unrelated = (binder) => {
      binder.bindSettings({ NAME: name })
      binder.multibind(token('Other')).toValue(name)
      binder.intercept(marker('other'), [], (call) => call.proceed())
    }
    const child = await root.createChildInjector([unrelated, uses(Top)])
    t.equal(child.get(Own), root.get(Top))
  }
  t.equal(counter.links, 1)
})

t.test('private modules link a shared class once, even if it needs what one of them exposes', async (t) => {
  const { Top, counter } = chainOver(Extra)
  const exposing = privateModule((binder) => {
    binder.install(uses(Top), binds(Extra, 1))
    binder.expose(Extra)
  })
  await createInjector([privateModule(uses(Top)), exposing, privateModule(uses(Top))])
  t.equal(counter.links, 1)
})

const watched = marker('watched')
class Marked { static inject = []; @watched() run () {} }
class Undeclared {}
class Port { constructor (readonly text) {} }
const Part = service('Part')
const Product = service('Product', [assisted(), optional(Extra)])
const proceed = (call) => call.proceed()

const groundwork = (binder) => {
  binder.bind(Rule).toValue(1)
  binder.intercept(watched, [], proceed)
}

const CHANGES = {
  'binds an optional key': [optional(Extra), binds(Extra, 1)],
  'binds a key behind a provider': [provider(optional(Extra)), binds(Extra, 1)],
  'binds a just-in-time class': [Part, (binder) => binder.bind(Part)],
  'binds the class of a factory': [factoryOf(Product), (binder) => binder.bind(Product)],
  "binds a dependency of a factory's class": [factoryOf(Product), binds(Extra, 1)],
  'decorates a key': [Rule, (binder) => binder.decorate(Rule, [], (rule) => rule + 1)],
  'contributes to a list': [allOf(Extra), (binder) => binder.multibind(Extra).toValue(1)],
  'has a setting': [optional(setting('PORT')), (binder) => binder.bindSettings({ PORT: '80' })],
  'has a converter': [setting('HOST'), (binder) => binder.convert(String, (text) => new Port(text))],
  'has a fallback': [optional(Extra), (binder) => binder.fallback(new Map([[Extra, 1]]))],
  'links to an undeclared class': [optional(Undeclared), (binder) => binder.bind(Extra).to(Undeclared)],
  'intercepts a marker': [Marked, (binder) => binder.intercept(watched, [], (call) => call.proceed())],
  'intercepts by a function': [Marked, (binder) => binder.intercept((_, method) => method === 'run', [], proceed)]
}

for (const [change, [dependency, module]] of Object.entries<any>(CHANGES)) {
  t.test(`a child that ${change} gets its own objects of the classes above that`, async (t) => {
    const { Top } = chainOver(dependency)
    const root = await createInjector([groundwork, (binder) => binder.bindSettings({ HOST: 'a' })])
    const shared = root.get(Top)
    const child = await root.createChildInjector(module)
    const grandchild = await child.createChildInjector([])
    t.not(grandchild.get(Top), shared)
    t.equal(child.get(Top), grandchild.get(Top))
    t.equal((await root.createChildInjector([])).get(Top), shared)
  })
}

t.test('a child sees that it differs for a class that the root has linked since the child last asked', async (t) => {
  const [first, second] = [chainOver().Top, chainOver(optional(Extra)).Top]
  const root = await createInjector([])
  const child = await root.createChildInjector(binds(Extra, 1))
  t.equal(root.get(first), child.get(first))
  t.not(root.get(second), child.get(second))
})

t.test("a child that requires explicit bindings does not take the root's just-in-time classes", async (t) => {
  const { Top } = chainOver()
  const root = await createInjector([])
  root.get(Top)
  const strict = (binder) => {
    binder.requireExplicitBindings()
    binder.bind(Own).to(Top)
  }
  t.strictSame(summaryOf(await failureOf(root.createChildInjector(strict))), ['DI_MISSING_BINDING Middle'])
})

t.test('a private module that binds a scope is not given the fault of one that does not', async (t) => {
  const scope = customScope('job')
  const Job = service('Job', [], scope)
  const withScope = privateModule((binder) => {
    binder.bindScope(scope, (_, create) => create)
    binder.bind(Own).toFactory([Job, Extra], () => 1)
  })
  const error = await failureOf(createInjector([(binder) => binder.requireBinding(Job), withScope]))
  t.strictSame(summaryOf(error).sort(), ['DI_INVALID_BINDING Job', 'DI_MISSING_BINDING Extra'])
})

t.test('what a failed child has linked is not left for the next child', async (t) => {
  const { Top, counter } = chainOver(optional(Extra))
  const root = await createInjector([])
  const broken = privateModule((binder) => binder.bind(Rule).toFactory([Top, token('Missing')], () => 1))
  await failureOf(root.createChildInjector([uses(Top), broken]))

  const child = await root.createChildInjector(uses(Top))
  t.equal(child.get(Own), root.get(Top))
  t.equal(counter.links, 2)
  t.not((await root.createChildInjector(binds(Extra, 1))).get(Top), root.get(Top))
})
