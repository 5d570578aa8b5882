import { createInjector, Injector, optional, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, outline, rejection, thrown } from '../errors/caught.js'
import { USES } from './uses.js'

class Database {}
class Repository {
  static inject = [Database] as const
  constructor (readonly database) {}
}
const Thing = token<any>('Thing')
const Other = token<any>('Other')
const User = token<any>('User')

const thenable = { then () { throw new Error('A thenable was awaited') } }
const ODD_VALUES = [0, -0, NaN, '', false, null, undefined, () => 'called', Database, Symbol('odd'), thenable, Promise.resolve(1)]

t.test('the targets of bind', async (t) => {
  t.test('bind alone builds the class, and toClass builds another under its key', async (t) => {
    class Replica extends Database {}
    const injector = await createInjector((binder) => {
      binder.bind(Repository)
      binder.bind(Database).toClass(Replica)
    })
    for (const use of USES) t.equal(injector.get(Repository).database.constructor, Replica, use)
  })

  t.test('two keys linked to one singleton share it, and two bound with toClass do not', async (t) => {
    const Own = token('Own')
    const injector = await createInjector((binder) => {
      binder.bind(Database).in(Scopes.singleton)
      binder.bind(Thing).to(Database)
      binder.bind(Other).to(Thing)
      binder.bind(Own).toClass(Database).in(Scopes.singleton)
    })
    for (const use of USES) {
      t.equal(injector.get(Thing), injector.get(Database), use)
      t.equal(injector.get(Other), injector.get(Database), use)
      t.not(injector.get(Own), injector.get(Database), use)
    }
  })

  t.test('a scope on a link keeps an object for the link, and leaves its target transient', async (t) => {
    const injector = await createInjector((binder) => binder.bind(Thing).to(Database).in(Scopes.singleton))
    for (const use of USES) {
      t.equal(injector.get(Thing), injector.get(Thing), use)
      t.not(injector.get(Database), injector.get(Thing), use)
    }
  })

  t.test('a factory gets its dependencies in the order of its list', async (t) => {
    const injector = await createInjector((binder) => {
      binder.bind(User).toValue('ada')
      binder.bind(Other).toValue(2)
      binder.bind(Thing).toFactory([Other, User, Other], (...values) => values)
    })
    for (const use of USES) t.strictSame(injector.get(Thing), [2, 'ada', 2], use)
  })

  const sources = {
    'a value': (builder, value) => builder.toValue(value),
    'a seed': (builder) => builder.toSeed(),
    ...Object.fromEntries(Object.values(Scopes).map((scope) => [`the result of a ${scope} factory`, (builder, value) => builder.toFactory([], () => value).in(scope)]))
  }
  for (const [name, bindTo] of Object.entries(sources)) {
    t.test(`${name} arrives untouched, be it falsy, a function or a thenable`, async (t) => {
      const changed: unknown[] = []
      for (const value of ODD_VALUES) {
        const injector = await createInjector((binder) => {
          bindTo(binder.bind(Thing), value)
          binder.bind(Other).toFactory([Thing, Thing, optional(Thing)], (...values) => values)
        })
        for (const use of USES) {
          const scope = injector.createScope()
          if (name === 'a seed') scope.seed(Thing, value)
          const arrived = [...scope.get(Other), scope.get(Thing), scope.get(provider(Thing)).get(), ...await scope.getAsync(Other)]
          if (!arrived.every((each) => Object.is(each, value))) changed.push({ use, value, arrived })
        }
      }
      t.strictSame(changed, [])
    })
  }
})

t.test('scopes', async (t) => {
  const expected = { singleton: 1, request: 3, transient: 12 }
  for (const scope of Object.values(Scopes)) {
    t.test(`three requests that each need a ${scope} key four times build it ${expected[scope as string]} times`, async (t) => {
      for (const result of [{}, undefined]) {
        let built = 0
        const injector = await createInjector((binder) => {
          binder.bind(Thing).toFactory([], () => { built++; return result }).in(scope)
          binder.bind(Other).toFactory([Thing, Thing], () => {})
        })
        for (let request = 0; request < 3; request++) {
          const inRequest = injector.createScope()
          inRequest.get(Other)
          inRequest.get(Other)
        }
        t.equal(built, expected[scope as string], `when it is ${typeof result}`)
      }
    })
  }

  t.test("the scope is the binding's, else the class's own, else transient", async (t) => {
    class Shared { static scope = Scopes.singleton }
    const injector = await createInjector((binder) => {
      binder.bind(Database)
      binder.bind(Thing).toClass(Shared)
      binder.bind(Other).toClass(Shared).in(Scopes.transient)
    })
    t.strictSame([Database, Thing, Other].map((key) => new Set(USES.map(() => injector.get(key))).size), [3, 1, 3])
  })

  t.test('requests that are open together keep their own objects, whatever each asks for first', async (t) => {
    class Left { static scope = Scopes.request; static inject = [Database]; constructor (readonly database) {} }
    class Right extends Left {}
    class Top { static inject = [Left, Right, Database]; constructor (readonly left, readonly right, readonly database) {} }
    const injector = await createInjector((binder) => binder.bind(Database).in(Scopes.request))
    const requests = USES.flatMap(() => [Top, Left, Right, Database]).map((key) => {
      const scope = injector.createScope()
      return { scope, key, first: scope.get(key) }
    })
    const databases = requests.map(({ scope, key, first }) => {
      const { left, right, database } = scope.get(Top)
      t.ok(left.database === database && right.database === database && (key === Top || [left, right, database].includes(first)), key.name)
      return database
    })
    t.equal(new Set(databases).size, requests.length)
  })

  t.test('a class with hundreds of dependencies shares request objects like any other', async (t) => {
    const parts = Array.from({ length: 150 }, () => class extends Repository { static scope = Scopes.request })
    class Narrow { static inject: unknown[] = parts.slice(0, 100); readonly parts; constructor (...parts) { this.parts = parts } }
    class Wide extends Narrow { static inject = [...parts, ...parts] }
    const injector = await createInjector((binder) => binder.bind(Database).in(Scopes.request))
    for (const use of USES) {
      const given = injector.createScope().call([Narrow, Wide], (narrow, wide) => [...narrow.parts, ...wide.parts])
      t.strictSame([given.length, new Set(given).size, new Set(given.map((part) => part.database)).size], [400, 150, 1], use)
    }
  })

  t.test('two injectors of the same modules share nothing', async (t) => {
    class Cache { static scope = Scopes.singleton }
    const module = (binder) => binder.bind(Database).in(Scopes.singleton)
    const [one, two] = [await createInjector(module), await createInjector(module)]
    for (const key of [Database, Cache]) t.not(one.get(key), two.get(key))
    await one.close()
    t.type(two.get(Cache), Cache)
  })

  t.test('a request object asked for outside a request is DI_OUT_OF_SCOPE, also once requests have used it', async (t) => {
    const injector = await createInjector((binder) => binder.bind(Database).in(Scopes.request))
    for (const use of USES) {
      injector.createScope().get(Repository)
      t.equal(outline(thrown(() => injector.get(Repository))), 'DI_OUT_OF_SCOPE Database: Repository > Database', use)
      t.equal(outline(await rejection(injector.getAsync(Database))), 'DI_OUT_OF_SCOPE Database: Database', use)
    }
  })

  t.test('a singleton may not hold a request object: directly, through transients, links or optional, or as a seed', async (t) => {
    const holding = async (dependency) => outline(await onlyFault((binder) => {
      binder.bind(Database).in(Scopes.request)
      binder.bind(User).toSeed()
      binder.bind(Other).to(Repository)
      binder.bind(Thing).toFactory([dependency], () => {}).in(Scopes.singleton)
    }))
    t.equal(await holding(Database), 'DI_SCOPE_MISMATCH Thing: Thing > Database')
    t.equal(await holding(Other), 'DI_SCOPE_MISMATCH Thing: Thing > Other > Repository > Database')
    t.equal(await holding(optional(Database)), 'DI_SCOPE_MISMATCH Thing: Thing > Database')
    t.equal(await holding(User), 'DI_SCOPE_MISMATCH Thing: Thing > User')
  })
})

t.test('seeds', async (t) => {
  const module = (binder) => {
    binder.bind(User).toSeed()
    binder.bind(Thing).toFactory([User], (user) => ({ user })).in(Scopes.request)
  }

  t.test('each request has its own, and one that is missing can still be given', async (t) => {
    const injector = await createInjector(module)
    for (const use of USES) {
      const scope = injector.createScope()
      t.equal(outline(thrown(() => scope.get(Thing))), 'DI_NOT_SEEDED User: Thing > User', use)
      scope.seed(User, use)
      t.strictSame(scope.get(Thing), { user: use })
    }
  })

  t.test('a seed is given once, even if it is undefined', async (t) => {
    const injector = await createInjector(module)
    for (const value of ['ada', undefined]) {
      const scope = injector.createScope()
      scope.seed(User, value)
      t.equal(outline(thrown(() => scope.seed(User, 'eve'))), 'DI_ALREADY_SEEDED User: User')
      t.equal(scope.get(User), value)
    }
  })

  t.test('only a seed can be seeded, and only on an open request injector', async (t) => {
    const injector: any = await createInjector(module)
    const scope = injector.createScope()
    t.equal(outline(thrown(() => scope.seed(Thing, 1))), 'DI_INVALID_BINDING Thing: Thing')
    t.equal(thrown(() => scope.seed(Other, 1)).code, 'DI_MISSING_BINDING')
    t.equal(thrown(() => injector.seed(User, 1)).code, 'DI_OUT_OF_SCOPE')
    t.equal(outline(thrown(() => injector.get(User))), 'DI_OUT_OF_SCOPE User: User')
    await scope.close()
    t.equal(thrown(() => scope.seed(User, 1)).code, 'DI_CLOSED')
  })
})

t.test('the members of an injector', async (t) => {
  const module = (binder) => binder.bind(Database).in(Scopes.request)

  t.test('call passes the dependencies, and gives what the function returns', async (t) => {
    const injector = await createInjector(module)
    for (const use of USES) {
      const scope = injector.createScope()
      const [repository, missing, database] = scope.call([Repository, optional(Thing), Database], (...values) => values)
      t.ok(repository.database === database && database === scope.get(Database) && missing === undefined, use)
    }
    t.equal(injector.call([], () => thenable), thenable)
  })

  t.test('call builds nothing if one of its dependencies is wired wrongly', async (t) => {
    const injector = await createInjector((binder) => binder.bind(Other).toFactory([], () => t.fail('built')))
    t.equal(thrown(() => injector.call([Other, Thing], () => t.fail('called'))).code, 'DI_MISSING_BINDING')
  })

  t.test('getProvider checks its key at once, and stays with the injector that gave it', async (t) => {
    const injector = await createInjector(module)
    t.equal(thrown(() => injector.getProvider(Thing)).code, 'DI_MISSING_BINDING')
    const [one, two] = [injector.createScope(), injector.createScope()]
    const [first, second] = [one.getProvider(Database), two.getProvider(Database)]
    t.equal(first.get(), one.get(Database))
    t.equal(await second.getAsync(), two.get(Database))
    await one.close()
    t.equal(thrown(() => first.get()).code, 'DI_CLOSED')
    t.equal((await rejection(first.getAsync())).code, 'DI_CLOSED')
  })

  t.test("a request injector's parent is the injector that made it, and the root has none", async (t) => {
    const injector = await createInjector([])
    t.equal(injector.parent, undefined)
    t.equal(injector.createScope().parent, injector)
    t.equal(await injector.runInScope((scope) => scope.parent), injector)
    t.type(injector.createScope(), Injector)
  })

  t.test('a scope made from a scope has request objects of its own', async (t) => {
    const outer = (await createInjector(module)).createScope()
    const inner = outer.createScope()
    t.not(inner.get(Database), outer.get(Database))
    await inner.close()
    t.type(outer.get(Database), Database)
  })
})

t.test('a failed construction', async (t) => {
  for (const scope of Object.values(Scopes)) {
    t.test(`of a ${scope} reaches the caller unchanged, and is not cached`, async (t) => {
      const unauthorized = Object.freeze(Object.assign(new Error('Bad key'), { statusCode: 401 }))
      let failures: unknown[] = []
      class Flaky extends Database {
        constructor () {
          super()
          if (failures.length > 0) throw failures.shift()
        }
      }
      const injector = await createInjector((binder) => binder.bind(Database).toClass(Flaky).in(scope), { stage: 'development' })
      const request = injector.createScope()
      const errors = [unauthorized, 'a string', undefined, null, unauthorized]
      failures = [...errors, unauthorized]
      for (const error of errors) t.equal(thrown(() => request.get(Repository)), error)
      t.equal(await rejection(request.getAsync(Repository)), unauthorized)
      t.type(request.get(Repository).database, Flaky)
    })
  }

  t.test('keeps the request objects that were finished before it', async (t) => {
    const seen: unknown[] = []
    const injector = await createInjector((binder) => {
      binder.bind(Database).in(Scopes.request)
      binder.bind(Thing).toFactory([Database], (database) => { seen.push(database); throw new Error('No') }).in(Scopes.request)
    })
    for (const use of USES) {
      const scope = injector.createScope()
      thrown(() => scope.get(Thing))
      t.equal(scope.get(Database), seen.at(-1), use)
    }
  })
})

t.test('a constructor that asks its injector', async (t) => {
  for (const scope of Object.values(Scopes)) {
    for (const ambient of [false, true]) {
      t.test(`for the ${scope} object being built gets a coded error${ambient ? ', with the ambient scope on' : ''}`, async (t) => {
        class Narcissus {
          static inject = [Injector]
          static scope = scope
          constructor (injector) { injector.get(Narcissus) }
        }
        class Echo {
          static inject = [Thing]
          static scope = scope
        }
        const injector = await createInjector((binder) => {
          binder.bind(Database)
          binder.bind(Thing).toFactory([provider(Echo)], (echo) => echo.get())
        }, { stage: 'development', ambient })
        for (const use of USES) {
          const request = injector.createScope()
          for (const key of [Narcissus, Echo]) t.match(outline(thrown(() => request.get(key))), new RegExp(`^DI_(CYCLE|TOO_DEEP) ${key.name}`), use)
          t.type(request.get(Repository), Repository, 'and the injector still works')
        }
      })
    }
  }

  t.test('for itself at boot fails the start', async (t) => {
    const fault = await onlyFault((binder) => binder.bind(Thing).toFactory([Injector], (injector) => injector.get(Thing)).in(Scopes.singleton))
    t.equal(fault.code, 'DI_START_FAILED')
    t.equal(outline(fault.cause), 'DI_CYCLE Thing: Thing')
  })

  t.test('for a request object that its own dependent needs next shares that object', async (t) => {
    const injector = await createInjector((binder) => {
      binder.bind(Database).in(Scopes.request)
      binder.bind(Other).toFactory([Injector], (injector) => injector.get(Database))
      binder.bind(Thing).toFactory([Other, Database], (asked, given) => asked === given)
    })
    for (const use of USES) t.equal(injector.createScope().get(Thing), true, use)
  })

  t.test('for a new transient of its own class, as a tree does, gets one', async (t) => {
    let depth = 0
    const injector = await createInjector((binder) => binder.bind(Thing).toFactory([provider(Thing)], (things) => depth-- > 0 ? things.get() + 1 : 0))
    for (const use of USES) {
      depth = 50
      t.equal(injector.get(Thing), 50, use)
    }
  })
})
