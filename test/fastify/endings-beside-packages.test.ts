/** The end of a request beside real packages. The grace is endless, so only an end that is seen disposes in time. */
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { basename, dirname } from 'node:path'
import { Readable } from 'node:stream'
import compress from '@fastify/compress'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import replyFrom from '@fastify/reply-from'
import sse from '@fastify/sse'
import serveStatic from '@fastify/static'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { initTRPC } from '@trpc/server'
import { fastifyTRPCPlugin } from '@trpc/server/adapters/fastify'
import Fastify from 'fastify'
import { diPlugin } from 'fastify-injector'
import { createSchema, createYoga } from 'graphql-yoga'
import t from 'tap'
import { Client, wire } from './endings/client.js'
import { nodeStream, webStream } from './endings/parts.js'
import { Probe } from './endings/probe.js'
import { collectLogs } from './logs.js'
import { deferred, turns, within } from './waiting.js'

/** Serves `routes` behind a hook that takes the resource, as a sign-in would, and checks its disposal after `act`. */
function testEnding (
  title: string,
  routes: (app, probe: Probe, t) => unknown,
  act: (client: Client, t) => Promise<unknown>
) {
  t.test(`the resource comes back when ${title}`, async (t) => {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, { modules: [probe.module], abortGrace: 1e6, closeTimeout: 1 })
    t.teardown(() => app.close())
    app.addHook('onRequest', async (request) => probe.use(request))
    await routes(app, probe, t)
    await app.listen({ port: 0, host: '127.0.0.1' })
    await within(act(new Client(app, probe), t), 'the client')
    probe.gone.resolve()
    await within(probe.resources[0].disposed, 'the disposal')
    await turns()
    await probe.idle()
    t.same([probe.faults, probe.resources.map(({ disposals }) => disposals)], [[], [1]])
  })
}

const get = (path: string, header = 'accept: */*') => wire({ path }).replace('\r\n', `\r\n${header}\r\n`)
const leaves = (message: string, expected?: RegExp) => (client: Client) => client.leave(message, expected)
const gzip = 'accept-encoding: gzip'

// The program that runs this test is the large file at hand.
const bigFile = `/${basename(process.execPath)}`
async function files (app, probe: Probe): Promise<void> {
  await app.register(serveStatic, { root: dirname(process.execPath) })
  app.get('/sent', (_request, reply) => {
    reply.sendFile(bigFile)
  })
  app.get('/returned', async (_request, reply) => reply.sendFile(bigFile))
  probe.arrived.resolve()
}

for (const path of [bigFile, '/sent', '/returned']) {
  testEnding(`a download from @fastify/static at ${path} is cancelled`, files, leaves(get(path), /200 OK/))
}
testEnding('@fastify/static finds no file', files, async (client, t) =>
  t.equal(await client.ask({ path: '/none' }), 404)
)
testEnding(
  'a compressed download is cancelled',
  async (app, probe) => {
    await app.register(compress, { customTypes: /octet/ })
    await files(app, probe)
  },
  leaves(get(bigFile, gzip), /content-encoding: gzip/i)
)

const compressed = {
  'a Node stream': (probe, request, reply) => reply.send(nodeStream(() => probe.outlast(request))),
  'a web stream': (probe, request) => webStream(() => probe.outlast(request)),
  'a Response': (probe, request) => new Response(webStream(() => probe.outlast(request))),
  'a stream given to reply.compress': (probe, request, reply) =>
    reply.compress(nodeStream(() => probe.outlast(request)))
}
for (const [name, make] of Object.entries(compressed)) {
  testEnding(
    `${name} under @fastify/compress is abandoned`,
    async (app, probe) => {
      await app.register(compress)
      app.get('/', async (request, reply) => make(probe, request, reply))
    },
    leaves(get('/', gzip))
  )
}

/** The upstream sends one chunk, and then dies or stalls. */
const proxy =
  (fate: 'dies' | 'stalls', options = {}) =>
    async (app, probe: Probe, t) => {
      const upstream = createServer((_request, response) => {
        response.write('first', () =>
          fate === 'dies' ? turns().then(() => response.destroy()) : probe.arrived.resolve()
        )
      })
      await once(upstream.listen(0, '127.0.0.1'), 'listening')
      t.teardown(() => {
        upstream.close().closeAllConnections()
      })
      await app.register(replyFrom, {
        base: `http://127.0.0.1:${(upstream.address() as AddressInfo).port}`,
        ...options
      })
      app.get('/', async (_request, reply) => reply.from('/'))
    }

for (const [agent, options] of Object.entries({ undici: {}, 'node:http': { http: {} } })) {
  testEnding(
    `the client leaves @fastify/reply-from over ${agent}`,
    proxy('stalls', options),
    leaves(get('/'), /first/)
  )
  testEnding(`the upstream of @fastify/reply-from over ${agent} dies`, proxy('dies', options), (client) =>
    client.ask()
  )
}

function trpc (app, probe: Probe): void {
  const { router, procedure } = initTRPC.context<any>().create()
  const routes = router({
    quick: procedure.query(({ ctx }) => probe.work(ctx.request).then(() => 'ok')),
    slow: procedure.query(({ ctx }) => probe.outlast(ctx.request).then(() => 'late'))
  })
  app.register(fastifyTRPCPlugin, { trpcOptions: { router: routes, createContext: ({ req }) => ({ request: req }) } })
}

testEnding('a tRPC query ends', trpc, async (client, t) => t.equal(await client.ask({ path: '/quick' }), 200))
testEnding('the client leaves a tRPC query', trpc, leaves(get('/slow')))

/** As Yoga's own guide mounts it. */
function yoga (app, probe: Probe): void {
  const Query = {
    quick: (_parent, _arguments, { req }) => probe.work(req).then(() => 'ok'),
    slow: (_parent, _arguments, { req }) => probe.outlast(req).then(() => 'late')
  }
  const schema = createSchema<any>({ typeDefs: 'type Query { quick: String, slow: String }', resolvers: { Query } })
  const server = createYoga<any>({ schema, logging: false })
  app.all('/graphql', async (req, reply) => {
    const response = await server.handleNodeRequestAndResponse(req, reply, { req, reply })
    response.headers.forEach((value, name) => reply.header(name, value))
    return reply.status(response.status).send(response.body)
  })
  app.get('/whole/graphql', (req, reply) => server.fetch('http://localhost/graphql?query={quick}', { req, reply }))
}

const query = (field: string) => ({ path: '/graphql', body: JSON.stringify({ query: `{ ${field} }` }) })
testEnding('a Yoga query ends', yoga, async (client, t) => t.equal(await client.ask(query('quick')), 200))
testEnding("Yoga's whole Response is sent", yoga, async (client, t) =>
  t.equal(await client.ask({ path: '/whole/graphql' }), 200)
)
testEnding('the client leaves a Yoga query', yoga, leaves(wire(query('slow'))))

const wantsEvents = get('/', 'accept: text/event-stream')

testEnding(
  'the client leaves @fastify/sse in a read',
  async (app, probe) => {
    async function * poll (request) {
      yield { data: 'first' }
      await probe.outlast(request)
      yield { data: 'second' }
    }
    await app.register(sse)
    app.get('/', { sse: true }, async (request, reply) => {
      await reply.sse.send(Readable.from(poll(request)))
    })
  },
  leaves(wantsEvents, /first/)
)

t.test('@fastify/sse with a slow client that leaves is logged as lingering', async (t) => {
  const probe = new Probe(false)
  const logged = deferred<any>()
  const app = Fastify({ logger: { level: 'warn', stream: { write: (line) => logged.resolve(JSON.parse(line)) } } })
  t.teardown(() => app.close())
  await app.register(sse).register(diPlugin, { modules: [probe.module], abortGrace: 10, closeTimeout: 1 })
  app.get('/', { sse: true }, async (request, reply) => {
    probe.use(request)
    probe.arrived.resolve()
    while (true) await reply.sse.send({ data: 'x'.repeat(1 << 20) })
  })
  await app.listen({ port: 0, host: '127.0.0.1' })
  const { socket } = await new Client(app, probe).connect()
  socket.pause().write(wantsEvents)
  await probe.arrived
  socket.destroy()
  t.match(await within(logged, 'the line'), {
    di: { event: 'lingering', route: 'GET /', waitsFor: ['promise'], keys: ['Resource'] }
  })
})

t.test('a trace of @fastify/otel has the same spans with the plugin as without', async (t) => {
  async function spans (hasPlugin: boolean): Promise<string[]> {
    const exporter = new InMemorySpanExporter()
    const otel = new FastifyOtelInstrumentation()
    otel.setTracerProvider(new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }))
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger })
    await app.register(otel.plugin())
    if (hasPlugin) await app.register(diPlugin)
    app.addHook('preHandler', async function signIn () {})
    app.all('/', async function answer () {
      return 'ok'
    })
    for (const method of ['GET', 'POST', 'GET'] as const) await app.inject({ method, url: '/' })
    await app.close()
    t.same(lines, [])
    return exporter.getFinishedSpans().map(({ name }) => name)
  }
  const without = await spans(false)
  t.equal(without.length, 9)
  t.strictSame(await spans(true), without)
})
