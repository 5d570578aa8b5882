/** A request that is still open abortGrace after its transport has ended is logged once. */
import { PassThrough } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { Client } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { testEachFastify } from './versions.js'
import { deferred, within } from './waiting.js'

const GRACE = 20

async function abandon (Fastify, makeHandler) {
  const probe = new Probe(false)
  const lines: any[] = []
  const logged = deferred()
  const stream = {
    write (line: string) {
      lines.push(JSON.parse(line))
      logged.resolve()
    }
  }
  const app = Fastify({ logger: { level: 'warn', stream } })
  app.register(diPlugin, { modules: [probe.module], abortGrace: GRACE })
  const handler = makeHandler(probe)
  app.get('/orders/:id', (request, reply) => {
    probe.use(request)
    probe.arrived.resolve()
    return handler(request, reply)
  })
  await app.listen({ port: 0, host: '127.0.0.1' })
  await new Client(app, probe).leave({ path: '/orders/secret' })
  return { probe, lines, logged }
}

const handlers = {
  promise: (probe) => () => probe.gone,
  send: () => () => {},
  stream: () => () => new PassThrough(),
  'held work': (probe) => async (request) => {
    request.injector.hold(probe.gone)
    return 'ok'
  }
}

for (const [reason, makeHandler] of Object.entries(handlers)) {
  testEachFastify(
    t,
    `a request that waits for "${reason}" is logged once, with its route and keys`,
    async (t, Fastify) => {
      const { probe, lines, logged } = await abandon(Fastify, makeHandler)
      await within(logged, 'the line')
      await setTimeout(GRACE * 2)
      probe.gone.resolve()
      await within(probe.resources[0].disposed, 'the disposal')
      const di = { event: 'lingering', route: 'GET /orders/:id', waitsFor: [reason], keys: ['Resource'], ms: GRACE }
      t.strictSame(
        lines.map(({ level, reqId, di }) => ({ level, reqId, di })),
        [{ level: 40, reqId: 'req-1', di }]
      )
      t.notMatch(JSON.stringify(lines), 'secret')
    }
  )
}

testEachFastify(t, 'a request that ends when its client leaves is not logged', async (t, Fastify) => {
  const untilGone = () => (request) => new Promise((resolve) => request.socket.once('close', () => resolve('late')))
  const { probe, lines } = await abandon(Fastify, untilGone)
  await within(probe.resources[0].disposed, 'the disposal')
  await setTimeout(GRACE * 2)
  t.strictSame(lines, [])
})
