import { createInjector, Injector, LOGGER, optional, provider, Scopes, token } from 'fastify-injector'
import pino from 'pino'
import t from 'tap'
import { onlyFault, rejection, thrown } from '../errors/caught.js'
import { collectLogs } from '../fastify/logs.js'
import { projectRoot, succeed } from '../support/child-process.js'
import { USES } from './uses.js'

const SECRET = 'hunter2'
const Password = token<string>('Password')
const User = token<any>('User')
const Thing = token<any>('Thing')

class Pool {
  static inject = [Password]
  static scope = Scopes.singleton
  constructor (readonly password) {}
  [Symbol.dispose] () {}
}
class Session {
  static inject = [Pool]
  static scope = Scopes.request;
  [Symbol.dispose] () {}
}
class Page { static inject = [Session] }

function site (binder) {
  binder.bind(Password).toValue(SECRET)
  binder.bind(Pool)
  binder.bind(Session)
  binder.bind(Page)
}

/** `take` gives the injector's events since the last call, each with its level and with the type of its `ms`. */
function listen (level: string) {
  const { lines, logger: { stream } } = collectLogs(level)
  const take = (event?: string) => lines.splice(0)
    .filter((line) => event === undefined || line.di?.event === event)
    .map(({ level, di, err }) => ({ level: pino.levels.labels[level], ...di, ...('ms' in di && { ms: typeof di.ms }), ...(err && { err: err.message }) }))
  return { lines, take, logger: pino({ level }, stream) }
}

t.test('info has the start and the close, and nothing for each request', async (t) => {
  const { take, logger } = listen('info')
  const injector = await createInjector(site, { logger, stage: 'development' })
  const summary = { level: 'info', bindings: 4, stage: 'development', ms: 'number' }
  t.strictSame(take(), [{ ...summary, event: 'started', singletons: 0 }])
  await injector.runInScope((scope) => scope.get(Page))
  await injector.close()
  await injector.close()
  t.strictSame(take(), [{ ...summary, event: 'closed', singletons: 1 }])
})

t.test('debug has each construction with its path, and each disposal', async (t) => {
  const { take, logger } = listen('debug')
  const construct = (scope, ...path) => ({ level: 'debug', event: 'construct', key: path.at(-1), scope, path, ms: 'number' })
  const dispose = (key) => ({ level: 'debug', event: 'dispose', key, ms: 'number' })
  const injector = await createInjector(site, { logger })
  t.strictSame(take('construct'), [construct('singleton', 'Pool')])
  for (const use of USES) {
    await injector.runInScope((scope) => scope.get(optional(Page)))
    t.strictSame(take(), [construct('request', 'Page', 'Session'), construct('transient', 'Page'), dispose('Session')], use)
  }
  await injector.close()
  t.strictSame(take('dispose'), [dispose('Pool')])
})

t.test('an async construction is logged once it has its value, with the path of its own branch', async (t) => {
  const { take, logger } = listen('debug')
  const injector = await createInjector((binder) => {
    binder.bind(User).toAsyncFactory([], async () => 1).in(Scopes.request)
    binder.bind(Password).toAsyncFactory([], async () => SECRET).in(Scopes.request)
    binder.bind(Thing).toFactory([User, Password], () => {})
  }, { logger })
  const getting = injector.createScope().getAsync(Thing)
  t.strictSame(take('construct'), [])
  await getting
  t.strictSame(take().map(({ path }) => path), [['Thing', 'User'], ['Thing', 'Password'], ['Thing']])
})

t.test('trace adds each object that is taken from a scope', async (t) => {
  const { take, logger } = listen('trace')
  const injector = await createInjector(site, { logger })
  for (const use of USES) {
    take()
    await injector.runInScope((scope) => [scope.get(Page), scope.get(Page)])
    t.strictSame(take('hit'), [{ level: 'trace', event: 'hit', key: 'Pool', scope: 'singleton' }, { level: 'trace', event: 'hit', key: 'Session', scope: 'request' }], use)
  }
})

t.test('a change of level takes effect at once, also on a plan that is warm', async (t) => {
  const { take, logger } = listen('info')
  const injector = await createInjector(site, { logger })
  const counts: number[] = []
  for (const level of ['info', 'info', 'info', 'debug', 'warn']) {
    logger.level = level
    await injector.runInScope((scope) => scope.get(Page))
    counts.push(take('construct').length)
  }
  t.strictSame(counts, [0, 0, 0, 2, 0])
})

t.test('a level that is off is not even called', async (t) => {
  const { logger } = listen('info')
  const calls = [t.capture(logger, 'debug'), t.capture(logger, 'trace')]
  const injector = await createInjector(site, { logger })
  for (let request = 0; request < 3; request++) await injector.runInScope((scope) => [scope.get(Page), scope.get(Page)])
  await injector.close()
  t.strictSame(calls.flatMap((call) => call()), [])
})

t.test('a failure is logged once, with its path, as an error or, for a 4xx, at debug', async (t) => {
  const targets = {
    sync: (builder, fail) => builder.toFactory([], fail),
    async: (builder, fail) => builder.toAsyncFactory([], async () => fail())
  }
  for (const [kind, bindTo] of Object.entries(targets)) {
    const { take, logger } = listen('debug')
    let statusCode
    const injector = await createInjector((binder) => {
      bindTo(binder.bind(User), () => { throw Object.assign(new Error('Refused'), { statusCode }) }).in(Scopes.request)
      binder.bind(Thing).toFactory([User], () => {})
    }, { logger })
    for (const [code, level] of [[undefined, 'error'], [399, 'error'], [400, 'debug'], [499, 'debug'], [500, 'error']]) {
      statusCode = code
      await rejection(injector.runInScope((scope) => scope.getAsync(Thing)))
      t.strictSame(take('fail'), [{ level, event: 'fail', key: 'User', path: ['Thing', 'User'], err: 'Refused' }], `${kind}, status ${code}`)
    }
  }
})

t.test('a failure that passes through nested calls is logged once, and the same error thrown again is logged again', async (t) => {
  const { take, logger } = listen('error')
  const failure = new Error('Refused')
  const injector = await createInjector((binder) => {
    binder.bind(User).toFactory([], () => { throw failure })
    binder.bind(Thing).toFactory([Injector], (injector) => injector.get(User))
  }, { logger })
  for (const use of USES) {
    thrown(() => injector.get(Thing))
    t.strictSame(take().map(({ key }) => key), ['User'], use)
  }
})

t.test('a failed start is logged, and never as started', async (t) => {
  const { take, logger } = listen('info')
  await onlyFault((binder) => binder.bind(User).toFactory([], () => { throw new Error('Refused') }).asEagerSingleton(), { logger })
  t.strictSame(take().filter(({ event }) => event !== 'closed'), [{ level: 'error', event: 'fail', key: 'User', path: ['User'], err: 'Refused' }])
})

t.test('no value is logged at any level', async (t) => {
  const { lines, logger } = listen('trace')
  const injector = await createInjector([site, (binder) => {
    binder.bind(User).toSeed().onDispose(() => {})
    binder.bind(Thing).toAsyncFactory([User, Page], async (user) => user).in(Scopes.request).onDispose(() => {})
  }], { logger })
  await injector.runInScope(async (scope) => {
    scope.seed(User, { password: SECRET })
    await scope.getAsync(Thing)
    thrown(() => scope.get(SECRET as any))
  })
  await injector.close()
  t.strictSame([...new Set(lines.map((line) => line.di.event))].sort(), ['closed', 'construct', 'dispose', 'fail', 'hit', 'started'])
  t.notMatch(JSON.stringify(lines), SECRET)
})

t.test("LOGGER is a child that names its holder's class, or the key of a factory", async (t) => {
  const { lines, logger } = listen('warn')
  class Mailer {
    static inject: any = [LOGGER]
    constructor (readonly log) {}
  }
  class SmtpMailer extends Mailer { static scope = Scopes.request }
  class Wrapped extends Mailer { static inject = [optional(LOGGER)] }
  class Lazy { static inject = [provider(LOGGER)]; log; constructor (logs) { this.log = logs.get() } }
  class Filled { static injectMembers = { log: LOGGER } }
  const injector = await createInjector((binder) => {
    binder.bind(Thing).toClass(SmtpMailer)
    binder.bind(User).toFactory([LOGGER], (log) => ({ log })).in(Scopes.singleton)
  }, { logger: logger.child({ app: 'shop' }) })
  for (const use of USES) {
    for (const key of [Mailer, Thing, Wrapped, Lazy, Filled, User]) (injector.createScope().get(key as any) as any).log.warn('Hello')
    t.strictSame(lines.splice(0).map(({ app, service }) => `${app} ${service}`), ['Mailer', 'SmtpMailer', 'Wrapped', 'Lazy', 'Filled', 'User'].map((name) => `shop ${name}`), use)
  }
})

t.test('without a logger nothing is printed, and pino is loaded only for LOGGER, which is whole but silent', async (t) => {
  const program = `
    const { createInjector, token, LOGGER } = require('fastify-injector')
    const hasPino = () => Object.keys(require.cache).some((file) => /node_modules.pino.pino/.test(file))
    const Broken = token('Broken')
    createInjector((binder) => binder.bind(Broken).toFactory([], () => { throw new Error('Refused') })).then(async (injector) => {
      await injector.getAsync(Broken).catch(() => {})
      const before = hasPino()
      const log = injector.get(LOGGER).child({ part: 1 })
      log.fatal('Hello')
      await injector.close()
      console.log(before, hasPino(), log.isLevelEnabled('fatal'))
    })`
  t.equal(await succeed(process.execPath, ['--eval', program], { cwd: projectRoot }), 'false true false\n')
})
