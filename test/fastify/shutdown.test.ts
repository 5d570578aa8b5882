/** app.close() waits for a request's code even if that has not asked for the injector yet. */
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { Client } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'
import { turns, within } from './waiting.js'

const cases = {
  'a callback onResponse hook': (probe) => ({
    handler: async () => 'ok',
    onResponse: (request, _reply, done) => { probe.useLate(request).then(() => done()) }
  }),
  'the async validation of a GET': (probe) => ({
    handler: probe.work,
    schema: { querystring: {} },
    validatorCompiler: () => async (query) => { probe.arrived.resolve(); await probe.gone; return query }
  })
}

for (const [name, options] of Object.entries(cases)) {
  testEachFastify(t, `app.close() waits for ${name}`, async (t, Fastify) => {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, [probe.module]).get('/', options(probe))
    await app.listen({ port: 0, host: '127.0.0.1' })
    await new Client(app, probe).leave()
    const closed = app.close()
    await turns()
    await turns()
    probe.gone.resolve()
    await closed
    await probe.idle()
    t.same([probe.faults, probe.resources.map((resource) => resource.disposals)], [[], [1]])
  })
}

testEachFastify(t, 'nested registrations share one closeTimeout', async (t, Fastify) => {
  const { lines, logger } = collectLogs('warn')
  const app = Fastify({ logger }).register(diPlugin, { closeTimeout: 100_000 })
  const probe = new Probe(false)
  const stuck = () => { probe.arrived.resolve(); return new Promise(() => {}) }
  app.register(async (child) => { child.register(diPlugin).get('/', stuck) })
  // Closed first, being registered last. Its singleton moves the clock past the limit.
  const now = performance.now.bind(performance)
  const skipsAhead = (binder) => binder.bind(Probe).toValue(probe).onDispose(() => {
    performance.now = () => now() + 100_000
  })
  t.teardown(() => { performance.now = now })
  app.register(async (child) => { child.register(diPlugin, [skipsAhead]) })

  app.inject('/').catch(() => {})
  await probe.arrived
  await within(app.close(), 'app.close()')
  t.match(lines, [{ di: { event: 'timeout', open: 1, ms: 100_000 } }])
})
