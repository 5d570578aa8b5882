/** The endings of requests whose client leaves. */
import { once } from 'node:events'
import type { FastifyInstance } from 'fastify'
import { injected } from 'fastify-injector'
import { turns } from '../waiting.js'
import { type Client } from './client.js'
import type { Probe } from './probe.js'
import {
  type Ending,
  GRACE,
  HANDLER,
  HOOK,
  SEND,
  LOSS,
  Slow,
  leave,
  ok,
  fail,
  json,
  halfBody,
  route,
  handler,
  sendsLate,
  outlasts,
  asyncHook,
  callbackHook,
  everyStyle,
  beforeSending
} from './parts.js'

export const leaving: Ending[] = [
  ...beforeSending.map((name) => ({
    title: `In \`${name}\` hooks`,
    after: 'the last code that runs',
    routes: everyStyle(name, (probe) => probe.outlast),
    client: leave()
  })),
  {
    title: 'In an `onRequest` hook of a POST, which then stalls',
    after: HOOK,
    routes: route((probe) => ({ onRequest: asyncHook(probe.outlast) })),
    client: leave(json)
  },
  {
    title: 'The same, on a route with a schema',
    after: HOOK,
    routes: (app, probe) =>
      app.post('/', { schema: { body: { type: 'object' } }, onRequest: asyncHook(probe.outlast) }, ok),
    client: leave(json)
  },
  {
    title: 'Halfway through the body',
    after: LOSS,
    routes: route((probe) => ({ preParsing: async () => probe.arrived.resolve() })),
    client: leave(halfBody)
  },
  {
    title: 'Halfway through the body, with an async error handler',
    after: 'the error handler',
    routes: route((probe) => ({
      preParsing: async () => probe.arrived.resolve(),
      errorHandler: (_error, request) => probe.outlast(request)
    })),
    client: leave(halfBody)
  },
  {
    title: 'In an async content-type parser',
    after: HANDLER,
    routes: (app, probe) =>
      app
        .addContentTypeParser('x/y', { parseAs: 'string' }, (request) => probe.outlast(request))
        .post('/', probe.work),
    client: leave({ type: 'x/y', body: 'a' })
  },
  {
    title: 'While a callback parser waits for the body',
    after: GRACE,
    routes: (app, probe) =>
      app
        .addContentTypeParser('x/y', (request, payload, done) => {
          probe.outlast(request)
          payload.on('end', done).resume()
        })
        .post('/', ok),
    client: leave({ ...halfBody, type: 'x/y' })
  },
  {
    title: 'In async validation',
    after: HANDLER,
    routes: (app, probe) =>
      app.post(
        '/',
        {
          schema: { body: {} },
          validatorCompiler: () =>
            (async () => {
              probe.arrived.resolve()
              await probe.gone
              await turns()
            }) as never
        },
        probe.work
      ),
    client: leave(json)
  },
  { title: 'In an async handler', after: HANDLER, routes: outlasts, client: leave() },
  { title: 'In an async handler of a POST', after: HANDLER, routes: outlasts, client: leave(json) },
  {
    title: 'In an async handler that then sends nothing',
    after: HANDLER,
    routes: handler((probe) => probe.outlast),
    client: leave()
  },
  {
    title: 'In a handler that then throws',
    after: 'the error handler',
    routes: route((probe) => ({
      handler: (request) => probe.outlast(request).then(fail),
      errorHandler: (_error, request) => probe.work(request)
    })),
    client: leave()
  },
  { title: 'In a callback handler', after: SEND, routes: sendsLate, client: leave() },
  {
    title: 'In a callback handler, with async `onSend` hooks to come',
    after: 'the last hook',
    routes: everyStyle('onSend', (probe) => probe.work, {
      handler: (_request, reply) => {
        reply.server.server.emit('handling', reply)
      }
    }),
    client: leaveThenSend
  },
  {
    title: 'In a callback handler that never sends',
    after: GRACE,
    routes: handler((probe) => (request) => {
      probe.outlast(request)
    }),
    client: leave()
  },
  {
    title: 'In a callback error handler',
    after: SEND,
    routes: route((probe) => ({
      handler: fail,
      errorHandler: (_error, request, reply) => {
        probe.outlast(request).then(() => reply.send('late'))
      }
    })),
    client: leave()
  },
  {
    title: 'In a handler that has returned `reply`',
    after: SEND,
    routes: handler((probe) => async (request, reply) => {
      probe.outlast(request).then(() => reply.send('late'))
      return reply
    }),
    client: leave()
  },
  {
    title: 'In a handler that awaits its `send` beside other work',
    after: HANDLER,
    routes: route((probe) => ({
      onSend: () => probe.gone,
      handler: async (request, reply) => {
        await Promise.all([
          reply.send('a'),
          probe
            .outlast(request)
            .then(turns)
            .then(() => probe.use(request))
        ])
      }
    })),
    client: leave()
  },
  {
    title: 'In an `injected` callback handler with an async service',
    after: SEND,
    routes: handler((probe) =>
      injected([Slow], (request, reply) => {
        probe.outlast(request).then(() => reply.send('late'))
      })
    ),
    client: leave()
  },
  {
    title: 'Before the service is first asked for',
    after: HANDLER,
    asksLate: true,
    routes: handler((probe) => probe.useLate),
    client: leave()
  },
  {
    title: 'Before a callback handler first asks',
    after: SEND,
    asksLate: true,
    routes: handler((probe) => (request, reply) => {
      probe.useLate(request).then(() => reply.send('late'))
    }),
    client: leave()
  },
  {
    title: 'While an async trailer is computed',
    after: 'the trailer',
    routes: handler((probe) => async (request, reply) => {
      reply.trailer('sum', () => probe.outlast(request).then(() => '1'))
      return 'ok'
    }),
    client: leave()
  },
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
  app.get('/', async (request) => {
    probe.arrived.resolve()
    await once(request.socket, 'close')
  })
}
