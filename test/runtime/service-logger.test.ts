import { createInjector, LOGGER, provider, Scopes, token } from 'fastify-injector'
import pino from 'pino'
import t from 'tap'
import { USES } from './uses.js'
import { watchedInjector } from './watching.js'

class Mailer {
  static inject = [LOGGER]
  constructor (readonly log) {}
}

class Billing extends Mailer {
  static override inject = [LOGGER]
  static scope = Scopes.singleton
}

t.test("a decorated LOGGER keeps each class's name", async (t) => {
  const Audit = token<any>('Audit')
  const { injector, said } = await watchedInjector((binder) => {
    binder.decorate(LOGGER, [], (log) => log.child({ region: 'north' }))
    binder.decorate(LOGGER, [], (log) => log.child({ zone: 1 }))
    binder.bind(Audit).toFactory([provider(LOGGER)], (logs) => ({ log: logs.get() }))
  })
  for (const use of USES) {
    for (const key of [Mailer, Billing, Audit]) injector.get<any>(key).log.info(use)
    const lines = said().filter(({ msg }) => msg === use)
    t.strictSame(lines.map(({ service }) => service), ['Mailer', 'Billing', 'Audit'], use)
    t.ok(lines.every(({ region, zone }) => region === 'north' && zone === 1))
  }
})

t.test("an app's own service field stays, and the class goes under component", async (t) => {
  const lines = []
  const write = (line: string) => { if (!line.includes('"di"')) lines.push(line.trim()) }
  const plain = () => pino({ base: undefined, timestamp: false }, { write })
  const cases = {
    base: [pino({ base: { service: 'shop' }, timestamp: false }, { write })],
    child: [plain().child({ service: 'shop' })],
    logFields: [plain(), { logFields: { service: 'shop' } }]
  }
  for (const [origin, [logger, options]] of Object.entries<any>(cases)) {
    const injector = await createInjector([], { logger })
    for (const use of USES) {
      await injector.runInScope((scope) => scope.get(Mailer).log.info('sent'), options)
      t.equal(lines.pop(), '{"level":30,"service":"shop","component":"Mailer","msg":"sent"}', `${origin}, ${use}`)
    }
  }
})

t.test('a custom logger with no level gets the lines of the services', async (t) => {
  const lines = []
  function loggerWith (fields) {
    const write = (message) => { if (typeof message === 'string') lines.push({ ...fields, message }) }
    const child = (more) => loggerWith({ ...fields, ...more })
    return { trace: write, debug: write, info: write, warn: write, error: write, child }
  }
  const injector = await createInjector([], { logger: loggerWith({}) })
  await injector.runInScope((scope) => scope.get(Mailer).log.info('sent'), { logFields: { jobId: 1 } })
  t.strictSame(lines, [{ jobId: 1, service: 'Mailer', message: 'sent' }])
})

t.test('a promise from toFactory', async (t) => {
  const Connection = token<any>('Connection')
  const connect = () => Promise.resolve('open')
  const connecting = (finish) => (binder) => finish(binder.bind(Connection).toFactory([], connect))

  t.test('with a hook is warned of once, even under strict, with advice to use toAsyncFactory', async (t) => {
    for (const [scope, hook] of [['request', 'onDispose'], ['request', 'onCommit'], ['singleton', 'onDispose']]) {
      const module = connecting((builder) => builder.in(scope)[hook](() => {}))
      const { injector, lines, events } = await watchedInjector(module, { strict: true })
      for (const use of USES) await injector.runInScope((job) => t.type(job.get(Connection), Promise, use))
      t.strictSame(events(), ['warn warning Connection'])
      t.match(lines.find(({ level }) => level === 40), { di: { code: 'DI_INVALID_BINDING' }, msg: /toAsyncFactory/ })
    }
  })

  t.test('with no hook is an ordinary value', async (t) => {
    const { injector, events } = await watchedInjector(connecting((builder) => builder.in(Scopes.singleton)))
    t.equal(await injector.get(Connection), 'open')
    t.strictSame(events(), [])
  })
})
