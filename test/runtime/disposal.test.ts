import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { createInjector, forward, Injector, provider, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { outline, rejection, thrown } from '../errors/caught.js'
import { turns } from '../fastify/waiting.js'
import { disposables } from './disposables.js'
import { USES } from './uses.js'

const Thing = token<any>('Thing')
const Other = token<any>('Other')

for (const scope of Object.values(Scopes)) {
  t.test(`how a ${scope} object is disposed`, async (t) => {
    let calls: string[] = []
    class Sync { [Symbol.dispose] () { calls.push(this instanceof Sync ? 'dispose' : 'detached') } }
    class Both extends Sync { async [Symbol.asyncDispose] () { await turns(); calls.push('asyncDispose') } }
    class InField { [Symbol.dispose] = () => { calls.push('dispose') } }
    class Closable { close () { calls.push('close') } dispose () { calls.push('dispose') } }
    const hook = async (object) => { await turns(); calls.push(`onDispose of ${object.constructor.name}`) }

    const rows: Array<[string, (builder) => any, string[]]> = [
      ['a class by onDispose before all else', (builder) => builder.toClass(Both).onDispose(hook), ['onDispose of Both']],
      ['else by Symbol.asyncDispose', (builder) => builder.toClass(Both), ['asyncDispose']],
      ['else by Symbol.dispose', (builder) => builder.toClass(Sync), ['dispose']],
      ['which may be a field', (builder) => builder.toClass(InField), ['dispose']],
      ['and never by a method that only sounds like it', (builder) => builder.toClass(Closable), []],
      ['a linked class once', (builder) => builder.to(Sync), ['dispose']],
      ['and by the onDispose of the link alone', (builder) => builder.to(Sync).onDispose(hook), ['onDispose of Sync']],
      ["a factory's result not unasked", (builder) => builder.toFactory([], () => new Both()), []],
      ["nor an async factory's", (builder) => builder.toAsyncFactory([], async () => new Both()), []],
      ['but by onDispose(fn)', (builder) => builder.toAsyncFactory([], async () => new Both()).onDispose(hook), ['onDispose of Both']],
      ['or, after onDispose() alone, by its symbol', (builder) => builder.toFactory([], () => new Both()).onDispose(), ['asyncDispose']]
    ]
    for (const [title, bindTo, expected] of rows) {
      calls = []
      const injector = await createInjector((binder) => bindTo(binder.bind(Thing)).in(scope))
      for (let request = 0; request < 3; request++) await injector.runInScope((request) => request.getAsync(Thing))
      const afterRequests = calls.splice(0)
      await injector.close()
      t.strictSame([afterRequests, calls], scope === Scopes.singleton ? [[], expected] : [USES.flatMap(() => expected), []], title)
    }
  })
}

t.test('a value or a seed is disposed only if its binding has onDispose, and then even if nothing asked for it', async (t) => {
  const { disposed, define } = disposables()
  const [Kept, Pool, Lent, Given] = ['Kept', 'Pool', 'Lent', 'Given'].map((name) => define(name))
  const injector = await createInjector((binder) => {
    binder.bind(Kept).toValue(new Kept())
    binder.bind(Pool).toValue(new Pool()).onDispose()
    binder.bind(Lent).toSeed()
    binder.bind(Given).toSeed().onDispose()
  }, { stage: 'development' })
  for (const use of USES) {
    await injector.runInScope((scope) => {
      scope.seed(Lent, new Lent())
      scope.seed(Given, new Given())
      scope.call([Kept, Lent], () => {})
    })
    t.strictSame(disposed.splice(0), ['Given'], use)
  }
  await injector.close()
  t.strictSame(disposed, ['Pool'])
})

t.test('a request factory that hands on a shared pool does not close it', async (t) => {
  const { disposed, define } = disposables()
  const Pool = define('Pool', Scopes.singleton)
  const injector = await createInjector((binder) => {
    binder.bind(Thing).toFactory([Pool], (pool) => pool).in(Scopes.request)
    binder.bind(Other).to(Pool).in(Scopes.request)
  })
  for (let request = 0; request < 3; request++) await injector.runInScope((scope) => scope.call([Thing, Other], () => {}))
  t.strictSame(disposed, [])
  await injector.close()
  t.strictSame(disposed, ['Pool'])
})

for (const scope of [Scopes.singleton, Scopes.request]) {
  t.test(`the order of disposal among ${scope} objects`, async (t) => {
    /** What is disposed once `work` has been done in a request and the injector is closed, on each use. */
    async function disposedAfter (disposed, module, work) {
      const injector = await createInjector(module)
      const orders: string[] = []
      for (let request = 0; request < 3; request++) {
        await injector.runInScope(work)
        orders.push(disposed.splice(0).join(' '))
      }
      await injector.close()
      return [...new Set([...orders, disposed.join(' ')])].filter((order) => order !== '')
    }

    t.test('dependents go first, each object once, and each waits for the one before', async (t) => {
      const { disposed, define } = disposables()
      const Base = define('Base', scope)
      const [Left, Right] = [define('Left', scope, [Base]), define('Right', scope, [Base])]
      const Top = define('Top', scope, [Left, Right])
      const module = (binder) => {
        binder.bind(Top).onDispose(async () => { await turns(); disposed.push('Top') })
        binder.bind(Thing).to(Base)
      }
      t.match((await disposedAfter(disposed, module, (request) => request.call([Thing, Top, Base], () => {}))).join(), /^Top (Left Right|Right Left) Base$/)
    })

    t.test('an object outlives the holder of its provider, although it was built later', async (t) => {
      const { disposed, define } = disposables()
      const Connection = define('Connection', scope)
      const Lazy = define('Lazy', scope, [provider(Connection)])
      const Top = define('Top', scope, [Lazy])
      t.strictSame(await disposedAfter(disposed, (binder) => binder.bind(Top), (request) => request.get(Top).held[0].held[0].get()), ['Top Lazy Connection'])
    })

    t.test('in a cycle that a provider breaks, the direct dependent goes first', async (t) => {
      const { disposed, define } = disposables()
      const Hen = define('Hen', scope, [provider(forward(() => Egg))])
      const Egg = define('Egg', scope, [Hen])
      t.strictSame(await disposedAfter(disposed, (binder) => binder.bind(Hen), (request) => request.get(Hen).held[0].get()), ['Egg Hen'])
    })

    t.test('an object under two keys is disposed once, after the dependents of both', async (t) => {
      const { disposed, define } = disposables()
      const Pool = define('Pool', scope)
      const [Reader, Writer] = [define('Reader', scope, [Pool]), define('Writer', scope, [Thing])]
      const module = (binder) => binder.bind(Thing).toFactory([Pool], (pool) => pool).in(scope).onDispose()
      t.match((await disposedAfter(disposed, module, (request) => request.call([Reader, Writer], () => {}))).join(), /^(Reader Writer|Writer Reader) Pool$/)
    })

    t.test('a failure stops nothing, and close rejects with every key and error', async (t) => {
      const { disposed, define } = disposables()
      const [first, second] = [new Error('First'), new Error('Second')]
      const Base = define('Base', scope)
      const injector = await createInjector((binder) => {
        binder.bind(Thing).toFactory([Other], () => ({})).in(scope).onDispose(() => { throw first })
        binder.bind(Other).toFactory([Base], () => ({})).in(scope).onDispose(async () => { throw second })
      })
      const owner = scope === Scopes.request ? injector.createScope() : injector
      owner.get(Thing)
      const error = await rejection(owner.close())
      t.equal(outline(error), 'DI_DISPOSE_FAILED Thing')
      t.match(error.message, /Thing.*Other/s)
      t.ok(error.errors.length === 2 && error.errors[0] === first && error.errors[1] === second)
      await owner.close()
      await injector.close()
      t.strictSame(disposed, ['Base'])
    })
  })
}

t.test('onDispose() on an object with no dispose symbol fails the close instead of doing nothing', async (t) => {
  const injector = await createInjector((binder) => binder.bind(Thing).toFactory([], () => ({})).in(Scopes.singleton).onDispose())
  t.strictSame((await rejection(injector.close())).errors.map(outline), ['DI_INVALID_BINDING Thing: Thing'])
})

t.test('what was built before a failure is disposed, an object whose member could not be filled included', async (t) => {
  const { disposed, define } = disposables()
  class Fragile extends define('Fragile', Scopes.request, [define('Part')]) {
    static injectMembers = { setUp: [] }
    setUp () { throw new Error('No') }
  }
  const injector = await createInjector([])
  for (const use of USES) {
    await rejection(injector.runInScope((scope) => scope.get(Fragile)))
    t.strictSame(disposed.splice(0), ['Fragile', 'Part'], use)
  }
})

t.test('ownership', async (t) => {
  t.test('a transient belongs to the request that it was built in, however it was asked for', async (t) => {
    const { disposed, define } = disposables()
    const Part = define('Part')
    const Holder = define('Holder', Scopes.request, [Part, provider(Part), Injector])
    const injector = await createInjector([])
    for (const use of USES) {
      await injector.runInScope(async (scope) => {
        const [, parts, own] = scope.get(Holder).held
        await Promise.all([scope.get(Part), parts.get(), own.getAsync(Part)])
        t.strictSame(disposed, [])
      })
      t.strictSame(disposed.splice(0).sort(), ['Holder', 'Part', 'Part', 'Part', 'Part'], use)
    }
  })

  t.test('a transient belongs to the singleton that it was injected into, even if a request caused both', async (t) => {
    const { disposed, define } = disposables()
    const Part = define('Part')
    const Cache = define('Cache', Scopes.singleton, [Part])
    const injector = await createInjector([])
    for (let request = 0; request < 3; request++) await injector.runInScope((scope) => scope.call([Part, Cache], () => {}))
    t.strictSame(disposed.splice(0), ['Part', 'Part', 'Part'])
    await injector.close()
    t.strictSame(disposed, ['Cache', 'Part'])
  })

  for (const ambient of [false, true]) {
    t.test(`a transient from the root or a singleton's provider belongs to the caller${ambient ? ', with the ambient scope on' : ''}`, async (t) => {
      const { disposed, define } = disposables()
      const Part = define('Part', Scopes.transient, [define('Inner')])
      const Maker = define('Maker', Scopes.singleton, [provider(Part), Injector])
      const injector = await createInjector((binder) => binder.bind(Maker), { ambient })
      const [parts, own] = injector.get(Maker).held
      const take = () => Promise.all([injector.get(Part), injector.getAsync(Part), parts.get(), parts.getAsync(), own.get(Part)])
      await take()
      await injector.runInScope(take)
      await injector.close()
      t.strictSame(disposed, ['Maker'])
    })
  }

  t.test("a transient from a singleton's provider belongs to the running request if it needs one", async (t) => {
    const { disposed, define } = disposables()
    const Part = define('Part', Scopes.transient, [define('Session', Scopes.request)])
    const Maker = define('Maker', Scopes.singleton, [provider(Part)])
    const injector = await createInjector((binder) => binder.bind(Maker))
    for (const use of USES) {
      await injector.runInScope(() => injector.get(Maker).held[0].get())
      t.strictSame(disposed.splice(0), ['Part', 'Session'], use)
    }
  })

  t.test('the root never grows', async (t) => {
    setFlagsFromString('--expose-gc')
    const collect = runInNewContext('gc')
    let made: Array<WeakRef<object>> = []
    const watch = (object) => { made.push(new WeakRef(object)); return object }
    class Part { constructor () { watch(this) } [Symbol.dispose] () {} }
    class Session extends Part { static scope = Scopes.request }
    class Maker { static scope = Scopes.singleton; static inject = [provider(Part), provider(Session)]; constructor (readonly parts, readonly sessions) {} }
    class Unlucky { static scope = Scopes.singleton; static inject = [Part]; constructor () { throw new Error('Not yet') } }
    const injector = await createInjector((binder) => {
      binder.bind(Part)
      binder.bind(Maker)
      binder.bind(Thing).toAsyncFactory([Part], async () => watch({})).in(Scopes.transient).onDispose(() => {})
    })
    const ways = {
      'by get': () => injector.get(Part),
      'by getAsync': () => injector.getAsync(Thing),
      "by a singleton's provider": () => injector.get(Maker).parts.get(),
      'by a new wrapper on each call': () => injector.get(watch(forward(() => Part))),
      'by closed requests': () => injector.runInScope((scope) => Promise.all([watch(scope).getAsync(Thing), injector.get(Maker).sessions.get()])),
      'by a singleton that keeps failing': () => thrown(() => injector.get(Unlucky))
    }
    for (const [way, take] of Object.entries(ways)) {
      made = []
      for (let round = 0; round < 20; round++) await take()
      await turns()
      collect()
      // The engine may hold on to the last round's.
      const kept = made.slice(0, made.length / 2).filter((reference) => reference.deref() !== undefined)
      t.strictSame([made.length >= 20, kept.length], [true, 0], way)
    }
    await injector.close()
  })
})
