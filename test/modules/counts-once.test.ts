/** Random modules reach one another in every way that there is, and each must still count once. */
import assert from 'node:assert/strict'
import fc from 'fast-check'
import Fastify from 'fastify'
import { allOf, combine, createInjector, diPlugin, override, privateModule, token } from 'fastify-injector'
import t from 'tap'
import { anyIndex, holds, listOf, Tally, weighted } from '../properties/seeded.js'

const [Items, Wrappers, Views] = ['Items', 'Wrappers', 'Views'].map((name) => token<any>(name))

const openWays = {
  plain: (module) => module,
  closure: (module) => (binder) => binder.install(module),
  combine: (module) => combine(module, module),
  base: (module) => override(module).with(() => {}),
  override: (module) => override().with(module),
  both: (module) => override(module).with(override(module).with())
}

/** A private module adds to `Views` what it sees itself. */
const hide = (module) => privateModule((binder) => {
  binder.install(module)
  binder.multibind(Views).toFactory([allOf(Items), Wrappers], (items, wrappers) => [items, wrappers])
  binder.expose(Views)
})

const openWay = weighted({ plain: 1, closure: 1, combine: 1, base: 1, override: 1, both: 1 })
const way = fc.oneof({ weight: 4, arbitrary: openWay }, { weight: 1, arbitrary: fc.constant('private' as const) })
const installs = listOf(fc.record({ way, target: anyIndex }), 0, 2)

const cases = fc.record({
  modules: listOf(fc.record({ installs, way: openWay, place: anyIndex }), 1, 4),
  before: installs,
  inOverrides: installs,
  inChild: installs,
  host: weighted({ injector: 3, plugin: 1 })
})

t.test('a module counts once, with all that it installs, however it is reached', async (t) => {
  const tally = new Tally()
  await holds(t, 200, cases, async ({ modules: plans, before, inOverrides, inChild, host }) => {
    const reach = ({ way, target }) => (way === 'private' ? hide : openWays[way])(modules[target % modules.length])
    // Each run of a module makes new closures, and new functions for its default and its decorator.
    const modules = plans.map((plan, index) => (binder) => {
      binder.install((inner) => inner.multibind(Items).toValue(index))
      binder.install(plan.installs.map(reach))
      binder.install((inner) => inner.decorate(Wrappers, [], (wrappers) => [...wrappers, index]))
      binder.install((inner) => inner.bindDefault(keys[index]).toFactory([], () => index))
    })
    const keys = plans.map((_, index) => token<number>(`Own${index}`))

    const inRoot = plans
      .map((plan, index) => ({ ...plan, module: openWays[plan.way](modules[index]) }))
      .sort((a, b) => a.place - b.place)
      .map(({ module }) => module)
    const rootModules = [(binder) => binder.bind(Wrappers).toValue([]), ...before.map(reach), ...inRoot]
    const overrides = inOverrides.map(reach)
    const root = host === 'injector'
      ? await createInjector(rootModules, { overrides })
      : (await Fastify().register(diPlugin, { modules: rootModules, overrides }).ready()).injector
    const child = await root.createChildInjector(inChild.map(reach))

    const everyIndex = plans.map((_, index) => index)
    for (const injector of [root, child]) {
      const lists = [injector.get(allOf(Items)), injector.get(Wrappers), ...injector.get(allOf(Views)).flat()]
      for (const list of lists) assert.deepEqual(list.toSorted(), everyIndex)
      assert.deepEqual(keys.map((key) => injector.get(key)), everyIndex)
    }
    tally.add([host, ...[before, inOverrides, inChild].flat().map(({ way }) => way)])
  })
  t.same(tally.scarce(['injector', 'plugin', 'private', ...Object.keys(openWays)], 10), [])
})
