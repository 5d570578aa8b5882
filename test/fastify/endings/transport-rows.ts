/** The endings that timeouts, transports and `app.close()` bring. */
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Readable } from 'node:stream'
import websocket from '@fastify/websocket'
import type { FastifyInstance } from 'fastify'
import WebSocket from 'ws'
import { deferred, turns } from '../waiting.js'
import { wire, type Client } from './client.js'
import type { Probe } from './probe.js'
import {
  type Ending,
  GRACE,
  RESPONSE,
  HANDLER,
  HOOK,
  SEND,
  STREAM,
  LOSS,
  expect,
  leave,
  ok,
  halfBody,
  route,
  handler,
  sendsLate,
  outlasts,
  sendsThenWorks,
  callbackHook,
  everyStyle,
  webStream,
  abandonedNodeStream,
  abandonedWebStream
} from './parts.js'

async function keepAlive (client: Client, probe: Probe): Promise<void> {
  const { socket, serverSide, received } = await client.connect()
  const listeners = serverSide.listenerCount('close')
  for (let count = 1; count <= 3; count++) {
    socket.write(wire({ keepAlive: true }))
    await received(new RegExp(`("ok"[^]*){${count}}`))
    await probe.resources[count - 1].disposed
  }
  assert.equal(serverSide.listenerCount('close'), listeners)
}

const pipelined = (count: number) => wire({ keepAlive: true }).repeat(count)

async function pipelining (client: Client, probe: Probe): Promise<void> {
  const { socket, serverSide, received } = await client.connect()
  const listeners = serverSide.listenerCount('close')
  socket.write(pipelined(12))
  await received(/("ok"[^]*?){12}/)
  await Promise.all(probe.resources.map((resource) => resource.disposed))
  assert.equal(serverSide.listenerCount('close'), listeners)
}

/** The first response never comes, so the others stay queued behind it. */
function queued (app: FastifyInstance, probe: Probe): void {
  const released = deferred()
  app.get('/', async (request) => {
    const place = probe.resources.length
    if (place === 12) released.resolve()
    if (place === 1) await released.then(() => probe.outlast(request))
    return 'queued'
  })
}

function queuedStream (app: FastifyInstance, probe: Probe): void {
  app.get('/', () => probe.gone)
  app.get(
    '/stream',
    async () =>
      new Readable({
        read () {
          probe.arrived.resolve()
          this.push(Buffer.alloc(65536))
        }
      })
  )
}

const http2 = { http2: true }
const finishes = (method?: string) => async (client: Client) =>
  assert.equal(await client.overHttp2('finish', method), 200)
const cancels = (method?: string) => (client: Client) => client.overHttp2('cancel', method)
const handlerTimeout = { options: { handlerTimeout: 20 }, needsLatest: true, client: expect(503) }

function echo (app: FastifyInstance, probe: Probe): void {
  app.register(websocket).register(async (child) => {
    child.get('/', { websocket: true }, (socket, request) => {
      socket
        .on('message', (data) => {
          probe.use(request)
          socket.send(data)
        })
        .on('close', () => probe.use(request))
    })
  })
}

async function talk (socket: WebSocket, end: 'close' | 'terminate'): Promise<void> {
  await turns()
  socket.send('hello')
  await once(socket, 'message')
  socket[end]()
  await once(socket, 'close')
}

const overWebSocket = (end: 'close' | 'terminate') => async (client: Client) => {
  const socket = new WebSocket(`ws://127.0.0.1:${client.port}/`)
  await once(socket, 'open')
  await talk(socket, end)
}

// These limits are set once the request has arrived, so that a busy machine cannot run them out before.
const timesOut = (routes: Ending['routes']) => (app: FastifyInstance, probe: Probe) =>
  routes(
    app.addHook('onRequest', async (request) => {
      request.socket.setTimeout(5)
    }),
    probe
  )
const readsTooLong = route((_probe, app) => ({
  onRequest: async () => {
    Object.assign(app.server, { requestTimeout: 5, headersTimeout: 5 })
  }
}))

export const transports: Ending[] = [
  {
    title: 'A pipelined stream is still queued when the client leaves',
    after: LOSS,
    asksEarly: true,
    requests: 2,
    routes: queuedStream,
    client: (client) => client.leave(wire({ keepAlive: true }) + wire({ path: '/stream', keepAlive: true }))
  },
  { title: 'The connection times out in a handler', after: HANDLER, routes: timesOut(outlasts), client: expect(0) },
  {
    title: '`onTimeout` hooks',
    after: 'the last hook',
    routes: timesOut(
      everyStyle('onTimeout', (probe) => probe.outlast, {
        handler: async (request) => {
          await once(request.socket, 'close')
        }
      })
    ),
    client: expect(0)
  },
  {
    title: '`requestTimeout` halfway through the body',
    after: LOSS,
    options: { http: { connectionsCheckingInterval: 10 } },
    routes: readsTooLong,
    client: expect(408, halfBody)
  },
  { title: '`handlerTimeout` in an async handler', after: HANDLER, routes: outlasts, ...handlerTimeout },
  { title: '`handlerTimeout` in a callback handler', after: SEND, routes: sendsLate, ...handlerTimeout },
  {
    title: '`handlerTimeout` in a handler that has returned `reply`',
    after: SEND,
    routes: handler((probe) => async (request, reply) => {
      probe.outlast(request).then(() => reply.send('late'))
      return reply
    }),
    ...handlerTimeout
  },
  {
    title: '`handlerTimeout` in a callback hook',
    after: HOOK,
    routes: route((probe) => ({ preHandler: callbackHook(probe.outlast) })),
    ...handlerTimeout
  },
  {
    title: '`handlerTimeout` in a hook, and a callback handler starts while the error handler runs',
    after: SEND,
    needsLatest: true,
    options: { handlerTimeout: 20 },
    routes: route((probe) => {
      const [timedOut, started] = [deferred(), deferred()]
      return {
        preHandler: async () => {
          await timedOut
        },
        errorHandler: async () => {
          timedOut.resolve()
          await started
          return 'timed out'
        },
        handler: (request, reply) => {
          started.resolve()
          probe.outlast(request).then(() => reply.send('late'))
        }
      }
    }),
    client: expect(200)
  },
  {
    title: 'Keep-alive',
    asksEarly: true,
    after: 'each response',
    requests: 3,
    routes: route(() => ({})),
    client: keepAlive
  },
  {
    title: 'Pipelining',
    after: 'each response',
    requests: 12,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: pipelining
  },
  {
    title: 'Pipelined responses still queued when the client leaves',
    asksEarly: true,
    after: LOSS,
    requests: 12,
    routes: queued,
    client: (client) => client.leave(pipelined(12))
  },
  {
    title: 'HTTP/2: a response finishes',
    after: RESPONSE,
    options: http2,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: finishes()
  },
  {
    title: 'HTTP/2: HEAD',
    after: RESPONSE,
    options: http2,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: finishes('HEAD')
  },
  {
    title: 'HTTP/2: a handler sends, then works on',
    after: HANDLER,
    options: http2,
    routes: sendsThenWorks,
    client: finishes()
  },
  {
    title: 'HTTP/2: a web stream ends',
    after: RESPONSE,
    options: http2,
    routes: handler((probe) => async (request) => webStream(() => probe.work(request))),
    client: finishes()
  },
  {
    title: 'HTTP/2: cancelled in an async handler',
    after: HANDLER,
    options: http2,
    routes: outlasts,
    client: cancels()
  },
  {
    title: 'HTTP/2: cancelled in a callback handler',
    after: SEND,
    options: http2,
    routes: sendsLate,
    client: cancels()
  },
  {
    title: 'HTTP/2: HEAD is cancelled, and nothing is sent',
    after: GRACE,
    options: http2,
    routes: handler((probe) => (request) => {
      probe.outlast(request)
    }),
    client: cancels('HEAD')
  },
  {
    title: 'HTTP/2: a Node stream is cancelled',
    after: STREAM,
    options: http2,
    routes: abandonedNodeStream,
    client: cancels()
  },
  {
    title: 'HTTP/2: a web stream is cancelled',
    after: STREAM,
    options: http2,
    routes: abandonedWebStream,
    client: cancels()
  },
  {
    title: 'HTTP/2: the session is destroyed',
    after: HANDLER,
    options: http2,
    routes: outlasts,
    client: (client) => client.overHttp2('destroy the session')
  },
  {
    title: '`inject`',
    after: RESPONSE,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: ({ app }) => app.inject('/')
  },
  {
    title: '`inject`, and the handler works on',
    after: HANDLER,
    routes: sendsThenWorks,
    client: ({ app }) => app.inject('/')
  },
  {
    title: '`inject` of a stream',
    after: RESPONSE,
    routes: handler((probe) => async (request) => webStream(() => probe.work(request))),
    client: ({ app }) => app.inject('/')
  },
  { title: 'A WebSocket is closed', after: "the socket's `close`", routes: echo, client: overWebSocket('close') },
  { title: 'A WebSocket is cut', after: "the socket's `close`", routes: echo, client: overWebSocket('terminate') },
  { title: '`injectWS`', after: "the socket's `close`", routes: echo, client: injectsWebSocket },
  {
    title: 'A hook refuses a WebSocket',
    after: RESPONSE,
    routes: (app, probe) =>
      echo(
        app.addHook('preValidation', async (_request, reply) => reply.code(401).send()),
        probe
      ),
    client: isRefused
  }
]

async function injectsWebSocket ({ app }: Client): Promise<void> {
  const socket = await app.injectWS('/')
  await turns()
  socket.send('hello')
  await once(socket, 'message')
  // The two ends of an injected socket close apart, and it is the server's that counts.
  for (const each of [socket, ...app.websocketServer.clients]) each.terminate()
}

async function isRefused (client: Client): Promise<void> {
  await assert.rejects(once(new WebSocket(`ws://127.0.0.1:${client.port}/`), 'open'), /401/)
}

/** Starts to close the app as soon as the client has gone, or the handler has been reached. */
const closing =
  (act: (client: Client) => Promise<unknown>, when: 'at once' | 'afterwards') =>
    async (client: Client, probe: Probe) => {
      const acting = act(client)
      await (when === 'at once' ? probe.arrived : acting)
      const closed = client.app.close()
      await acting
      probe.gone.resolve()
      await closed
      assert.deepEqual(
        probe.resources.map((resource) => resource.disposals),
        [1],
        'app.close() waits for the disposal'
      )
    }

export const shutdown: Ending[] = [
  {
    title: 'With a request in flight',
    after: RESPONSE,
    routes: handler((probe) => async (request) => {
      probe.arrived.resolve()
      await turns()
      return probe.work(request)
    }),
    client: closing(expect(200), 'at once')
  },
  {
    title: 'With `forceCloseConnections`, in a handler',
    after: HANDLER,
    options: { forceCloseConnections: true },
    routes: outlasts,
    client: closing(expect(0), 'at once')
  },
  {
    title: 'With an aborted handler still running',
    after: HANDLER,
    routes: outlasts,
    client: closing(leave(), 'afterwards')
  },
  {
    title: 'With an aborted callback handler still running',
    after: SEND,
    routes: sendsLate,
    client: closing(leave(), 'afterwards')
  },
  {
    title: 'With an aborted handler that has yet to ask',
    after: HANDLER,
    asksLate: true,
    routes: handler((probe) => probe.useLate),
    client: closing(leave(), 'afterwards')
  },
  {
    title: 'With work going on after an `inject`',
    after: HANDLER,
    routes: sendsThenWorks,
    client: closing(({ app }) => app.inject('/'), 'afterwards')
  }
]
