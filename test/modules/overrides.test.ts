import Fastify from 'fastify'
import {
  allOf, assisted, bound, boundFields, combine, createInjector, customScope, diPlugin, factoryOf, injected, mapOf,
  named, optional, override, privateModule, Scopes, setting, token
} from 'fastify-injector'
import t from 'tap'
import {
  binds, exposing, failureOf, faultsOf, isShared, orders, reportOf, service, summaryOf, thrice
} from './wiring.js'

const [A, B, C] = [token<any>('A'), token<any>('B'), token<any>('C')]
const adds = (value, name?) => (binder) => binder.multibind(A, name).toValue(value)
const derives = (key, from) => (binder) => binder.bind(key).toFactory([from], (value) => `from ${value}`)
const unrelated = () => binds(token('Unrelated'), 0)

const ways = {
  'override().with()': (modules, overrides) => createInjector(override(...modules).with(...overrides)),
  'the overrides option': (modules, overrides) => createInjector(modules, { overrides }),
  "the plugin's overrides": async (modules, overrides) => {
    const app = Fastify().register(diPlugin, { modules, overrides })
    await app.ready()
    return app.injector
  }
}

for (const [way, boot] of Object.entries(ways)) {
  const faults = async (modules, overrides) => summaryOf(await failureOf(boot(modules, overrides)))

  t.test(way, async (t) => {
    await t.test('replaces a binding for all its dependents, and leaves the rest', async (t) => {
      const injector = await boot([binds(A, 'real'), derives(B, A), binds(C, 'kept')], [binds(A, 'fake')])
      t.same(
        thrice(() => injector.call([A, B, C], (...values) => values)), Array(3).fill(['fake', 'from fake', 'kept'])
      )
    })

    await t.test('takes away the whole binding: its dependencies, scope and hooks', async (t) => {
      const real = (binder) => binder.bind(A).toAsyncFactory([token('Missing')], () => 1)
        .onStart(() => t.fail('started')).onDispose(() => t.fail('disposed'))
      const injector = await boot([real], [(binder) => binder.bind(A).toFactory([], () => ({}))])
      t.notOk(isShared(thrice(() => injector.get(A))))
      await injector.close()
    })

    await t.test('may use the bindings that it overrides among, and bring new ones', async (t) => {
      const injector = await boot([binds(A, 'real'), binds(C, 'c')], [derives(A, B), derives(B, C)])
      t.equal(injector.get(A), 'from from c')
    })

    await t.test('adds to contributions, and replaces a named one in its place', async (t) => {
      const injector = await boot(
        [adds(1, 'one'), adds(2, 'two'), adds(3)], [adds(4), adds('fake', 'one'), adds(5, 'five')]
      )
      t.same(injector.get(allOf(A)), ['fake', 2, 3, 4, 5])
      t.same([...injector.get(mapOf(A))], [['one', 'fake'], ['two', 2], ['five', 5]])
    })

    await t.test('replaces settings, converters and scopes', async (t) => {
      const job = customScope('job')
      const provide = (text) => (binder) => {
        binder.bindSettings({ URL: text })
        binder.convert(B, (value) => `${text} ${value}`)
        binder.bindScope(job, () => () => text)
      }
      const injector = await boot(
        [provide('real'), (binder) => binder.bind(A).toFactory([], () => 1).in(job)], [provide('fake')]
      )
      t.same([injector.get(setting('URL', B)), injector.get(A)], ['fake fake', 'fake'])
    })

    await t.test("keeps the application's decorators around the fake, inside its own", async (t) => {
      const wraps = (text) => (binder) => binder.decorate(A, [], (inner) => `${text}(${inner})`)
      t.equal(
        (await boot([binds(A, 'real'), wraps('app')], [wraps('test'), binds(A, 'fake')])).get(A), 'test(app(fake))'
      )
    })

    await t.test('does not excuse a duplicate on either side', async (t) => {
      t.same(await faults([binds(A, 1), binds(A, 2)], [binds(A, 3)]), ['DI_DUPLICATE_BINDING A'])
      t.same(await faults([binds(A, 1)], [binds(A, 2), binds(A, 3)]), ['DI_DUPLICATE_BINDING A'])
      t.same(await faults([adds(1, 'one'), adds(2, 'one')], [adds(3, 'one')]), ['DI_DUPLICATE_BINDING A'])
      t.equal((await boot([binds(A, 1), binds(A, 1)], [binds(A, 2), binds(A, 2)])).get(A), 2)
    })

    await t.test('counts once a module that both sides install', async (t) => {
      const common = combine(binds(A, 'real'), adds(1))
      const injector = await boot([common], [common, binds(A, 'fake')])
      t.same([injector.get(A), injector.get(allOf(A))], ['fake', [1]])
    })

    await t.test('is a fault where it replaces nothing and nothing needs it', async (t) => {
      t.same(await faults([binds(A, 1)], [binds(B, 2)]), ['DI_UNUSED_OVERRIDE B'])
      t.same(await faults([], [binds(class Undeclared {}, 2)]), ['DI_UNUSED_OVERRIDE Undeclared'])
      t.same(await faults([], [exposing([B], binds(B, 2))]), ['DI_UNUSED_OVERRIDE B'])
      const { message } = await failureOf(boot([binds(A, 1)], [binds(token('A'), 2)]))
      t.match(message, /override of A \(.*wiring\.ts:\d+\) replaces nothing.*A different key with the same name/s)
      t.match(
        (await failureOf(boot([binds(named(A, 'main'), 1)], [binds(A, 2)]))).message, /Did you mean named\(A, 'main'\)/
      )
    })

    await t.test('is no fault where it is of a declared class, or anything needs it', async (t) => {
      const Clock = service('Clock')
      t.equal((await boot([], [binds(Clock, 'fake')])).get(Clock), 'fake')
      for (const dependency of [B, optional(B)]) {
        t.equal((await boot([derives(A, dependency)], [binds(B, 'b')])).get(A), 'from b')
      }
      t.equal((await boot([derives(A, B)], [exposing([B], binds(B, 'b'))])).get(A), 'from b')
    })

    await t.test('changes the class that a factory builds', async (t) => {
      const [Report, Fake] = [service('Report', [assisted()]), service('Fake', [assisted()])]
      const injector = await boot([], [(binder) => binder.bind(Report).toClass(Fake)])
      t.type(injector.get(factoryOf(Report))(1), Fake)
    })

    await t.test('replaces an exposed binding, inside its private module too', async (t) => {
      const module = exposing([A, B], exposing([A], binds(A, 'real')), derives(B, A))
      for (const modules of [[module], [module, unrelated()]]) {
        for (const fake of [binds(A, 'fake'), exposing([A], binds(A, 'fake'))]) {
          t.same((await boot(modules, [fake])).call([A, B], (...values) => values), ['fake', 'from fake'])
        }
      }
      t.equal(
        (await boot([binds(A, 'real')], [exposing([A], derives(A, C), binds(C, 'hidden'))])).get(A), 'from hidden'
      )
    })

    await t.test("replaces an exposed contribution in its place, and keeps its key's others exposed", async (t) => {
      const injector = await boot(
        [exposing([A], binds(A, 'real'), adds(1, 'one'), adds(2)), adds(3)], [binds(A, 'fake'), adds('fake', 'one')]
      )
      t.same([injector.get(A), injector.get(allOf(A))], ['fake', ['fake', 2, 3]])
    })

    await t.test('replaces a binding that one private module hides, and stays hidden itself', async (t) => {
      const module = exposing([B], binds(A, 'real'), derives(B, A))
      for (const modules of [[module], [module, unrelated()], [unrelated(), exposing([B], module), exposing([])]]) {
        const injector = await boot(modules, [binds(A, 'fake')])
        t.same([injector.get(B), injector.get(optional(A))], ['from fake', undefined])
      }
    })

    await t.test('replaces a binding of a module that a private module installs too', async (t) => {
      const database = binds(A, 'real')
      t.equal((await boot([database, exposing([B], database, derives(B, A))], [binds(A, 'fake')])).get(B), 'from fake')
    })
  })
}

t.test('an override of an override wins, key by key', async (t) => {
  const first = override(binds(A, 'a1'), binds(B, 'b1'), binds(C, 'c1')).with(binds(A, 'a2'), binds(B, 'b2'))
  const injector = await createInjector(override(first).with(binds(A, 'a3')), { overrides: [binds(C, 'c4')] })
  t.same([injector.get(A), injector.get(B), injector.get(C)], ['a3', 'b2', 'c4'])
})

t.test('an override reaches only its own modules', async (t) => {
  const real = binds(A, 'real')
  const hidden = exposing([A], real)
  for (const [outside, overridden] of [[binds(A, 'other'), real], [real, real], [hidden, hidden]]) {
    for (const modules of orders([outside, override(overridden, unrelated()).with(binds(A, 'fake'))])) {
      t.same(await faultsOf(modules), ['DI_DUPLICATE_BINDING A'])
    }
  }
})

t.test('a module that is also installed outside an override is not an unused one, in either order', async (t) => {
  const common = binds(A, 1)
  for (const modules of orders([common, override().with(common)])) t.equal((await createInjector(modules)).get(A), 1)
})

t.test('an override inside a private module leaves its exposures alone', async (t) => {
  const inner = (binder) => { binder.bind(A).toValue('real'); binder.expose(A) }
  t.equal((await createInjector(privateModule(override(inner).with(binds(A, 'fake'))))).get(A), 'fake')
  t.equal(
    (await createInjector(privateModule(override(binds(A, 'real')).with((binder: any) => binder.expose(A))))).get(A),
    'real'
  )
})

t.test('an override runs its modules at boot, not when it is written', async (t) => {
  let value = 'early'
  const module = override(binds(A, 'real')).with((binder) => binder.bind(A).toValue(value))
  value = 'late'
  t.equal((await createInjector(module)).get(A), 'late')
})

t.test('seeding a seed that a test has overridden does nothing', async (t) => {
  const injector = await createInjector((binder) => binder.bind(A).toSeed(), { overrides: [binds(A, 'fake')] })
  t.equal(await injector.runInScope(async (scope) => { scope.seed(A, 'real'); return scope.get(A) }), 'fake')
})

t.test("a child's override is judged when the child is made, and cannot replace its parent's binding", async (t) => {
  const root = await createInjector(binds(A, 'root'))
  t.same(summaryOf(await failureOf(root.createChildInjector(override().with(binds(B, 1))))), ['DI_UNUSED_OVERRIDE B'])
  t.same(summaryOf(await failureOf(root.createChildInjector(override().with(binds(A, 1))))), ['DI_DUPLICATE_BINDING A'])
  t.equal((await root.createChildInjector(override(binds(B, 1)).with(binds(B, 2)))).get(B), 2)
})

t.test("the plugin's overrides reach nested bindings, exposures, named contributions and settings", async (t) => {
  const overrides = [
    derives(A, C), binds(B, 'fake'), adds('fake', 'one'), (binder) => binder.bindSettings({ URL: 'fake' })
  ]
  const nested = [
    binds(A, 'real'),
    binds(C, 'nested'),
    exposing([B], binds(B, 'real')),
    adds('real', 'one'),
    override().with((binder) => binder.bindSettings({ URL: 'real' }))
  ]
  const app = Fastify().register(diPlugin, { overrides }).register(async (child) => {
    child.register(diPlugin, nested)
    child.get('/', async (request) => request.injector.call([A, B, allOf(A), setting('URL')], (...values) => values))
  })
  t.same((await app.inject('/')).json(), ['from nested', 'fake', ['fake'], 'fake'])
})

t.test("the plugin's override of a just-in-time class lives where its dependencies do", async (t) => {
  const [Guard, Clock, Report] = [service('Guard', [A]), service('Clock'), service('Report', [assisted()])]
  const overrides = [(binder) => {
    binder.bind(Guard).toFactory([A, Clock], (...got) => ({ got })).in(Scopes.singleton)
    binder.bind(Clock).toAsyncFactory([], async () => ({})).in(Scopes.singleton)
    binder.bind(Report).toClass(service('Fake', [assisted(), A]))
  }]
  const seen: any[] = []
  const app = Fastify().register(diPlugin, { overrides })
  for (const name of ['admin', 'api']) {
    app.register(async (child) => {
      child.register(diPlugin, [binds(A, name)])
      child.get(`/${name}`, injected([Guard, factoryOf(Report)], (_request, _reply, guard: any, make: any) => {
        seen.push(guard.got[1])
        return [guard.got[0], make(1).got]
      }))
    })
  }
  t.same(
    [(await app.inject('/admin')).json(), (await app.inject('/api')).json()],
    [['admin', [1, 'admin']], ['api', [1, 'api']]]
  )
  t.ok(isShared([...seen, app.injector.get(Clock)]))
})

t.test('boundFields binds each marked field to the value that it has at boot', async (t) => {
  class Base { @bound(A) a = 'base'; @bound(B) #b = undefined; unmarked = this.#b }
  class Fakes extends Base { @bound(C) @bound(named(C, 'too')) get c () { return 'getter' } }
  const fakes = new Fakes()
  const module = boundFields(fakes)
  fakes.a = 'changed'
  const injector = await createInjector(
    [binds(A, 'real'), binds(B, 'real'), derives(token('User'), C), binds(named(C, 'too'), 'real')],
    { overrides: [module] }
  )
  t.same(injector.call([A, B, C, named(C, 'too')], (...values) => values), ['changed', undefined, 'getter', 'getter'])
})

t.test('boundFields reports an object with no marked field, and the line of an unused or duplicate one', async (t) => {
  class Fakes { @bound(A) a = 1 }
  for (const holder of [{}, Fakes, undefined]) t.same(await faultsOf(boundFields(holder as any)), ['DI_INVALID_MODULE'])
  t.match(await reportOf([], { overrides: [boundFields(new Fakes())] }), /override of A \(.*overrides\.test\.ts:\d+\)/)
  t.match(
    await reportOf([binds(A, 2), boundFields(new Fakes())]), /Again in the module Fakes \(.*overrides\.test\.ts:\d+\)/
  )
})

t.test('a fake that is a singleton is started and disposed like any other', async (t) => {
  const events: string[] = []
  const fake = (binder) => binder.bind(A).toAsyncFactory([], async () => 'fake').in(Scopes.singleton)
    .onDispose((value) => events.push(value))
  const injector = await createInjector(binds(A, 'real'), { overrides: [fake] })
  t.equal(injector.get(A), 'fake')
  await injector.close()
  t.same(events, ['fake'])
})
