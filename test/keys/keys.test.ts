import { cpSync } from 'node:fs'
import { join } from 'node:path'
import {
  ABORT_SIGNAL, allOf, assisted, createInjector, FASTIFY, forward, Injector, LOGGER, named, optional, provider, REPLY,
  REQUEST, Scopes, setting, STAGE, token
} from 'fastify-injector'
import t from 'tap'
import { faultsOf, onlyFault, outline, thrown } from '../errors/caught.js'
import { USES } from '../runtime/uses.js'
import { projectRoot } from '../support/child-process.js'

class Database { static inject = [] }
const Thing = token<any>('Thing')
const Absent = token<any>('Absent')

/** A module in which `Thing` gives whatever arrives for the dependency. */
const asking = (dependency, scope = Scopes.transient) =>
  (binder) => binder.bind(Thing).toFactory([dependency], (value) => value).in(scope)

t.test('keys', async (t) => {
  t.test('are compared by identity, never by name', async (t) => {
    const makeClass = () => class Twin {}
    const keys = [token('Twin'), token('Twin'), makeClass(), makeClass()]
    keys.push(
      ...keys.map((key) => named(key, 'Twin')),
      token('__proto__'),
      named(Thing, '__proto__'),
      named(Thing, 'constructor')
    )
    const injector = await createInjector((binder) => keys.forEach((key, index) => binder.bind(key).toValue(index)))
    t.strictSame(keys.map((key) => injector.get(key)), [...keys.keys()])
  })

  t.test('may be abstract classes, built-in classes and constructor functions', async (t) => {
    abstract class Store {}
    class FileStore extends Store {}
    function Old (this: any, store) { this.store = store }
    Old.inject = [Store]
    const injector = await createInjector((binder) => {
      binder.bind(Store).to(FileStore)
      binder.bind(Map).toClass(Map, [])
    })
    for (const use of USES) {
      t.ok((injector.get(Old) as any).store instanceof FileStore && injector.get(Map) instanceof Map, use)
    }
  })

  t.test('do not stand in for their base class or their subclasses', async (t) => {
    class Store {}
    class FileStore extends Store {}
    t.equal(
      outline(await onlyFault([asking(Store), (binder) => binder.bind(FileStore)])),
      'DI_MISSING_BINDING Store: Thing > Store'
    )
    t.equal(
      outline(await onlyFault([asking(FileStore), (binder) => binder.bind(Store)])),
      'DI_MISSING_BINDING FileStore: Thing > FileStore'
    )
  })

  t.test('have a name, and so do wrappers', async (t) => {
    t.strictSame(
      [Thing, named(Database, 'replica'), named(named(Thing, 'a'), 'b')].map(({ name }) => name),
      ['Thing', "named(Database, 'replica')", "named(named(Thing, 'a'), 'b')"]
    )
    t.strictSame(
      [Injector, LOGGER, STAGE, FASTIFY, REQUEST, REPLY, ABORT_SIGNAL].map(({ name }) => name).join(),
      'Injector,LOGGER,STAGE,FASTIFY,REQUEST,REPLY,ABORT_SIGNAL'
    )
    t.strictSame(
      [
        provider(optional(Database)), allOf(Thing), optional(setting('PORT')), forward(() => Database), assisted(),
        provider('secret' as any)
      ].map(({ name }) => name),
      [
        'provider(optional(Database))', 'allOf(Thing)', "optional(setting('PORT'))", 'forward()', 'assisted()',
        'provider(?)'
      ]
    )
  })

  t.test('read well in a fault even if their class has no usable name', async (t) => {
    for (const key of [
      Object.defineProperty(class {}, 'name', { value: '' }), Object.defineProperty(class {}, 'name', { value () {} })
    ]) {
      t.equal((await onlyFault(asking(key))).key, '(anonymous class)')
    }
  })

  t.test("may hold any text, which never reaches a plan's code", async (t) => {
    // eslint-disable-next-line no-template-curly-in-string
    const Odd = token('\'"`${x}*/\n\\\u2028')
    const injector = await createInjector([
      asking(named(Odd, Odd.name)),
      (binder) => binder.bind(named(Odd, Odd.name)).toFactory([], () => Odd.name).in(Scopes.request)
    ])
    for (const use of USES) t.equal(injector.createScope().get(Thing), Odd.name, use)
  })
})

t.test('named', async (t) => {
  t.test('gives the same key for the same pair, and only then', async (t) => {
    t.equal(named(Database, 'replica'), named(Database, 'replica'))
    t.equal(new Set([
      Database, named(Database, 'a'), named(Database, 'A'), named(Thing, 'a'), named(named(Database, 'a'), 'a')
    ]).size, 5)
  })

  t.test('never falls back on its plain key, even a declared class', async (t) => {
    t.equal((await onlyFault(asking(named(Database, 'replica')))).code, 'DI_MISSING_BINDING')
  })

  t.test('and token refuse what is no key or no name, with a stack that starts at the call', async (t) => {
    const bad: any[] = [undefined, null, '', 1, Symbol('name'), {}]
    const calls = [
      ...bad.flatMap((value) => [() => token(value), () => named(Database, value), () => named(value, 'name')]),
      () => named(provider(Database) as any, 'name')
    ]
    const errors = calls.map(thrown)
    t.strictSame([...new Set(errors.map(outline))], ['DI_INVALID_KEY'])
    t.ok(errors.every((error) => /^ {4}at .*/m.exec(error.stack)?.[0].includes(__filename)))
  })
})

t.test('provider', async (t) => {
  t.test("builds nothing until it is called, and then resolves on each call in the key's scope", async (t) => {
    for (const [scope, expected] of [[Scopes.transient, [1, 2, 3]], [Scopes.singleton, [1, 1, 1]]] as const) {
      let built = 0
      const injector = await createInjector(
        [asking(provider(Absent)), (binder) => binder.bind(Absent).toFactory([], () => ++built).in(scope)],
        { stage: 'development' }
      )
      const { get, getAsync } = injector.get(Thing)
      t.equal(built, 0)
      t.strictSame([get(), await getAsync(), get()], expected)
    }
  })

  t.test('breaks a cycle, in every scope', async (t) => {
    for (const scope of Object.values(Scopes)) {
      class Hen {
        static scope = scope
        static inject: unknown[] = [provider(forward(() => Egg))]
        constructor (readonly eggs) {}
      }
      class Egg { static scope = scope; static inject = [Hen]; constructor (readonly hen) {} }
      const injector = await createInjector((binder) => binder.bind(Hen))
      for (const use of USES) {
        const hen = injector.createScope().get(Hen)
        t.equal(hen.eggs.get().hen === hen, scope !== Scopes.transient, `${scope}, ${use}`)
      }
    }
  })

  t.test('is checked at boot, although nothing calls it', async (t) => {
    class Broken { static inject = [Absent] }
    t.equal(outline(await onlyFault(asking(provider(Broken)))), 'DI_MISSING_BINDING Absent: Thing > Broken > Absent')
  })
})

t.test('optional', async (t) => {
  t.test('gives what is bound or declared, and else undefined', async (t) => {
    class Undeclared {}
    const injector = await createInjector([asking(optional(Absent))])
    for (const use of USES) {
      t.strictSame(
        [Thing, optional(Absent), optional(Undeclared), optional(STAGE)].map((dependency) => injector.get(dependency)),
        [undefined, undefined, undefined, 'production'],
        use
      )
      t.type(injector.get(optional(Database)), Database, use)
    }
    t.equal(thrown(() => injector.get(Absent)).code, 'DI_MISSING_BINDING')
  })

  t.test('of a seed is undefined until the seed is given', async (t) => {
    const injector = await createInjector([asking(optional(Absent)), (binder) => binder.bind(Absent).toSeed()])
    for (const use of USES) {
      const scope = injector.createScope()
      const before = scope.get(Thing)
      scope.seed(Absent, use)
      t.strictSame([injector.get(Thing), before, scope.get(Thing)], [undefined, undefined, use])
    }
  })

  t.test('hides no fault inside its key', async (t) => {
    class Broken { static inject = [Absent] }
    t.equal(outline(await onlyFault(asking(optional(Broken)))), 'DI_MISSING_BINDING Absent: Thing > Broken > Absent')
    t.equal((await onlyFault([asking(optional(Database)), (binder) => binder.bind(Database).to(Absent)])).key, 'Absent')
    t.equal((await onlyFault(asking(optional(Thing)))).code, 'DI_CYCLE')
    const injector = await createInjector([asking(optional(Broken)), (binder) => binder.bind(Absent).toSeed()])
    for (const use of USES) {
      t.equal(
        outline(thrown(() => injector.createScope().get(Thing))), 'DI_NOT_SEEDED Absent: Thing > Broken > Absent', use
      )
    }
  })

  t.test("does not excuse another's need of the same key", async (t) => {
    const fault = await onlyFault([
      asking(optional(Absent)), (binder) => binder.bind(Database).toClass(Database, [Absent])
    ])
    t.equal(outline(fault), 'DI_MISSING_BINDING Absent: Database > Absent')
  })
})

t.test('forward is looked up at boot, and not on each use', async (t) => {
  let lookUps = 0
  const module = asking(forward(() => { lookUps++; return Later }))
  class Later { static scope = Scopes.singleton }
  const injector = await createInjector(module)
  const atBoot = lookUps
  for (const use of USES) t.equal(injector.get(Thing), injector.get(Later), use)
  t.equal(lookUps, atBoot)
})

t.test('wrappers nest, wherever a dependency is taken', async (t) => {
  const injector = await createInjector((binder) => binder.bind(Database).in(Scopes.singleton))
  const database = injector.get(Database)
  for (const use of USES) {
    t.ok([
      injector.get(provider(provider(Database))).get().get(),
      injector.get(optional(provider(forward(() => Database))))?.get(),
      injector.get(forward(() => optional(optional(Database)))),
      injector.getProvider(optional(Database)).get(),
      (await injector.getAsync(provider(Database))).get()
    ].every((value) => value === database), use)
    t.strictSame([
      injector.get(provider(optional(Absent))).get(), injector.get(optional(provider(Absent))),
      injector.get(optional(forward(() => Absent)))
    ], [undefined, undefined, undefined], use)
  }
})

t.test('a setting that is named like a wrapper is not taken for it', async (t) => {
  const injector = await createInjector(
    (binder) => binder.bindSettings({ provider: 'https://pay.example/', optional: 'yes' })
  )
  t.strictSame([injector.get(optional(Boolean)), injector.get(setting('optional', Boolean))], [undefined, true])
  t.type(injector.get(setting('provider', URL)), URL)
  t.equal(thrown(() => injector.get(provider(URL))).code, 'DI_MISSING_BINDING')
})

t.test('built-in keys', async (t) => {
  t.test("Injector is the object's owner: never the request's for a singleton or what is inside one", async (t) => {
    class Holder { static inject: unknown[] = [Injector]; constructor (readonly held) {} }
    class PerRequest extends Holder { static scope = Scopes.request }
    class Shared extends Holder { static scope = Scopes.singleton }
    class Outer extends Shared { static inject = [Holder] }
    const injector = await createInjector([])
    for (const use of USES) {
      const scope = injector.createScope()
      t.ok(
        [scope.get(Injector), scope.get(Holder).held, scope.get(PerRequest).held].every((owner) => owner === scope), use
      )
      t.ok([
        scope.get(Shared).held, scope.get(Outer).held.held, injector.get(Holder).held, injector.get(Injector)
      ].every((owner) => owner === injector), use)
    }
  })

  t.test('STAGE is the stage, as the binder tells it too', async (t) => {
    let told
    const injector = await createInjector((binder) => { told = binder.stage }, { stage: 'development' })
    t.strictSame([injector.get(STAGE), told], ['development', 'development'])
  })

  t.test('FASTIFY is missing in a script unless it binds it, and counts as bound in the tool stage', async (t) => {
    const app = {}
    const modules = [asking(FASTIFY), (binder) => binder.bind(FASTIFY).toValue(app)]
    t.equal(outline(await onlyFault(asking(FASTIFY))), 'DI_MISSING_BINDING FASTIFY: Thing > FASTIFY')
    t.equal((await createInjector(modules)).get(Thing), app)
    for (const each of [modules, asking(FASTIFY)]) await t.resolves(createInjector(each, { stage: 'tool' }))
  })

  t.test('REQUEST and REPLY are seeds that every injector knows', async (t) => {
    for (const key of [REQUEST, REPLY] as any[]) {
      const injector = await createInjector(asking(key, Scopes.request))
      for (const use of USES) {
        const scope = injector.createScope()
        t.equal(outline(thrown(() => scope.get(Thing))), `DI_NOT_SEEDED ${key.name}: Thing > ${key.name}`, use)
        t.equal(scope.get(optional(key)), undefined, use)
        scope.seed(key, use)
        t.equal(scope.get(Thing), use)
        t.equal(thrown(() => scope.seed(key, use)).code, 'DI_ALREADY_SEEDED', use)
      }
      t.equal((await onlyFault(asking(key, Scopes.singleton))).code, 'DI_SCOPE_MISMATCH')
    }
  })

  t.test('ABORT_SIGNAL is one signal for each request, and outside Fastify never aborts', async (t) => {
    const injector = await createInjector(asking(ABORT_SIGNAL))
    for (const use of USES) {
      const [one, two] = await injector.runInScope((scope) => [scope.get(Thing), scope.get(ABORT_SIGNAL)])
      t.ok(one instanceof AbortSignal && one === two && !one.aborted, use)
    }
  })

  t.test('a module may not rebind them', async (t) => {
    const keys: any[] = [Injector, LOGGER, STAGE, REQUEST, REPLY, ABORT_SIGNAL]
    const faults = await faultsOf((binder) => keys.forEach((key) => binder.bind(key).toValue({})))
    t.strictSame(faults.map(outline), keys.map(({ name }) => `DI_DUPLICATE_BINDING ${name}`))
  })
})

t.test('what a second installed copy makes either works, or is refused with the places of both copies', async (t) => {
  const directory = t.testdir()
  cpSync(join(projectRoot, 'dist'), join(directory, 'dist'), { recursive: true })
  const other = require(join(directory, 'dist/index.js'))

  @other.injectable({ scope: other.Scopes.singleton, inject: [Database] })
  class Decorated { constructor (readonly database) {} }
  const injector = await createInjector([])
  t.type(injector.get(Decorated).database, Database)
  t.equal(injector.get(Decorated), injector.get(Decorated))

  const foreign = [
    other.token('Foreign'), other.named(Database, 'replica'), other.provider(Database), other.LOGGER, other.Injector,
    optional(other.REQUEST)
  ]
  for (const module of [
    ...foreign.map((dependency) => asking(dependency)), (binder) => binder.bind(foreign[0]).toValue(1),
    asking(Database, other.customScope('job'))
  ]) {
    t.match((await onlyFault(module)).message, `The two copies are ${projectRoot} and ${directory}.`)
  }
  t.notMatch(thrown(() => injector.get(foreign[0])).message, projectRoot, 'but a client is not told the places')
})
