/** Every way in which a request can end. endings.test.ts runs each row, and docs/lifetimes.md lists them. */
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { PassThrough, pipeline, Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import websocket from '@fastify/websocket'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { injected, Scopes, token } from 'fastify-injector'
import WebSocket from 'ws'
import { deferred, turns } from '../waiting.js'
import { wire, type Client, type Message } from './client.js'
import type { Probe } from './probe.js'

export interface Ending {
  readonly title: string
  /** What the injector closes after, in the words of the manual. */
  readonly after: string
  readonly options?: object
  readonly needsLatest?: boolean
  /** Other rows have an onRequest hook that takes the resource first. */
  readonly asksLate?: boolean
  /** Its client waits for the resource, so a hook must ask for that first in every set-up. */
  readonly asksEarly?: boolean
  readonly requests?: number
  readonly routes: (app: FastifyInstance, probe: Probe) => unknown
  readonly client: (client: Client, probe: Probe) => Promise<unknown>
}

export const GRACE = '`abortGrace`'
const RESPONSE = 'the response'
const HANDLER = 'the handler'
const HOOK = 'the hook'
const SEND = 'its `send`'
const LOSS = 'the loss of the connection'

export const Slow = token<string>('Slow')
export const slowModule = (binder) => binder.bind(Slow).toAsyncFactory([], () => turns().then(() => 'slow')).in(Scopes.request)

const expect = (status: number, message?: Message) => async (client: Client) => assert.equal(await client.ask(message), status)
const leave = (message?: Message, expected?: RegExp) => (client: Client) => client.leave(message, expected)
const ok = async () => ({ ok: true })
const fail = async () => { throw new Error('on purpose') }
const json = { body: '{"a":1}' }
const halfBody = { body: '{"a":', length: 100 }

/** A route for each method, with these options. They are apart because the plugin takes a shorter way on a bare GET. */
const route = (options: (probe: Probe, app: FastifyInstance) => object) => (app: FastifyInstance, probe: Probe) => {
  const shared = { url: '/', handler: ok, ...options(probe, app) }
  return app.route({ method: 'GET', ...shared }).route({ method: 'POST', ...shared })
}
const handler = (make: (probe: Probe) => (request: FastifyRequest, reply) => unknown) => route((probe) => ({ handler: make(probe) }))

const sendsLate = handler((probe) => (request, reply) => { probe.outlast(request).then(() => reply.send('late')) })
const outlasts = handler((probe) => async (request) => { await probe.outlast(request); return 'late' })
const sendsThenWorks = handler((probe) => async (request, reply) => { reply.send('early'); await probe.outlast(request) })

const handlers: Ending[] = [
  { title: 'An async handler returns', after: RESPONSE, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: expect(200) },
  { title: 'A sync handler returns', after: RESPONSE, routes: handler((probe) => (request) => { probe.use(request); return 'ok' }), client: expect(200) },
  { title: 'A callback handler sends', after: RESPONSE, routes: handler((probe) => (request, reply) => { probe.work(request).then(() => reply.code(201).send()) }), client: expect(201) },
  { title: 'A handler returns `reply` and sends later', after: RESPONSE, routes: handler((probe) => async (request, reply) => { probe.work(request).then(() => reply.code(201).send()); return reply }), client: expect(201) },
  { title: 'An async handler throws', after: RESPONSE, routes: handler((probe) => (request) => probe.work(request).then(fail)), client: expect(500) },
  { title: 'A sync handler throws', after: RESPONSE, routes: handler(() => () => { throw new Error('on purpose') }), client: expect(500) },
  { title: 'A handler sends, then works on', after: HANDLER, routes: sendsThenWorks, client: expect(200) },
  { title: 'A handler awaits its `send`, then works on', after: HANDLER, routes: handler((probe) => async (request, reply) => { await reply.send(Readable.from(['a'])); await probe.outlast(request) }), client: expect(200) },
  { title: 'A handler sends, works on and throws', after: HANDLER, routes: handler((probe) => async (request, reply) => { reply.send('early'); await probe.outlast(request); await fail() }), client: expect(200) },
  { title: 'A handler returns a thenable that outlasts the response', after: HANDLER, routes: handler((probe) => (request, reply) => ({ then (resolve) { reply.send('early'); probe.outlast(request).then(resolve) } })), client: expect(200) },
  { title: 'A callback handler sends, and holds its other work', after: 'the hold', routes: handler((probe) => (request, reply) => { request.injector.hold(probe.outlast(request)); reply.send('early') }), client: expect(200) },
  { title: 'A handler hijacks the reply and ends it', after: RESPONSE, routes: handler((probe) => (request, reply) => { reply.hijack(); probe.work(request).then(() => reply.raw.end()) }), client: expect(200) },
  { title: 'A handler hijacks, ends, and works on', after: HANDLER, routes: handler((probe) => async (request, reply) => { reply.hijack().raw.end(); await probe.outlast(request) }), client: expect(200) },
  { title: 'A redirect', after: RESPONSE, routes: handler(() => (_request, reply) => reply.redirect('/elsewhere')), client: expect(302) },
  { title: 'HEAD on a GET route', after: RESPONSE, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: expect(200, { method: 'HEAD' }) },
  { title: 'An `injected` callback handler with an async service', after: RESPONSE, routes: handler((probe) => injected([Slow], (request, reply) => { probe.work(request).then(() => reply.code(201).send()) })), client: expect(201) }
]

type Work = (request: FastifyRequest) => Promise<void>
const asyncHook = (work: Work) => async (request) => { await work(request) }
const callbackHook = (work: Work) => (request, ...rest) => { work(request).then(() => rest.at(-1)()) }

/** Each style of hook, once on the instance and once on the route. */
const everyStyle = (name: string, pick: (probe: Probe) => Work, options: object = {}) => route((probe, app) => {
  app.addHook(name as 'onRequest', asyncHook(pick(probe))).addHook(name as 'onRequest', callbackHook(pick(probe)))
  return { [name]: [callbackHook(pick(probe)), asyncHook(pick(probe))], ...options }
})
const beforeSending = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend']

const hooks: Ending[] = [
  ...beforeSending.map((name) => ({ title: `\`${name}\` hooks`, after: RESPONSE, routes: everyStyle(name, (probe) => probe.work), client: expect(200, json) })),
  { title: '`onError` hooks', after: RESPONSE, routes: everyStyle('onError', (probe) => probe.work, { handler: fail }), client: expect(500) },
  { title: '`onResponse` hooks', after: 'the last hook', routes: everyStyle('onResponse', (probe) => probe.outlast), client: expect(200) },
  { title: 'An `onResponse` hook is the first to ask', after: HOOK, asksLate: true, routes: route((probe) => ({ onResponse: asyncHook(probe.useLate) })), client: expect(200) },
  { title: 'An `onResponse` hook throws', after: HOOK, routes: route((probe) => ({ onResponse: (request) => probe.outlast(request).then(fail) })), client: expect(200) },
  { title: 'An `onResponse` hook never calls `done`', after: GRACE, routes: route((probe) => ({ onResponse: (request) => { probe.outlast(request) } })), client: expect(200) },
  { title: 'A hook throws', after: RESPONSE, routes: route(() => ({ preHandler: fail })), client: expect(500) },
  { title: 'An `onSend` hook throws', after: RESPONSE, routes: route(() => ({ onSend: fail })), client: expect(500) },
  { title: 'A callback hook replies early', after: RESPONSE, routes: (app, probe) => app.addHook('onRequest', (request, reply) => { probe.work(request).then(() => reply.code(401).send()) }).get('/', ok), client: expect(401) },
  { title: 'An async hook replies early, then works on', after: HOOK, routes: (app, probe) => app.addHook('onRequest', async (request, reply) => { reply.code(401).send(); await probe.outlast(request) }).get('/', ok), client: expect(401) },
  { title: 'A middleware ends the raw response', after: RESPONSE, routes: route((probe) => ({ onRequest: (request, reply) => { probe.work(request).then(() => reply.raw.writeHead(204).end()) } })), client: expect(204) }
]

const errors: Ending[] = [
  { title: 'A callback error handler sends', after: RESPONSE, routes: route((probe) => ({ handler: fail, errorHandler: (_error, request, reply) => { probe.work(request).then(() => reply.code(418).send()) } })), client: expect(418) },
  { title: 'An error handler sends, then works on', after: 'the error handler', routes: (app, probe) => app.setErrorHandler(async (_error, request, reply) => { reply.code(418).send(); await probe.outlast(request) }).get('/', fail), client: expect(418) },
  {
    title: "An error handler throws, and its parent's works on",
    after: "the parent's",
    routes: (app, probe) => app
      .setErrorHandler(async (_error, request, reply) => { reply.code(418).send(); await probe.outlast(request) })
      .register(async (child) => { child.setErrorHandler((_error, request) => probe.work(request).then(fail)).get('/', fail) }),
    client: expect(418)
  },
  { title: 'The only error handler throws', after: RESPONSE, routes: (app, probe) => app.setErrorHandler((_error, request) => probe.work(request).then(fail)).get('/', fail), client: expect(500) },
  { title: 'No route matches', after: RESPONSE, routes: () => {}, client: expect(404) },
  { title: 'A 404 handler sends, then works on', after: 'the 404 handler', routes: (app, probe) => app.setNotFoundHandler(async (request, reply) => { reply.code(404).send(); await probe.outlast(request) }), client: expect(404) },
  {
    title: '`callNotFound`, and the 404 handler works on',
    after: 'the 404 handler',
    routes: (app, probe) => app
      .setNotFoundHandler({ preHandler: asyncHook(probe.work) }, async (request, reply) => { reply.code(404).send(); await probe.outlast(request) })
      .get('/', (_request, reply) => { reply.callNotFound() }),
    client: expect(404)
  },
  { title: 'An async content-type parser', after: RESPONSE, routes: (app, probe) => app.addContentTypeParser('x/y', (request, payload) => probe.work(request).then(() => text(payload))).post('/', ok), client: expect(200, { type: 'x/y', body: 'a' }) },
  {
    title: 'The client leaves in the parser of a GET that has a body',
    after: HANDLER,
    routes: (app, probe) => app
      .addHttpMethod('GET', { hasBody: true, overrideExisting: true } as {})
      .addContentTypeParser('x/y', { parseAs: 'string' }, async (request) => probe.outlast(request))
      .get('/', { exposeHeadRoute: false }, probe.work),
    client: leave({ method: 'GET', type: 'x/y', body: 'a' })
  },
  { title: 'A content-type parser throws', after: RESPONSE, routes: (app, probe) => app.addContentTypeParser('x/y', (request) => probe.work(request).then(fail)).post('/', ok), client: expect(500, { type: 'x/y', body: 'a' }) },
  { title: 'A body fails its schema', after: RESPONSE, routes: (app) => app.post('/', { schema: { body: { type: 'object', required: ['b'] } } }, ok), client: expect(400, json) },
  { title: 'A malformed body', after: RESPONSE, routes: route(() => ({})), client: expect(400, { body: '{' }) },
  { title: 'An oversized body', after: RESPONSE, routes: route(() => ({ bodyLimit: 4 })), client: expect(413, json) },
  { title: 'An unknown content type', after: RESPONSE, routes: route(() => ({})), client: expect(415, { type: 'x/y', body: 'a' }) }
]

/** Gives one chunk at once, and ends or fails when `work` has ended or failed. */
function nodeStream (work: () => Promise<unknown>): Readable {
  let reads = 0
  return new Readable({
    read () {
      if (reads++ === 0) this.push('first')
      else work().then(() => this.push(null), (error) => this.destroy(error))
    }
  })
}

function webStream (work: () => Promise<unknown>): ReadableStream {
  return new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from('first')),
    pull: (controller) => work().then(() => controller.close())
  })
}

function events (reply, work: Promise<unknown>): Promise<unknown> {
  reply.hijack().raw.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: first\n\n')
  return work.then(() => reply.raw.end())
}

const abandonedNodeStream = handler((probe) => async (request) => nodeStream(() => probe.outlast(request)))
const abandonedWebStream = handler((probe) => async (request) => webStream(() => probe.outlast(request)))
const STREAM = 'the stream'

const streams: Ending[] = [
  { title: 'A Node stream ends', after: RESPONSE, routes: handler((probe) => async (request) => nodeStream(() => probe.work(request))), client: expect(200) },
  { title: 'A Node stream fails', after: STREAM, routes: handler((probe) => async (request) => nodeStream(() => probe.work(request).then(fail))), client: expect(200) },
  { title: 'A Node stream fails before its first byte', after: RESPONSE, routes: handler(() => async () => new Readable({ read () { this.destroy(new Error('on purpose')) } })), client: expect(500) },
  { title: 'A Node stream is abandoned', after: GRACE, routes: abandonedNodeStream, client: leave({}, /first/) },
  { title: '`return reply.send(stream)` is abandoned', after: GRACE, routes: handler((probe) => async (request, reply) => reply.send(nodeStream(() => probe.outlast(request)))), client: leave({}, /first/) },
  { title: 'An abandoned stream is the first to ask', after: GRACE, asksLate: true, routes: handler((probe) => async (request) => nodeStream(() => probe.useLate(request))), client: leave({}, /first/) },
  { title: 'A stream from an `onSend` hook is abandoned', after: GRACE, routes: route((probe) => ({ onSend: async (request) => nodeStream(() => probe.outlast(request)) })), client: leave({}, /first/) },
  { title: 'A stream from a callback `onSend` hook is abandoned', after: GRACE, routes: route((probe) => ({ onSend: (request, _reply, _payload, done) => done(null, nodeStream(() => probe.outlast(request))) })), client: leave({}, /first/) },
  {
    title: 'A stream behind a pipeline, as in compression, is abandoned',
    after: GRACE,
    routes: route((probe) => ({ handler: async (request) => nodeStream(() => probe.outlast(request)), onSend: async (_request, _reply, payload) => pipeline(payload, new PassThrough(), () => {}) })),
    client: leave({}, /first/)
  },
  { title: 'An `onSend` hook drops a stream unread', after: RESPONSE, routes: route(() => ({ handler: async () => Readable.from(['a']), onSend: async (_request, reply) => { reply.code(304); return null } })), client: expect(304) },
  { title: 'HEAD drains a Node stream after the response', after: STREAM, routes: abandonedNodeStream, client: expect(200, { method: 'HEAD' }) },
  { title: 'A web stream ends', after: RESPONSE, routes: handler((probe) => async (request) => webStream(() => probe.work(request))), client: expect(200) },
  { title: 'A web stream fails', after: STREAM, routes: handler((probe) => async (request) => webStream(() => probe.work(request).then(fail))), client: expect(200) },
  { title: 'A web stream is abandoned', after: GRACE, routes: abandonedWebStream, client: leave({}, /first/) },
  { title: 'HEAD cancels a web stream', after: GRACE, needsLatest: true, routes: abandonedWebStream, client: expect(200, { method: 'HEAD' }) },
  { title: 'The body of a `Response` ends', after: RESPONSE, routes: handler((probe) => async (request) => new Response(webStream(() => probe.work(request)))), client: expect(200) },
  { title: 'The body of a `Response` is abandoned', after: GRACE, routes: handler((probe) => async (request) => new Response(webStream(() => probe.outlast(request)))), client: leave({}, /first/) },
  { title: 'Server-sent events end', after: RESPONSE, routes: handler((probe) => (request, reply) => { events(reply, probe.work(request)) }), client: expect(200) },
  { title: 'Server-sent events fail', after: HANDLER, routes: handler((probe) => async (request, reply) => { await events(reply, probe.work(request).then(fail)).catch(() => reply.raw.destroy()) }), client: expect(200) },
  { title: 'Server-sent events from an async handler are abandoned', after: HANDLER, routes: handler((probe) => async (request, reply) => { await events(reply, probe.outlast(request)) }), client: leave({}, /first/) },
  { title: 'Server-sent events from a callback handler are abandoned', after: 'its `raw.end`', routes: handler((probe) => (request, reply) => { events(reply, probe.outlast(request)) }), client: leave({}, /first/) }
]

const leaving: Ending[] = [
  ...beforeSending.map((name) => ({ title: `In \`${name}\` hooks`, after: 'the last code that runs', routes: everyStyle(name, (probe) => probe.outlast), client: leave() })),
  { title: 'In an `onRequest` hook of a POST, which then stalls', after: HOOK, routes: route((probe) => ({ onRequest: asyncHook(probe.outlast) })), client: leave(json) },
  { title: 'The same, on a route with a schema', after: HOOK, routes: (app, probe) => app.post('/', { schema: { body: { type: 'object' } }, onRequest: asyncHook(probe.outlast) }, ok), client: leave(json) },
  { title: 'Halfway through the body', after: LOSS, routes: route((probe) => ({ preParsing: async () => probe.arrived.resolve() })), client: leave(halfBody) },
  {
    title: 'Halfway through the body, with an async error handler',
    after: 'the error handler',
    routes: route((probe) => ({ preParsing: async () => probe.arrived.resolve(), errorHandler: (_error, request) => probe.outlast(request) })),
    client: leave(halfBody)
  },
  { title: 'In an async content-type parser', after: HANDLER, routes: (app, probe) => app.addContentTypeParser('x/y', { parseAs: 'string' }, (request) => probe.outlast(request)).post('/', probe.work), client: leave({ type: 'x/y', body: 'a' }) },
  { title: 'While a callback parser waits for the body', after: GRACE, routes: (app, probe) => app.addContentTypeParser('x/y', (request, payload, done) => { probe.outlast(request); payload.on('end', done).resume() }).post('/', ok), client: leave({ ...halfBody, type: 'x/y' }) },
  {
    title: 'In async validation',
    after: HANDLER,
    routes: (app, probe) => app.post('/', {
      schema: { body: {} },
      validatorCompiler: () => (async () => { probe.arrived.resolve(); await probe.gone; await turns() }) as never
    }, probe.work),
    client: leave(json)
  },
  { title: 'In an async handler', after: HANDLER, routes: outlasts, client: leave() },
  { title: 'In an async handler of a POST', after: HANDLER, routes: outlasts, client: leave(json) },
  { title: 'In an async handler that then sends nothing', after: HANDLER, routes: handler((probe) => probe.outlast), client: leave() },
  { title: 'In a handler that then throws', after: 'the error handler', routes: route((probe) => ({ handler: (request) => probe.outlast(request).then(fail), errorHandler: (_error, request) => probe.work(request) })), client: leave() },
  { title: 'In a callback handler', after: SEND, routes: sendsLate, client: leave() },
  { title: 'In a callback handler, with async `onSend` hooks to come', after: 'the last hook', routes: everyStyle('onSend', (probe) => probe.work, { handler: (_request, reply) => { reply.server.server.emit('handling', reply) } }), client: leaveThenSend },
  { title: 'In a callback handler that never sends', after: GRACE, routes: handler((probe) => (request) => { probe.outlast(request) }), client: leave() },
  { title: 'In a callback error handler', after: SEND, routes: route((probe) => ({ handler: fail, errorHandler: (_error, request, reply) => { probe.outlast(request).then(() => reply.send('late')) } })), client: leave() },
  { title: 'In a handler that has returned `reply`', after: GRACE, routes: handler((probe) => async (request, reply) => { probe.outlast(request).then(() => reply.send('late')); return reply }), client: leave() },
  { title: 'In a handler that awaits its `send` beside other work', after: GRACE, routes: route((probe) => ({ onSend: () => probe.gone, handler: async (request, reply) => { await Promise.all([reply.send('a'), probe.outlast(request).then(turns).then(() => probe.use(request))]) } })), client: leave() },
  { title: 'In an `injected` callback handler with an async service', after: SEND, routes: handler((probe) => injected([Slow], (request, reply) => { probe.outlast(request).then(() => reply.send('late')) })), client: leave() },
  { title: 'Before the service is first asked for', after: HANDLER, asksLate: true, routes: handler((probe) => probe.useLate), client: leave() },
  { title: 'Before a callback handler first asks', after: SEND, asksLate: true, routes: handler((probe) => (request, reply) => { probe.useLate(request).then(() => reply.send('late')) }), client: leave() },
  { title: 'While an async trailer is computed', after: 'the trailer', routes: handler((probe) => async (request, reply) => { reply.trailer('sum', () => probe.outlast(request).then(() => '1')); return 'ok' }), client: leave() },
  { title: 'With `onRequestAbort` hooks', after: 'the last hook', routes: abortHooks, client: leave() }
]

async function leaveThenSend (client: Client, probe: Probe): Promise<void> {
  const handling = once(client.app.server, 'handling')
  handling.then(() => probe.arrived.resolve())
  await client.leave()
  await turns()
  const [reply] = await handling
  reply.send('late')
}

function abortHooks (app: FastifyInstance, probe: Probe): void {
  app.addHook('onRequestAbort', asyncHook(probe.outlast)).addHook('onRequestAbort', callbackHook(probe.outlast))
  // This handler is over when the connection is, so that only the hooks keep the injector open.
  app.get('/', async (request) => { probe.arrived.resolve(); await once(request.socket, 'close') })
}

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

const http2 = { http2: true }
const finishes = (method?: string) => async (client: Client) => assert.equal(await client.overHttp2('finish', method), 200)
const cancels = (method?: string) => (client: Client) => client.overHttp2('cancel', method)
const handlerTimeout = { options: { handlerTimeout: 20 }, needsLatest: true, client: expect(503) }

function echo (app: FastifyInstance, probe: Probe): void {
  app.register(websocket).register(async (child) => {
    child.get('/', { websocket: true }, (socket, request) => {
      socket.on('message', (data) => { probe.use(request); socket.send(data) }).on('close', () => probe.use(request))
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
  routes(app.addHook('onRequest', async (request) => { request.socket.setTimeout(5) }), probe)
const readsTooLong = route((_probe, app) => ({ onRequest: async () => { Object.assign(app.server, { requestTimeout: 5, headersTimeout: 5 }) } }))

const transports: Ending[] = [
  { title: 'The connection times out in a handler', after: HANDLER, routes: timesOut(outlasts), client: expect(0) },
  { title: '`onTimeout` hooks', after: 'the last hook', routes: timesOut(everyStyle('onTimeout', (probe) => probe.outlast, { handler: async (request) => { await once(request.socket, 'close') } })), client: expect(0) },
  { title: '`requestTimeout` halfway through the body', after: LOSS, options: { http: { connectionsCheckingInterval: 10 } }, routes: readsTooLong, client: expect(408, halfBody) },
  { title: '`handlerTimeout` in an async handler', after: HANDLER, routes: outlasts, ...handlerTimeout },
  { title: '`handlerTimeout` in a callback handler', after: SEND, routes: sendsLate, ...handlerTimeout },
  { title: '`handlerTimeout` in a handler that has returned `reply`', after: SEND, routes: handler((probe) => async (request, reply) => { probe.outlast(request).then(() => reply.send('late')); return reply }), ...handlerTimeout },
  { title: '`handlerTimeout` in a callback hook', after: HOOK, routes: route((probe) => ({ preHandler: callbackHook(probe.outlast) })), ...handlerTimeout },
  {
    title: '`handlerTimeout` in a hook, and a callback handler starts while the error handler runs',
    after: SEND,
    needsLatest: true,
    options: { handlerTimeout: 20 },
    routes: route((probe) => {
      const [timedOut, started] = [deferred(), deferred()]
      return {
        preHandler: async () => { await timedOut },
        errorHandler: async () => { timedOut.resolve(); await started; return 'timed out' },
        handler: (request, reply) => { started.resolve(); probe.outlast(request).then(() => reply.send('late')) }
      }
    }),
    client: expect(200)
  },
  { title: 'Keep-alive', asksEarly: true, after: 'each response', requests: 3, routes: route(() => ({})), client: keepAlive },
  { title: 'Pipelining', after: 'each response', requests: 12, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: pipelining },
  { title: 'Pipelined responses still queued when the client leaves', asksEarly: true, after: LOSS, requests: 12, routes: queued, client: (client) => client.leave(pipelined(12)) },
  { title: 'HTTP/2: a response finishes', after: RESPONSE, options: http2, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: finishes() },
  { title: 'HTTP/2: HEAD', after: RESPONSE, options: http2, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: finishes('HEAD') },
  { title: 'HTTP/2: a handler sends, then works on', after: HANDLER, options: http2, routes: sendsThenWorks, client: finishes() },
  { title: 'HTTP/2: a web stream ends', after: RESPONSE, options: http2, routes: handler((probe) => async (request) => webStream(() => probe.work(request))), client: finishes() },
  { title: 'HTTP/2: cancelled in an async handler', after: HANDLER, options: http2, routes: outlasts, client: cancels() },
  { title: 'HTTP/2: cancelled in a callback handler', after: SEND, options: http2, routes: sendsLate, client: cancels() },
  { title: 'HTTP/2: HEAD is cancelled, and nothing is sent', after: GRACE, options: http2, routes: handler((probe) => (request) => { probe.outlast(request) }), client: cancels('HEAD') },
  { title: 'HTTP/2: a Node stream is cancelled', after: GRACE, options: http2, routes: abandonedNodeStream, client: cancels() },
  { title: 'HTTP/2: a web stream is cancelled', after: GRACE, options: http2, routes: abandonedWebStream, client: cancels() },
  { title: 'HTTP/2: the session is destroyed', after: HANDLER, options: http2, routes: outlasts, client: (client) => client.overHttp2('destroy the session') },
  { title: '`inject`', after: RESPONSE, routes: handler((probe) => (request) => probe.work(request).then(ok)), client: ({ app }) => app.inject('/') },
  { title: '`inject`, and the handler works on', after: HANDLER, routes: sendsThenWorks, client: ({ app }) => app.inject('/') },
  { title: '`inject` of a stream', after: RESPONSE, routes: handler((probe) => async (request) => webStream(() => probe.work(request))), client: ({ app }) => app.inject('/') },
  { title: 'A WebSocket is closed', after: "the socket's `close`", routes: echo, client: overWebSocket('close') },
  { title: 'A WebSocket is cut', after: "the socket's `close`", routes: echo, client: overWebSocket('terminate') },
  { title: '`injectWS`', after: "the socket's `close`", routes: echo, client: injectsWebSocket },
  { title: 'A hook refuses a WebSocket', after: RESPONSE, routes: (app, probe) => echo(app.addHook('preValidation', async (_request, reply) => reply.code(401).send()), probe), client: isRefused }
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
const closing = (act: (client: Client) => Promise<unknown>, when: 'at once' | 'afterwards') => async (client: Client, probe: Probe) => {
  const acting = act(client)
  await (when === 'at once' ? probe.arrived : acting)
  const closed = client.app.close()
  await acting
  probe.gone.resolve()
  await closed
  assert.deepEqual(probe.resources.map((resource) => resource.disposals), [1], 'app.close() waits for the disposal')
}

const shutdown: Ending[] = [
  { title: 'With a request in flight', after: RESPONSE, routes: handler((probe) => async (request) => { probe.arrived.resolve(); await turns(); return probe.work(request) }), client: closing(expect(200), 'at once') },
  { title: 'With `forceCloseConnections`, in a handler', after: HANDLER, options: { forceCloseConnections: true }, routes: outlasts, client: closing(expect(0), 'at once') },
  { title: 'With an aborted handler still running', after: HANDLER, routes: outlasts, client: closing(leave(), 'afterwards') },
  { title: 'With an aborted callback handler still running', after: SEND, routes: sendsLate, client: closing(leave(), 'afterwards') },
  { title: 'With an aborted handler that has yet to ask', after: HANDLER, asksLate: true, routes: handler((probe) => probe.useLate), client: closing(leave(), 'afterwards') },
  { title: 'With work going on after an `inject`', after: HANDLER, routes: sendsThenWorks, client: closing(({ app }) => app.inject('/'), 'afterwards') }
]

export const endings: Record<string, Ending[]> = {
  Handlers: handlers,
  Hooks: hooks,
  'Errors and bodies': errors,
  Streams: streams,
  'The client leaves': leaving,
  'Timeouts and transports': transports,
  '`app.close()`': shutdown
}
