import { setImmediate as turn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { allOf, assisted, createInjector, factoryOf, Injector, LOGGER, mapOf, optional, privateModule, provider, Scopes, setting, token } from 'fastify-injector'
import t from 'tap'
import { binds, failureOf, service, thrice } from '../modules/wiring.js'

setFlagsFromString('--expose-gc')
const collect = runInNewContext('gc')

/** How many of the objects are still held. V8 keeps each new WeakRef's object until the turn ends. */
async function countAlive (refs: Array<WeakRef<object>>): Promise<number> {
  await turn()
  collect()
  return refs.filter((ref) => ref.deref() !== undefined).length
}

const [Rule, Tenant] = [token<any>('Rule'), token<any>('Tenant')]
const range = (length: number) => [...Array(length).keys()]

t.test('thousands of private modules each contribute, under overrides, to a list that thousands ask for', async (t) => {
  const [count, Hidden] = [2000, token('Hidden')]
  const readers = range(count).map((index) => token<number>(`Reader${index}`))
  const modules = range(count).map((index) => [
    privateModule((binder) => { binder.bind(Hidden).toValue(index); binder.multibind(Rule, `rule${index}`).to(Hidden); binder.expose(Rule) }),
    (binder) => binder.bind(readers[index]).toFactory([mapOf(Rule)], (rules) => rules.get(`rule${index}`))
  ])
  const injector = await createInjector(modules.flat(), { overrides: [(binder) => binder.multibind(Rule, 'rule7').toValue(-1)] })
  t.same(thrice(() => injector.get(allOf(Rule))), Array(3).fill(range(count).with(7, -1)))
  t.equal(injector.get(readers[count - 1]), count - 1)
})

/** A root, and a singleton that will live in it, with every kind of dependency. */
async function rootAndShared () {
  const Part = service('Part')
  class Shared extends service('Shared', [
    allOf(Rule), mapOf(Rule), provider(Part), optional(Part), factoryOf(service('Product', [assisted(), Part])), setting('NAME'), token('Legacy'), Injector, LOGGER
  ], Scopes.singleton) {
    static injectMembers = { part: Part }
    run () {}
  }
  const root = await createInjector((binder) => {
    binder.multibind(Rule, 'one').toValue(1)
    binder.bindSettings({ NAME: 'a' })
    binder.fallback({ has: () => true, get: () => 1 })
    binder.intercept((_, method) => method === 'run', [Part], (call) => call.proceed())
  })
  return { root, Shared }
}

t.test('the root keeps nothing of a child that was closed or that failed, not even of the first to ask for its singletons', async (t) => {
  const { root, Shared } = await rootAndShared()
  const Page = service('Page', [Tenant, Shared], Scopes.request)
  const refs: Array<WeakRef<object>> = []

  async function useChild (isSound: boolean) {
    const [tenant, schema] = [{}, { '~standard': { validate: (value) => ({ value }) } }]
    refs.push(new WeakRef(tenant), new WeakRef(schema))
    const modules = [binds(Tenant, tenant), (binder) => binder.bind(service('Store', [Tenant, Shared, setting('NAME', schema)], Scopes.singleton))]
    if (!isSound) {
      await failureOf(root.createChildInjector([...modules, binds(Tenant, 'again')]))
      return
    }
    const child = await root.createChildInjector(modules)
    await Promise.all(thrice(() => child.runInScope(async (scope) => { scope.get(Page) })))
    await child.close()
  }
  for (const index of range(20)) await useChild(index % 2 === 1)

  t.equal(await countAlive(refs), 0)
  t.type(root.get(Shared), Shared)
})
