import { createInjector, CreationError, DiError, forward, injectable, named, optional, provider, REPLY, Scopes, token } from 'fastify-injector'
import pino from 'pino'
import t from 'tap'
import { collectLogs } from '../fastify/logs.js'
import { USES } from '../runtime/uses.js'
import { projectRoot, run } from '../support/child-process.js'
import { faultsOf, onlyFault, outline, rejection, thrown } from './caught.js'

const [Thing, Other, Absent] = ['Thing', 'Other', 'Absent'].map((name) => token<any>(name))
const PLACE = /faults\.test\.ts:\d+/

t.test('a failed boot is one CreationError, whose message is the messages of its faults', async (t) => {
  const error = await rejection(createInjector((binder) => {
    binder.bind(Thing).to(Absent)
    binder.bind(Other).toFactory([Other], () => {})
  }))
  t.ok(error instanceof CreationError && error instanceof DiError && error instanceof Error)
  t.strictSame([error.name, error.code, error.errors[0].name], ['CreationError', 'DI_CREATION_FAILED', 'DiError'])
  t.strictSame(error.errors.map(outline), ['DI_MISSING_BINDING Absent: Thing > Absent', 'DI_CYCLE Other: Other > Other'])
  t.equal(error.message, `Could not create the injector: 2 faults.\n\n1) ${error.errors[0].message}\n\n2) ${error.errors[1].message}`)
})

t.test('a CreationError that nothing catches prints each fault once', async (t) => {
  const program = "const { createInjector, token } = require('fastify-injector'); createInjector((binder) => binder.bind(token('A')).to(token('B')))"
  const { code, output } = await run(process.execPath, ['--eval', program], { cwd: projectRoot })
  t.strictSame([code, output.match(/nothing is bound to B/g)?.length], [1, 1])
})

t.test('one cause is one fault, however many bindings it breaks', async (t) => {
  class Unlisted { constructor (readonly thing) {} }
  class BadKey { static inject = [undefined] }
  class BadScope { static scope = 'forever' }
  class Captor { static inject = [Other]; static scope = Scopes.singleton }
  const causes: Array<[string, (binder) => unknown]> = [
    ['DI_MISSING_BINDING', () => {}],
    ['DI_DUPLICATE_BINDING', (binder) => [1, 2, 3].map((value) => binder.bind(Thing).toValue(value))],
    ['DI_CYCLE', (binder) => [binder.bind(Thing).toFactory([Other, Absent], () => {}), binder.bind(Other).to(Thing), binder.bind(Absent).to(Other)]],
    ['DI_SCOPE_MISMATCH', (binder) => [binder.bind(Thing).to(Captor), binder.bind(Other).toSeed()]],
    ['DI_UNDECLARED', (binder) => [Thing, Other, Unlisted].map((key) => binder.bind(key).toClass(Unlisted))],
    ['DI_INVALID_KEY', (binder) => [Thing, Other, BadKey].map((key) => binder.bind(key).toClass(BadKey))],
    ['DI_INVALID_BINDING', (binder) => [Thing, Other].map((key) => binder.bind(key).toClass(BadScope))],
    ['DI_INVALID_BINDING', (binder) => binder.bind(Thing).toFactory([], async () => {})],
    ['DI_INVALID_BINDING', (binder) => binder.bind(Thing).toAsyncFactory([], async () => {}).in('forever')],
    ['DI_INVALID_BINDING', (binder) => binder.bind(Thing)],
    ['DI_START_FAILED', (binder) => binder.bind(Thing).toAsyncFactory([], async () => { throw new Error('No') }).in(Scopes.singleton)]
  ]
  function dependents (binder) {
    for (const scope of Object.values(Scopes)) {
      const direct = token(`Direct ${scope}`)
      binder.bind(direct).toFactory([Thing, Thing, provider(Thing), forward(() => Thing)], () => {}).in(scope)
      binder.bind(token(`Indirect ${scope}`)).toFactory([direct], () => {}).in(scope)
    }
  }
  for (const [code, cause] of causes) t.strictSame((await faultsOf([dependents, cause])).map((fault) => fault.code), [code])
})

t.test('a fault hides no other, not even in the same class', async (t) => {
  class Wreck {
    static scope = Scopes.singleton
    static inject: unknown[] = [Absent, 'name', Other, forward(() => Wreck)]
    constructor (readonly a, readonly b, readonly c, readonly d, readonly e) {}
  }
  const faults = await faultsOf((binder) => { binder.bind(Wreck); binder.bind(Other).toSeed() })
  t.strictSame(faults.map((fault) => fault.code).sort(), ['DI_CYCLE', 'DI_INVALID_KEY', 'DI_MISSING_BINDING', 'DI_SCOPE_MISMATCH', 'DI_UNDECLARED'])
})

t.test('a class with no place reports that of the nearest binding that needs it, however long the way', async (t) => {
  const above = (key, count) => count === 0 ? key : above(class Link { static inject = [key] }, count - 1)
  class Unlisted { static scope = Scopes.transient; constructor (readonly thing) {} }
  for (const bottom of [Absent, Unlisted, 'name']) {
    const fault = await onlyFault((binder) => {
      binder.bind(Thing).to(above(Other, 20))
      binder.bind(Other).to(above(bottom, 20))
    })
    t.match(fault.message, new RegExp(`Other \\(\\S*${PLACE.source}\\)`))
    t.ok(fault.path!.length >= 42 && fault.message.length < 600, 'the path is whole, and the message short')
  }
})

t.test('places are still found when the application has turned stack traces off', async (t) => {
  const limit = Error.stackTraceLimit
  t.teardown(() => { Error.stackTraceLimit = limit })
  Error.stackTraceLimit = 0
  t.match((await onlyFault((binder) => binder.bind(Thing).to(Absent))).message, PLACE)
  t.equal(Error.stackTraceLimit, 0)
})

t.test('an error at request time holds no value and no file path, and a wiring fault sends its place to the log', async (t) => {
  const SECRET = 'hunter2'
  @injectable({ inject: [Absent] }) class Missing {}
  @injectable({ inject: [named(Other, 'typo')] }) class Lookalike {}
  @injectable() class Unlisted { constructor (readonly thing) {} }
  @injectable({ inject: [SECRET as any] }) class BadKey {}
  @injectable({ inject: [forward(() => { throw new Error(`${SECRET} in ${__filename}`) })] }) class BadForward {}
  @injectable({ scope: SECRET as any }) class BadScope {}
  @injectable({ inject: [forward(() => Loop)] }) class Loop {}
  @injectable({ inject: [Other], scope: Scopes.singleton }) class Captor {}
  @injectable({ inject: [provider(Other)], scope: Scopes.singleton }) class TooLate {}

  const { lines, logger: { level, stream } } = collectLogs('error')
  const [Slow, Chosen, Leaky] = ['Slow', 'Chosen', 'Leaky'].map((name) => token(name))
  const injector = await createInjector((binder) => {
    binder.bind(Other).toSeed()
    binder.bind(Slow).toAsyncFactory([], async () => SECRET).in(Scopes.request)
    binder.bind(Chosen).toChoice([Other], (other) => other, { slow: Slow })
    binder.bind(Leaky).toFactory([], () => SECRET).in(Scopes.request).onDispose(() => { throw new Error(`${SECRET} in ${__filename}`) })
  }, { logger: pino({ level }, stream) })
  const scope = injector.createScope()
  scope.seed(Other, SECRET)

  const errors = [Missing, Lookalike, Unlisted, BadKey, BadForward, BadScope, Loop, Captor, TooLate].map((key) => thrown(() => scope.get(key)))
  t.strictSame(lines.map((line) => PLACE.test(line.err.message)), errors.map(() => true))
  errors.push(
    ...[Slow, Chosen, REPLY, SECRET as any].map((key) => thrown(() => scope.get(key))),
    ...[() => scope.seed(Other, SECRET), () => scope.seed(Slow, SECRET), () => scope.hold(SECRET as any), () => injector.get(Other), () => named(SECRET as any, 'a')].map(thrown)
  )
  scope.get(Leaky)
  errors.push(await rejection(scope.close()), thrown(() => scope.get(Other)))
  t.strictSame(errors.filter((error) => error instanceof CreationError || !(error instanceof DiError) || /hunter2|\.ts|\//.test(error.message)), [])
})

t.test('bad input gets a coded error', async (t) => {
  const BAD: any[] = [undefined, null, 'name', 0, true, Symbol('name'), 1n, {}, Object.create(null), Promise.resolve()]
  const NO_KEYS = [...BAD, [], [Thing], () => Thing, async () => {}, Thing.toString.bind(Thing)]
  const codesOf = async (values, attempt) => [...new Set(await Promise.all(values.map(async (value) => outline(await attempt(value)).split(/[ :]/)[0])))]
  const inModule = (record) => (value) => onlyFault((binder) => { record(binder, value) })
  const injector: any = await createInjector((binder) => binder.bind(Other).toSeed())
  const scope = injector.createScope()

  const rows: Array<[string, string, unknown[], (value: any) => unknown]> = [
    ['bind', 'DI_INVALID_KEY', NO_KEYS, inModule((binder, value) => binder.bind(value).toValue(1).in(Scopes.singleton).onDispose())],
    ['to', 'DI_INVALID_KEY', NO_KEYS, inModule((binder, value) => binder.bind(Thing).to(value))],
    ['toClass', 'DI_INVALID_KEY', NO_KEYS, inModule((binder, value) => binder.bind(Thing).toClass(value))],
    ["a factory's list", 'DI_INVALID_KEY', NO_KEYS, inModule((binder, value) => binder.bind(Thing).toFactory([value], () => {}))],
    ["a class's list", 'DI_INVALID_KEY', NO_KEYS, inModule((binder, value) => binder.bind(class { static inject = [value] }))],
    ['provider', 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => injector.get(provider(value)))],
    ['optional', 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => injector.get(optional(value)))],
    ['forward', 'DI_INVALID_KEY', [...BAD, class {}], (value) => thrown(() => injector.get(forward(value)))],
    ["forward's result", 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => injector.get(forward(() => value)))],
    ['get', 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => scope.get(value))],
    ['getAsync', 'DI_INVALID_KEY', NO_KEYS, (value) => rejection(scope.getAsync(value))],
    ['getProvider', 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => scope.getProvider(value))],
    ['seed', 'DI_INVALID_KEY', NO_KEYS, (value) => thrown(() => scope.seed(value, 1))],
    ['the list of toFactory', 'DI_INVALID_BINDING', BAD, inModule((binder, value) => binder.bind(Thing).toFactory(value, () => {}))],
    ['the function of toFactory', 'DI_INVALID_BINDING', BAD, inModule((binder, value) => binder.bind(Thing).toFactory([], value))],
    ['in', 'DI_INVALID_BINDING', BAD, inModule((binder, value) => binder.bind(class {}).in(value))],
    ['onStart', 'DI_INVALID_BINDING', BAD, inModule((binder, value) => binder.bind(class {}).onStart(value))],
    ['onDispose', 'DI_INVALID_BINDING', BAD.slice(1), inModule((binder, value) => binder.bind(class {}).onDispose(value))],
    ['the modules', 'DI_INVALID_MODULE', [...BAD, Thing, class {}, async () => {}], (value) => onlyFault(value)],
    ['a module that throws it', 'DI_INVALID_MODULE', BAD, inModule((_binder, value) => { throw value })],
    ['a singleton that throws it', 'DI_START_FAILED', BAD, inModule((binder, value) => binder.bind(Thing).toFactory([], () => { throw value }).asEagerSingleton())],
    ['the options', 'DI_INVALID_OPTION', [null, 'tool', 0, [], () => {}, { stge: 'tool' }, { overrides: 'fakes' }], (value) => onlyFault([], value)],
    ...['stage', 'logger', 'ambient', 'startTimeout', 'closeTimeout'].map((name): typeof rows[0] =>
      [`the option ${name}`, 'DI_INVALID_OPTION', [null, 'name', -1, NaN, Symbol('name'), 1n, Object.create(null)], (value) => onlyFault([], { [name]: value })]),
    ['the list of call', 'DI_INVALID_OPTION', BAD, (value) => thrown(() => scope.call(value, () => {}))],
    ['the function of call', 'DI_INVALID_OPTION', BAD, (value) => thrown(() => scope.call([], value))],
    ['runInScope', 'DI_INVALID_OPTION', BAD, (value) => rejection(injector.runInScope(value))],
    ['hold', 'DI_INVALID_OPTION', [...BAD.slice(0, -1), async () => {}], (value) => thrown(() => scope.hold(value))]
  ]
  for (const [place, code, values, attempt] of rows) t.strictSame(await codesOf(values, attempt), [code], `in ${place}`)

  const holed = [Other, , Other] // eslint-disable-line no-sparse-arrays
  t.equal((await onlyFault((binder) => { binder.bind(Other).toValue(1); binder.bind(Thing).toFactory(holed, () => {}) })).code, 'DI_INVALID_KEY', 'in a hole in a list')
  const endless = forward(() => endless)
  t.equal(thrown(() => injector.get(endless)).code, 'DI_TOO_DEEP', 'in a forward to itself')
})

t.test('the depth of a chain', async (t) => {
  /** Binds keys that each give one more than the next. */
  function chain (length, link) {
    const keys = Array.from({ length }, (_, index) => token<number>(`Link${index}`))
    return { top: keys[0], module: (binder) => keys.forEach((key, index) => link(binder.bind(key), keys.slice(index + 1, index + 2))) }
  }
  const count = (below = 0) => below + 1
  const classes = (length, scope = Scopes.transient): any => Array.from({ length }).reduce((next) => class Link {
    static inject = next === undefined ? [] : [optional(next as any)]
    static scope = scope
    readonly depth
    constructor (below = { depth: 0 }) { this.depth = below.depth + 1 }
  }, undefined)

  for (const scope of Object.values(Scopes)) {
    t.test(`may be 1,000 ${scope} objects: classes, factories or async factories`, async (t) => {
      const Top = classes(1000, scope)
      const plain = chain(1000, (builder, next) => builder.toFactory(next, count).in(scope).onDispose(() => {}))
      const waiting = chain(1000, (builder, next) => builder.toAsyncFactory(next, async (below) => count(below)).in(scope))
      const injector = await createInjector([plain.module, waiting.module], { stage: 'development', ambient: true })
      for (const use of USES) {
        t.strictSame(await injector.runInScope(async (request) => [(request.get(Top) as any).depth, request.get(plain.top), await request.getAsync(waiting.top)]), [1000, 1000, 1000], use)
      }
      await injector.close()
    })
  }

  t.test('of 1,000 carries an error out from its bottom, with the whole path', async (t) => {
    const { top, module } = chain(1000, (builder, next) => next.length === 0 ? builder.toSeed() : builder.toFactory(next, count))
    const injector = await createInjector(module)
    for (const use of USES) t.equal(thrown(() => injector.createScope().get(top)).path.length, 1000, use)
  })

  t.test('of 1,001 is DI_TOO_DEEP, also if get comes upon it piece by piece', async (t) => {
    t.equal((await onlyFault(chain(1001, (builder, next) => builder.toFactory(next, count)).module)).code, 'DI_TOO_DEEP')
    const Below = classes(1000)
    const injector = await createInjector((binder) => binder.bind(Below))
    t.equal(thrown(() => injector.get(class Top { static inject = [Below] })).code, 'DI_TOO_DEEP')
  })

  t.test('of 20,000 is one short fault, and a cycle of that length too', async (t) => {
    const Bottom = class { static inject: unknown[] = [] }
    const Top: any = Array.from({ length: 20_000 }).reduce((next) => ({ Link: class { static inject = [next] } }).Link, Bottom)
    const tooDeep = await onlyFault((binder) => binder.bind(Top))
    Bottom.inject = [Top]
    const cycle = await onlyFault((binder) => binder.bind(Top))
    t.strictSame([tooDeep, cycle].map(({ code, message }) => [code, message.length < 600]), [['DI_TOO_DEEP', true], ['DI_CYCLE', true]])
  })
})
