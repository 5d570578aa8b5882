/** A user's value is opaque: wherever it comes from, it arrives as it is, and no look of ours at it can throw. */
import { cleanEnv, port, url } from 'envalid'
import Fastify from 'fastify'
import {
  allOf, assisted, bound, boundFields, createInjector, customScope, diPlugin, DiError, factoryOf, forward, injected,
  inspect, keyedScope, mapOf, marker, optional, provider, Scopes, setting, task, token
} from 'fastify-injector'
import { pino } from 'pino'
import t from 'tap'
import { faultsOf, onlyFault, rejection, thrown } from '../errors/caught.js'
import { USES } from '../runtime/uses.js'

const validatedEnv = () => cleanEnv({ PORT: '8080', API: 'https://example.com/' }, { PORT: port(), API: url() })

function refuse (): never {
  throw new Error('The value was touched')
}

function revoked (target: object): object {
  const { proxy, revoke } = Proxy.revocable(target, {})
  revoke()
  return proxy
}

/** A promise reads `then` of whatever it carries, so only the values that allow that can pass through one. */
const VALUES: Array<{ name: string, value: any, fitsInPromise?: boolean }> = [
  { name: "envalid's environment", value: validatedEnv(), fitsInPromise: true },
  { name: 'an object with no prototype', value: Object.create(null), fitsInPromise: true },
  { name: 'data with the names of built-ins', value: { constructor: 1, toString: 2, then: 3 }, fitsInPromise: true },
  { name: 'a proxy whose every trap throws', value: new Proxy({}, new Proxy({}, { get: () => refuse })) },
  { name: 'a revoked proxy', value: revoked({}) },
  { name: 'a revoked proxy of a function', value: revoked(() => {}) }
]

const [Value, Other, Slow, Holder, Id] = ['Value', 'Other', 'Slow', 'Holder', 'Id'].map((name) => token<any>(name))
const Seed = token<any>('Seed')
const everywhere = customScope('everywhere')
const perId = keyedScope('id', Id)
const ignore = () => {}

/** Each way in which a value becomes what `Value` gives. */
function sourcesOf (value): Record<string, (binder) => unknown> {
  class Substitute {
    static inject = []
    constructor () { return value }
  }
  class Fields {
    @bound(Value) field = value
  }
  const other = (binder) => binder.bind(Other).toValue(value)
  const made = (binder) => binder.bind(Value).toFactory([], () => value)

  return {
    toValue: (binder) => binder.bind(Value).toValue(value),
    'toValue, twice': (binder) => [1, 2].forEach(() => binder.bind(Value).toValue(value)),
    'toValue with hooks': (binder) =>
      binder.bind(Value).toValue(value).onStart(ignore).onStop(ignore).onDispose(ignore),
    bindDefault: (binder) => binder.bindDefault(Value).toValue(value),
    'a transient factory': made,
    'a singleton factory': (binder) => made(binder).in(Scopes.singleton).onDispose(ignore),
    'a request factory': (binder) => made(binder).in(Scopes.request).onCommit(ignore).onDispose(ignore),
    'a keyed factory': (binder) => made(binder).in(perId).onDispose(ignore),
    'a custom scope': (binder) => {
      binder.bindScope(everywhere, (_key, create) => create)
      made(binder).in(everywhere)
    },
    'a constructor': (binder) => binder.bind(Value).toClass(Substitute).in(Scopes.request),
    'a link': (binder) => { other(binder); binder.bind(Value).to(Other) },
    'a choice': (binder) => { other(binder); binder.bind(Value).toChoice([], () => 'one', { one: Other }) },
    'a decorator': (binder) => { made(binder); binder.decorate(Value, [], (inner) => inner) },
    'a seed': (binder) => binder.bind(Value).to(Seed),
    'a fallback': (binder) => binder.fallback({ has: (key) => key === Value, get: () => value }),
    'a bound field': (binder) => binder.install(boundFields(new Fields())),
    'a provider object': (binder) => {
      binder.bind(Other).toValue({ get: () => value })
      binder.bind(Value).toProvider(Other)
    },
    'a converter': (binder) => {
      binder.bindSettings({ NAME: 'text' })
      binder.convert(Other, () => value)
      binder.bind(Value).to(setting('NAME', Other))
    },
    'a setting': (binder) => {
      [1, 2].forEach(() => binder.bindSettings({ NAME: value }))
      binder.bind(Value).to(setting('NAME', { '~standard': { validate: (raw) => ({ value: raw }) } }))
    }
  }
}

/** `Holder` gets the value beside something that it must wait for. */
function common (binder): void {
  binder.bind(Seed).toSeed().onDispose(ignore)
  binder.bind(Id).toFactory([], () => 'one').in(Scopes.request)
  binder.bind(Slow).toAsyncFactory([], async () => 'slow').in(Scopes.request)
  binder.bind(Holder).toFactory([Slow, Value], (_slow, value) => ({ value })).in(Scopes.request)
}

/** Runs each case, and gives the name and the error of those that failed. */
async function failuresAmong (cases: Record<string, any>, check: (subject: any) => Promise<void>): Promise<string[]> {
  const failures: string[] = []
  for (const [name, subject] of Object.entries(cases)) {
    await check(subject).catch((error) => failures.push(`${name}: ${error.stack.split('\n', 4).join(' ')}`))
  }
  return failures
}

for (const { name, value, fitsInPromise } of VALUES) {
  // Neither tap nor assert is given the value, since they would look at it.
  function mustBeIt (given: unknown): void {
    if (given !== value) throw new Error('Another value arrived')
  }

  t.test(`${name} arrives untouched from every source, whether or not the injector logs`, async (t) => {
    for (const level of ['warn', 'trace']) {
      const warnings: string[] = []
      const logger = pino({ level }, { write: (line) => JSON.parse(line).level >= 40 && warnings.push(line) })
      const failures = await failuresAmong(sourcesOf(value), async (source) => {
        const injector = await createInjector([common, (binder) => { source(binder) }], { logger })
        for (let use = 0; use < USES.length; use++) {
          await injector.runInScope(async (scope) => {
            scope.seed(Seed, value)
            scope.call([Value, provider(Value), optional(Value)], (plain, later, maybe) => {
              [plain, later.get(), maybe].forEach(mustBeIt)
            })
          })
          await injector.runInScope(async (scope) => {
            scope.seed(Seed, value)
            mustBeIt((await scope.getAsync(Holder)).value)
            if (fitsInPromise) mustBeIt(await scope.getAsync(Value))
          })
        }
        JSON.stringify(inspect(injector).toJSON())
        await injector.close()
      })
      t.strictSame([...failures, ...warnings], [], level)
    }
  })

  t.test(`${name} passes as a contribution, an argument and a route's service`, async (t) => {
    const marked = marker('marked')
    class Product {
      static inject = [assisted(), Value]
      constructor (readonly given, readonly injected) {}
      @marked() echo (given) { return given }
    }
    const job = task([Value], (input: unknown, service) => [input, service])
    const app = Fastify()
    t.teardown(() => app.close())
    app.register(diPlugin, [common, (binder) => {
      binder.bind(Value).toValue(value)
      binder.multibind(Other, 'one').toValue(value)
      binder.intercept(marked, [Value], (call, service) => call.proceed(service))
    }])
    app.get('/sync', injected([Value], async (_request, _reply, service) => service === value))
    app.get('/async', injected([Slow, Value], async (_request, _reply, _slow, service) => service === value))

    for (const path of ['/sync', '/async']) t.equal((await app.inject(path)).body, 'true', path)
    const { injector } = app
    const product = injector.get(factoryOf(Product))(value)
    const arrived = [
      ...injector.get(allOf(Other)), ...injector.get(mapOf(Other)).values(), ...await injector.get(job)(value),
      product.given, product.injected, product.echo(undefined)
    ]
    t.strictSame(arrived.map((each) => each === value), Array(7).fill(true))
  })

  t.test(`${name} in the wrong place gets a coded error`, async (t) => {
    const boot = (module) => () => createInjector([module])
    const injector = await createInjector([])
    const mistakes = {
      // Any function may be a module, and is called to find out.
      ...typeof value === 'object' && { module: boot(value) },
      key: boot((binder) => binder.bind(value).toValue(1)),
      link: boot((binder) => binder.bind(Value).to(value)),
      class: boot((binder) => binder.bind(Value).toClass(value)),
      list: boot((binder) => binder.bind(Value).toFactory(value, ignore)),
      entry: boot((binder) => binder.bind(Value).toFactory([value], ignore)),
      'entry of a class': boot((binder) => binder.bind(Value).toClass(class {}, [value])),
      wrapped: boot((binder) => binder.bind(Value).to(provider(optional(forward(() => value))))),
      contributions: boot((binder) => binder.bind(Value).to(allOf(value))),
      scope: boot((binder) => binder.bind(Value).toValue(1).in(value)),
      fallback: boot((binder) => binder.fallback(value)),
      'type of a setting': boot((binder) => binder.bind(Value).to(setting('NAME', value))),
      'value of a setting': boot((binder) => {
        binder.bindSettings({ NAME: value })
        binder.bind(Value).to(setting('NAME'))
      }),
      'source without the setting': boot((binder) => {
        binder.bindSettings(value)
        binder.bind(Value).to(setting('a.b'))
      }),
      "a route's list": () => Fastify().register(diPlugin, []).get('/', injected([value], ignore)).ready(),
      "a keyed scope's id": async () => {
        const tenants = await createInjector((binder) => {
          binder.bind(Id).toFactory([], () => value).in(Scopes.request)
          binder.bind(Value).toFactory([], ignore).in(perId)
        })
        await tenants.runInScope((scope) => scope.get(Value))
      },
      get: () => injector.get(value),
      seed: () => injector.runInScope((scope) => scope.seed(value, 1)),
      hold: () => injector.runInScope((scope) => scope.hold(value)),
      inspect: () => inspect(value),
      token: () => token(value)
    }
    t.strictSame(await failuresAmong(mistakes, async (mistake) => {
      const error = await rejection((async () => { await mistake() })())
      // If we had touched the value inside a module, the report would blame the module for throwing.
      if (!(error instanceof DiError) || error.cause !== undefined) throw error
    }), [])
  })

  t.test(`${name}, thrown by a factory, reaches the caller or the report`, async (t) => {
    const failing = (binder) => binder.bind(Value).toFactory([], () => { throw value })
    const injector = await createInjector([failing])
    t.ok(USES.every(() => thrown(() => injector.get(Value)) === value))

    const fault = await onlyFault([(binder) => failing(binder).asEagerSingleton()])
    t.strictSame([fault.code, fault.cause === value], ['DI_START_FAILED', true])
  })

  if (typeof value === 'object') {
    t.test(`${name} has no members to inject`, async (t) => {
      const injector = await createInjector([(binder) => binder.requestInjection(value)])
      t.doesNotThrow(() => injector.injectMembers(value))
      t.doesNotThrow(() => inspect(injector).toJSON())
    })
  }
}

t.test("envalid's environment is a source of settings, and a name that it lacks is an ordinary fault", async (t) => {
  const from = (...names: string[]) => (binder) => {
    binder.bindSettings(validatedEnv())
    binder.bind(Value).toFactory(names.map((name) => setting(name)), (...values) => values)
  }
  t.strictSame((await createInjector([from('PORT', 'API')])).get(Value), ['8080', 'https://example.com/'])

  const faults = await faultsOf([from('PROT', 'API.host')])
  t.strictSame(faults.map(({ code }) => code), ['DI_MISSING_BINDING', 'DI_MISSING_BINDING'])
  t.match(faults.find(({ key }) => key === 'PROT').message, 'Did you mean PORT?')
})

t.test('two sources agree on a setting only if their values can be seen to be equal', async (t) => {
  const asItIs = setting('NAME', { '~standard': { validate: (value) => ({ value }) } })
  const giving = (...values: unknown[]) => (binder) => {
    for (const NAME of values) binder.bindSettings({ NAME })
    binder.requireBinding(asItIs)
  }
  t.strictSame((await createInjector(giving({ ports: [80] }, { ports: [80] }))).get(asItIs), { ports: [80] })
  t.equal((await onlyFault(giving({ ports: [80] }, { ports: [81] }))).code, 'DI_DUPLICATE_BINDING')
  t.equal((await onlyFault(giving({}, revoked({})))).code, 'DI_DUPLICATE_BINDING')
})
