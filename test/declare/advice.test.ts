/** A fault's advice can be followed: each way out that a message offers leads to a program that works. */
import { EventEmitter } from 'node:events'
import {
  allOf, assisted, createInjector, currentInjector, customScope, factoryOf, FASTIFY, forward, inject, keyedScope,
  marker, named, optional, override, privateModule, provider, provides, REQUEST, Scopes, setting, task, token,
  type InjectorOptions
} from 'fastify-injector'
import { Redis } from 'ioredis'
import t from 'tap'
import { rejection } from '../errors/caught.js'

type Module = (binder) => any

/** A module, or that with options and a use of the injector. The default use asks a request for `Goal`. */
type Program = Module | { module: Module, options?: InjectorOptions, use?: (injector) => unknown }

interface Row {
  code: string
  wrong: Program
  /** The words of each piece of advice, and the program that follows it. */
  advice: Record<string, Program>
}

const [Goal, A, B, Id] = ['Goal', 'A', 'B', 'Id'].map((name) => token<any>(name))
const session = customScope('session')
const perTenant = keyedScope('tenant', Id)
const timed = marker('timed')
const OFFLINE = { lazyConnect: true, host: '127.0.0.1' }

const all = (...modules): Module => (binder) => modules.forEach((module) => binder.install(module))
const needs = (...list): Module => (binder) => binder.bind(Goal).toFactory(list, (...values) => values)
const value = (key, given: unknown = 1): Module => (binder) => binder.bind(key).toValue(given)
const seed = (key): Module => (binder) => binder.bind(key).toSeed()
const perRequest = (key): Module => (binder) => binder.bind(key).toFactory([], () => 'one').in(Scopes.request)
const slow = (key, scope): Module => (binder) => binder.bind(key).toAsyncFactory([], async () => 1).in(scope)
const holds = (dependency, scope): Module => (binder) => binder.bind(Goal).toFactory([dependency], Array.of).in(scope)
const worker = (dependency): Module => (binder) => binder.bind(Goal).toFactory([dependency], Array.of).onStop(() => {})
const fromRequest = (key, request): Module => (binder) => binder.bind(key).toFactory([request], String).in('request')
const settings = (...sources): Module => (binder) => binder.bindSettings(...sources)
const redis: Module = (binder) => binder.bind(Redis).toClass(Redis, [A]).in(Scopes.singleton)
const sessions: Module = (binder) => binder.bindScope(session, (_key, create) => create)

class Unlisted { constructor (readonly a) {} }
class Short { static inject = [A]; constructor (readonly a, readonly b) {} }
class Product { static inject = [assisted()]; constructor (readonly given) {} }
class Marked { @timed() run () {} static inject = [] }
class AsyncProvider { static inject = []; async get () { return 1 } }
class Watcher { static scope = Scopes.singleton; static inject = [provider(A)]; constructor (readonly a) {} }

const ROWS: Record<string, Row> = {
  'a token with no binding': {
    code: 'DI_MISSING_BINDING',
    wrong: needs(A),
    advice: { 'binder.bind(A).toValue(': all(needs(A), value(A)), 'optional(A)': needs(optional(A)) }
  },
  "a library's class whose module was forgotten": {
    code: 'DI_MISSING_BINDING',
    wrong: all(needs(Redis), value(A, OFFLINE)),
    advice: {
      'add that module': all(needs(Redis), value(A, OFFLINE), redis),
      'binder.bind(Redis).toClass(Class, [...])': all(needs(Redis), value(A, OFFLINE), redis),
      'if it is yours, give it a static inject': needs(class { static inject = [] })
    }
  },
  'a class under requireExplicitBindings': {
    code: 'DI_MISSING_BINDING',
    wrong: all(needs(AsyncProvider), (binder) => binder.requireExplicitBindings()),
    advice: {
      'binder.bind(AsyncProvider)':
        all(needs(AsyncProvider), (binder) => binder.requireExplicitBindings(), (binder) => binder.bind(AsyncProvider))
    }
  },
  'FASTIFY in a script': {
    code: 'DI_MISSING_BINDING',
    wrong: needs(FASTIFY),
    advice: { 'binder.bind(FASTIFY).toValue(app)': all(needs(FASTIFY), value(FASTIFY, {})) }
  },
  'a hidden binding': {
    code: 'DI_MISSING_BINDING',
    wrong: all(needs(A), privateModule(value(A))),
    advice: {
      'binder.expose(A)': all(needs(A), privateModule((binder) => { value(A)(binder); binder.expose(A) }))
    }
  },
  'a key with contributions only': {
    code: 'DI_MISSING_BINDING',
    wrong: all(needs(A), (binder) => binder.multibind(A).toValue(1)),
    advice: { 'allOf(A)': all(needs(allOf(A)), (binder) => binder.multibind(A).toValue(1)) }
  },
  'a setting that no source has': {
    code: 'DI_MISSING_BINDING',
    wrong: all(needs(setting('PORT')), settings({})),
    advice: {
      'give it a default in bindSettings': all(needs(setting('PORT')), settings({ PORT: 80 }, {})),
      "optional(setting('PORT'))": all(needs(optional(setting('PORT'))), settings({}))
    }
  },
  'an address with no scheme': {
    code: 'DI_INVALID_SETTING',
    wrong: all(needs(setting('CACHE', URL)), settings({ CACHE: 'localhost:6379' })),
    advice: {
      'redis://': all(needs(setting('CACHE', URL)), settings({ CACHE: 'redis://localhost:6379' })),
      'read it as a String': all(needs(setting('CACHE', String)), settings({ CACHE: 'localhost:6379' }))
    }
  },
  'a setting of a type with no converter': {
    code: 'DI_INVALID_SETTING',
    wrong: all(needs(setting('DAY', Date)), settings({ DAY: '2020-01-01' })),
    advice: {
      'binder.convert(Type, fn)': all(
        needs(setting('DAY', Date)), settings({ DAY: '2020-01-01' }),
        (binder) => binder.convert(Date, (text) => new Date(text))
      )
    }
  },
  'a setting with two values': {
    code: 'DI_DUPLICATE_BINDING',
    wrong: all(needs(setting('PORT')), settings({ PORT: 1 }), settings({ PORT: 2 })),
    advice: {
      'one bindSettings': all(needs(setting('PORT')), settings({ PORT: 1 }, { PORT: 2 })),
      'in an override': {
        module: all(needs(setting('PORT')), settings({ PORT: 1 })),
        options: { overrides: [settings({ PORT: 2 })] }
      }
    }
  },
  'a bound class with no list': {
    code: 'DI_UNDECLARED',
    wrong: (binder) => binder.bind(Goal).toClass(EventEmitter),
    advice: {
      'toClass(Class, [...])': (binder) => binder.bind(Goal).toClass(EventEmitter, []),
      'static inject = [...]': all(value(A), needs(class extends Unlisted { static inject = [A] }))
    }
  },
  'a list that is too short': {
    code: 'DI_UNDECLARED',
    wrong: all(value(A), needs(Short)),
    advice: {
      'Add the rest': all(value(A), needs(class extends Short { static inject = [A, A] })),
      'default values': all(value(A), needs(class { static inject = [A]; constructor (readonly a, readonly b = 1) {} }))
    }
  },
  'a field with no key': {
    code: 'DI_UNDECLARED',
    wrong: needs(class { @inject() field }),
    advice: { '@inject(Key)': all(value(A), needs(class { @inject(A) field })) }
  },
  'a function in place of a key': {
    code: 'DI_INVALID_KEY',
    wrong: all(value(A), needs(() => A)),
    advice: { 'forward(() => Key)': all(value(A), needs(forward(() => A))) }
  },
  'wrappers inside out': {
    code: 'DI_INVALID_KEY',
    wrong: needs(allOf(provider(A))),
    advice: { 'provider(allOf(Key))': needs(provider(allOf(A))) }
  },
  'a key bound twice': {
    code: 'DI_DUPLICATE_BINDING',
    wrong: all(value(Goal, 1), value(Goal, 2)),
    advice: {
      'override(...).with(...)': all(override(value(Goal, 1)).with(value(Goal, 2))),
      bindDefault: all((binder) => binder.bindDefault(Goal).toValue(1), value(Goal, 2)),
      named: all(value(Goal, 1), value(named(Goal, 'other'), 2)),
      multibind: all(needs(allOf(A)), (binder) => [1, 2].forEach((each) => binder.multibind(A).toValue(each)))
    }
  },
  'two defaults': {
    code: 'DI_DUPLICATE_BINDING',
    wrong: (binder) => [1, 2].forEach((each) => binder.bindDefault(Goal).toValue(each)),
    advice: {
      'a bind of your own': all(
        value(Goal), (binder) => [1, 2].forEach((each) => binder.bindDefault(Goal).toValue(each))
      )
    }
  },
  'a cycle': {
    code: 'DI_CYCLE',
    wrong: all(needs(A), (binder) => binder.bind(A).toFactory([Goal], Array.of)),
    advice: { 'ask for provider(': all(needs(A), (binder) => binder.bind(A).toFactory([provider(Goal)], Array.of)) }
  },
  "a singleton that holds a request's object": {
    code: 'DI_SCOPE_MISMATCH',
    wrong: all(perRequest(A), holds(A, Scopes.singleton)),
    advice: {
      'Bind Goal in Scopes.request': all(perRequest(A), holds(A, Scopes.request)),
      'provider(A)': {
        module: all(perRequest(A), holds(provider(A), Scopes.singleton)),
        use: (injector) => injector.runInScope((scope) => scope.get(Goal)[0].get())
      }
    }
  },
  "a worker that holds a request's object": {
    code: 'DI_SCOPE_MISMATCH',
    wrong: all(perRequest(A), worker(A)),
    advice: {
      'task([A], fn)': {
        module: all(perRequest(A), worker(task([A], () => {}))),
        use: (injector) => injector.get(Goal)[0]()
      },
      'provider(A)': {
        module: all(perRequest(A), worker(provider(A))),
        use: (injector) => injector.runInScope((scope) => scope.get(Goal)[0].get())
      }
    }
  },
  "a singleton that holds a tenant's object": {
    code: 'DI_SCOPE_MISMATCH',
    wrong: all(perRequest(Id), slow(A, perTenant), holds(A, Scopes.singleton)),
    advice: {
      'Bind Goal in the scope tenant': all(perRequest(Id), slow(A, perTenant), holds(A, perTenant)),
      'provider(A)': {
        module: all(perRequest(Id), slow(A, perTenant), holds(provider(A), Scopes.singleton)),
        use: (injector) => injector.runInScope((scope) => scope.get(Goal)[0].getAsync())
      }
    }
  },
  'a singleton that looks into requests, first seen after the boot': {
    code: 'DI_SCOPE_MISMATCH',
    wrong: { module: perRequest(A), use: useWatcher },
    advice: {
      'Bind Watcher in a module': { module: all(perRequest(A), (binder) => binder.bind(Watcher)), use: useWatcher },
      'ambient: true': { module: perRequest(A), options: { ambient: true }, use: useWatcher }
    }
  },
  "a tenant's id that is a singleton": {
    code: 'DI_INVALID_BINDING',
    wrong: all(slow(Id, Scopes.singleton), slow(Goal, perTenant)),
    advice: {
      'a factory and .in(Scopes.request)': all(perRequest(Id), slow(Goal, perTenant)),
      toValue: all(value(Id, 'one'), slow(Goal, perTenant))
    }
  },
  'an async function given to toFactory': {
    code: 'DI_INVALID_BINDING',
    wrong: (binder) => binder.bind(Goal).toFactory([], async () => 1),
    advice: { 'toAsyncFactory and a scope': slow(Goal, Scopes.singleton) }
  },
  'a provider whose get is async': {
    code: 'DI_INVALID_BINDING',
    wrong: (binder) => binder.bind(Goal).toProvider(AsyncProvider),
    advice: {
      'toAsyncFactory([Provider], (provider) => provider.get()) and a scope': (binder) => {
        binder.bind(Goal).toAsyncFactory([AsyncProvider], (provider) => provider.get()).in(Scopes.request)
      }
    }
  },
  'an async provider method': {
    code: 'DI_INVALID_BINDING',
    wrong: all(class { configure () {} @provides(Goal) async goal () {} }),
    advice: {
      'async: true and a scope':
        all(class { configure () {} @provides(Goal, { async: true, scope: Scopes.request }) async goal () {} })
    }
  },
  'an async factory with no scope': {
    code: 'DI_INVALID_BINDING',
    wrong: (binder) => binder.bind(Goal).toAsyncFactory([], async () => 1),
    advice: {
      '.in(Scopes.singleton)': slow(Goal, Scopes.singleton),
      '.in(Scopes.request)': slow(Goal, Scopes.request),
      '.in(Scopes.transient)': slow(Goal, Scopes.transient)
    }
  },
  'onCommit outside a request': {
    code: 'DI_INVALID_BINDING',
    wrong: (binder) => binder.bind(Goal).toFactory([], Array.of).onCommit(() => {}),
    advice: {
      '.in(Scopes.request)': (binder) => binder.bind(Goal).toFactory([], Array.of).onCommit(() => {}).in(Scopes.request)
    }
  },
  'a custom scope that nothing binds': {
    code: 'DI_INVALID_BINDING',
    wrong: all(value(A), holds(A, session)),
    advice: { 'binder.bindScope(session, ...)': all(value(A), holds(A, session), sessions) }
  },
  'an async dependency in a custom scope': {
    code: 'DI_INVALID_BINDING',
    wrong: all(sessions, slow(A, Scopes.transient), holds(A, session)),
    advice: {
      'Make the async binding a singleton': all(sessions, slow(A, Scopes.singleton), holds(A, session)),
      'a built-in scope': all(slow(A, Scopes.transient), holds(A, Scopes.request))
    }
  },
  'a seed as a contribution': {
    code: 'DI_INVALID_BINDING',
    wrong: all(needs(allOf(A)), (binder) => binder.multibind(A).toSeed()),
    advice: {
      'contribute that with to()': {
        module: all(needs(allOf(A)), seed(B), (binder) => binder.multibind(A).to(B)),
        use: seeding(B)
      }
    }
  },
  'a class with assisted parameters, asked for directly': {
    code: 'DI_INVALID_BINDING',
    wrong: needs(Product),
    advice: { 'factoryOf(Class)': needs(factoryOf(Product)) }
  },
  'a marker with no interceptor': {
    code: 'DI_INVALID_BINDING',
    wrong: needs(Marked),
    advice: { 'binder.intercept(timed, dependencies, fn)': all(needs(Marked), timing) }
  },
  'a marked object that the injector did not build': {
    code: 'DI_INVALID_BINDING',
    wrong: all(timing, value(Goal, new Marked())),
    advice: {
      'toClass(Class, dependencies)': all(timing, (binder) => binder.bind(Goal).toClass(Marked, [])),
      'in an override': { module: all(timing, needs()), options: { overrides: [value(Goal, new Marked())] } }
    }
  },
  'a service in the list of modules': {
    code: 'DI_INVALID_MODULE',
    wrong: all(AsyncProvider),
    advice: { '(binder) => binder.bind(Service)': all(needs(AsyncProvider), (binder) => binder.bind(AsyncProvider)) }
  },
  "a request's object, asked of the root": {
    code: 'DI_OUT_OF_SCOPE',
    wrong: { module: perRequest(Goal), use: (injector) => injector.get(Goal) },
    advice: { 'injector.runInScope()': perRequest(Goal) }
  },
  'currentInjector with no ambient scope': {
    code: 'DI_OUT_OF_SCOPE',
    wrong: { module: all(), use: (injector) => injector.runInScope(currentInjector) },
    advice: {
      'ambient: true': {
        module: all(),
        options: { ambient: true },
        use: (injector) => injector.runInScope(currentInjector)
      }
    }
  },
  'a seed that was not given': {
    code: 'DI_NOT_SEEDED',
    wrong: all(seed(A), needs(A)),
    advice: {
      'seed(A, value)': { module: all(seed(A), needs(A)), use: seeding(A) },
      'optional(A)': all(seed(A), needs(optional(A)))
    }
  },
  'a job that needs the HTTP request': {
    code: 'DI_NOT_SEEDED',
    wrong: all(fromRequest(Id, REQUEST), holds(Id, perTenant)),
    advice: {
      'the id of a keyed scope': { module: all(fromRequest(Id, REQUEST), holds(Id, perTenant)), use: seeding(Id) },
      'toSeed()': { module: all(seed(A), needs(A)), use: seeding(A) },
      'optional(REQUEST)': all(fromRequest(Id, optional(REQUEST)), holds(Id, perTenant))
    }
  },
  'seeding a key that is no seed': {
    code: 'DI_INVALID_BINDING',
    wrong: { module: perRequest(Goal), use: seeding(Goal) },
    advice: { 'binder.bind(Goal).toSeed()': { module: seed(Goal), use: seeding(Goal) } }
  },
  'get of an async object': {
    code: 'DI_ASYNC',
    wrong: { module: slow(Goal, Scopes.transient), use: (injector) => injector.get(Goal) },
    advice: { 'getAsync()': slow(Goal, Scopes.transient) }
  },
  'getAsync of a thenable': {
    code: 'DI_ASYNC',
    wrong: value(Goal, { then () {} }),
    advice: { 'Use get()': { module: value(Goal, { then () {} }), use: (injector) => [injector.get(Goal)] } }
  },
  'work that outlives its request': {
    code: 'DI_CLOSED',
    wrong: { module: perRequest(Goal), use: (injector) => outliving(injector, () => {}) },
    advice: {
      'hold(promise)': {
        module: perRequest(Goal),
        use: (injector) => outliving(injector, (scope, work) => scope.hold(work))
      }
    }
  }
}

function timing (binder): void {
  binder.intercept(timed, [], (call) => call.proceed())
}

function useWatcher (injector): Promise<unknown> {
  return injector.runInScope((scope) => scope.get(Watcher).a.get())
}

function seeding (key): (injector) => Promise<unknown> {
  return (injector) => injector.runInScope((scope) => {
    scope.seed(key, 1)
    return scope.get(Goal)
  })
}

/** Starts work in a request that asks for `Goal` one turn after the request's own code has ended. */
async function outliving (injector, started: (scope, work: Promise<unknown>) => void): Promise<unknown> {
  const [work] = await injector.runInScope((scope) => {
    const work = new Promise((resolve) => setImmediate(resolve)).then(() => scope.get(Goal))
    started(scope, work)
    return [work]
  })
  return work
}

async function run (program: Program): Promise<void> {
  const { module, options, use } = typeof program === 'function' ? { module: program } as any : program
  await using injector = await createInjector([(binder) => { module(binder) }], options)
  await (use === undefined ? injector.runInScope((scope) => scope.getAsync(Goal)) : use(injector))
}

for (const [title, { code, wrong, advice }] of Object.entries(ROWS)) {
  t.test(`the advice on ${title} works`, async (t) => {
    const error = await rejection(run(wrong))
    const faults = error.code === 'DI_CREATION_FAILED' ? error.errors : [error]
    t.strictSame(faults.map((fault) => fault.code), [code])
    for (const [words, followed] of Object.entries(advice)) {
      t.match(faults[0].message, words)
      await t.resolves(run(followed), words)
    }
  })
}

t.test("no advice on a library's class is to decorate it", async (t) => {
  for (const module of [needs(Redis), (binder) => binder.bind(Redis)]) {
    t.notMatch((await rejection(run(module))).message, '@injectable')
  }
})
