/** The endings of handlers, hooks, errors and bodies, with a client that stays. */
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { injected } from 'fastify-injector'
import {
  type Ending,
  GRACE,
  RESPONSE,
  HANDLER,
  HOOK,
  Slow,
  expect,
  leave,
  ok,
  fail,
  json,
  route,
  handler,
  sendsThenWorks,
  asyncHook,
  everyStyle,
  beforeSending
} from './parts.js'

export const handlers: Ending[] = [
  {
    title: 'An async handler returns',
    after: RESPONSE,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: expect(200)
  },
  {
    title: 'A sync handler returns',
    after: RESPONSE,
    routes: handler((probe) => (request) => {
      probe.use(request)
      return 'ok'
    }),
    client: expect(200)
  },
  {
    title: 'A callback handler sends',
    after: RESPONSE,
    routes: handler((probe) => (request, reply) => {
      probe.work(request).then(() => reply.code(201).send())
    }),
    client: expect(201)
  },
  {
    title: 'A handler returns `reply` and sends later',
    after: RESPONSE,
    routes: handler((probe) => async (request, reply) => {
      probe.work(request).then(() => reply.code(201).send())
      return reply
    }),
    client: expect(201)
  },
  {
    title: 'An async handler throws',
    after: RESPONSE,
    routes: handler((probe) => (request) => probe.work(request).then(fail)),
    client: expect(500)
  },
  {
    title: 'A sync handler throws',
    after: RESPONSE,
    routes: handler(() => () => {
      throw new Error('on purpose')
    }),
    client: expect(500)
  },
  { title: 'A handler sends, then works on', after: HANDLER, routes: sendsThenWorks, client: expect(200) },
  {
    title: 'A handler awaits its `send`, then works on',
    after: HANDLER,
    routes: handler((probe) => async (request, reply) => {
      await reply.send(Readable.from(['a']))
      await probe.outlast(request)
    }),
    client: expect(200)
  },
  {
    title: 'A handler sends, works on and throws',
    after: HANDLER,
    routes: handler((probe) => async (request, reply) => {
      reply.send('early')
      await probe.outlast(request)
      await fail()
    }),
    client: expect(200)
  },
  {
    title: 'A handler returns a thenable that outlasts the response',
    after: HANDLER,
    routes: handler((probe) => (request, reply) => ({
      then (resolve) {
        reply.send('early')
        probe.outlast(request).then(resolve)
      }
    })),
    client: expect(200)
  },
  {
    title: 'A callback handler sends, and holds its other work',
    after: 'the hold',
    routes: handler((probe) => (request, reply) => {
      request.injector.hold(probe.outlast(request))
      reply.send('early')
    }),
    client: expect(200)
  },
  {
    title: 'A handler hijacks the reply and ends it',
    after: RESPONSE,
    routes: handler((probe) => (request, reply) => {
      reply.hijack()
      probe.work(request).then(() => reply.raw.end())
    }),
    client: expect(200)
  },
  {
    title: 'A handler hijacks, ends, and works on',
    after: HANDLER,
    routes: handler((probe) => async (request, reply) => {
      reply.hijack().raw.end()
      await probe.outlast(request)
    }),
    client: expect(200)
  },
  {
    title: 'A redirect',
    after: RESPONSE,
    routes: handler(() => (_request, reply) => reply.redirect('/elsewhere')),
    client: expect(302)
  },
  {
    title: 'HEAD on a GET route',
    after: RESPONSE,
    routes: handler((probe) => (request) => probe.work(request).then(ok)),
    client: expect(200, { method: 'HEAD' })
  },
  {
    title: 'An `injected` callback handler with an async service',
    after: RESPONSE,
    routes: handler((probe) =>
      injected([Slow], (request, reply) => {
        probe.work(request).then(() => reply.code(201).send())
      })
    ),
    client: expect(201)
  }
]

export const hooks: Ending[] = [
  ...beforeSending.map((name) => ({
    title: `\`${name}\` hooks`,
    after: RESPONSE,
    routes: everyStyle(name, (probe) => probe.work),
    client: expect(200, json)
  })),
  {
    title: '`onError` hooks',
    after: RESPONSE,
    routes: everyStyle('onError', (probe) => probe.work, { handler: fail }),
    client: expect(500)
  },
  {
    title: '`onResponse` hooks',
    after: 'the last hook',
    routes: everyStyle('onResponse', (probe) => probe.outlast),
    client: expect(200)
  },
  {
    title: 'An `onResponse` hook is the first to ask',
    after: HOOK,
    asksLate: true,
    routes: route((probe) => ({ onResponse: asyncHook(probe.useLate) })),
    client: expect(200)
  },
  {
    title: 'An `onResponse` hook throws',
    after: HOOK,
    routes: route((probe) => ({ onResponse: (request) => probe.outlast(request).then(fail) })),
    client: expect(200)
  },
  {
    title: 'An `onResponse` hook never calls `done`',
    after: GRACE,
    routes: route((probe) => ({
      onResponse: (request) => {
        probe.outlast(request)
      }
    })),
    client: expect(200)
  },
  { title: 'A hook throws', after: RESPONSE, routes: route(() => ({ preHandler: fail })), client: expect(500) },
  { title: 'An `onSend` hook throws', after: RESPONSE, routes: route(() => ({ onSend: fail })), client: expect(500) },
  {
    title: 'A callback hook replies early',
    after: RESPONSE,
    routes: (app, probe) =>
      app
        .addHook('onRequest', (request, reply) => {
          probe.work(request).then(() => reply.code(401).send())
        })
        .get('/', ok),
    client: expect(401)
  },
  {
    title: 'An async hook replies early, then works on',
    after: HOOK,
    routes: (app, probe) =>
      app
        .addHook('onRequest', async (request, reply) => {
          reply.code(401).send()
          await probe.outlast(request)
        })
        .get('/', ok),
    client: expect(401)
  },
  {
    title: 'A middleware ends the raw response',
    after: RESPONSE,
    routes: route((probe) => ({
      onRequest: (request, reply) => {
        probe.work(request).then(() => reply.raw.writeHead(204).end())
      }
    })),
    client: expect(204)
  }
]

export const errors: Ending[] = [
  {
    title: 'A callback error handler sends',
    after: RESPONSE,
    routes: route((probe) => ({
      handler: fail,
      errorHandler: (_error, request, reply) => {
        probe.work(request).then(() => reply.code(418).send())
      }
    })),
    client: expect(418)
  },
  {
    title: 'An error handler sends, then works on',
    after: 'the error handler',
    routes: (app, probe) =>
      app
        .setErrorHandler(async (_error, request, reply) => {
          reply.code(418).send()
          await probe.outlast(request)
        })
        .get('/', fail),
    client: expect(418)
  },
  {
    title: "An error handler throws, and its parent's works on",
    after: "the parent's",
    routes: (app, probe) =>
      app
        .setErrorHandler(async (_error, request, reply) => {
          reply.code(418).send()
          await probe.outlast(request)
        })
        .register(async (child) => {
          child.setErrorHandler((_error, request) => probe.work(request).then(fail)).get('/', fail)
        }),
    client: expect(418)
  },
  {
    title: 'The only error handler throws',
    after: RESPONSE,
    routes: (app, probe) => app.setErrorHandler((_error, request) => probe.work(request).then(fail)).get('/', fail),
    client: expect(500)
  },
  { title: 'No route matches', after: RESPONSE, routes: () => {}, client: expect(404) },
  {
    title: 'A 404 handler sends, then works on',
    after: 'the 404 handler',
    routes: (app, probe) =>
      app.setNotFoundHandler(async (request, reply) => {
        reply.code(404).send()
        await probe.outlast(request)
      }),
    client: expect(404)
  },
  {
    title: '`callNotFound`, and the 404 handler works on',
    after: 'the 404 handler',
    routes: (app, probe) =>
      app
        .setNotFoundHandler({ preHandler: asyncHook(probe.work) }, async (request, reply) => {
          reply.code(404).send()
          await probe.outlast(request)
        })
        .get('/', (_request, reply) => {
          reply.callNotFound()
        }),
    client: expect(404)
  },
  {
    title: 'An async content-type parser',
    after: RESPONSE,
    routes: (app, probe) =>
      app
        .addContentTypeParser('x/y', (request, payload) => probe.work(request).then(() => text(payload)))
        .post('/', ok),
    client: expect(200, { type: 'x/y', body: 'a' })
  },
  {
    title: 'The client leaves in the parser of a GET that has a body',
    after: HANDLER,
    routes: (app, probe) =>
      app
        .addHttpMethod('GET', { hasBody: true, overrideExisting: true } as {})
        .addContentTypeParser('x/y', { parseAs: 'string' }, async (request) => probe.outlast(request))
        .get('/', { exposeHeadRoute: false }, probe.work),
    client: leave({ method: 'GET', type: 'x/y', body: 'a' })
  },
  {
    title: 'A content-type parser throws',
    after: RESPONSE,
    routes: (app, probe) =>
      app.addContentTypeParser('x/y', (request) => probe.work(request).then(fail)).post('/', ok),
    client: expect(500, { type: 'x/y', body: 'a' })
  },
  {
    title: 'A body fails its schema',
    after: RESPONSE,
    routes: (app) => app.post('/', { schema: { body: { type: 'object', required: ['b'] } } }, ok),
    client: expect(400, json)
  },
  { title: 'A malformed body', after: RESPONSE, routes: route(() => ({})), client: expect(400, { body: '{' }) },
  { title: 'An oversized body', after: RESPONSE, routes: route(() => ({ bodyLimit: 4 })), client: expect(413, json) },
  {
    title: 'An unknown content type',
    after: RESPONSE,
    routes: route(() => ({})),
    client: expect(415, { type: 'x/y', body: 'a' })
  }
]
