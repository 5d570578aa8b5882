/** The plugin wraps the application's functions, and nothing else may show it. */
import { PassThrough, Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { testEachFastify } from './versions.js'
import { turns, within } from './waiting.js'

function build (app: FastifyInstance, events: string[]): void {
  app.decorate('level', 'top')
  app.addHook('onRequest', function named (request, _reply, done) {
    events.push(`onRequest ${request.url} ${this['level']}`)
    done()
  })
  app.addHook('onSend', async (_request, _reply, payload) =>
    typeof payload === 'string' ? `${payload}!` : undefined
  )
  app.addContentTypeParser('x/y', { parseAs: 'string' }, (_request, body, done) => done(null, { parsed: body }))
  app.setErrorHandler(async function (error: Error, _request, reply) {
    return reply.code(418).send(`${this['level']}: ${error.message}`)
  })

  function countsArguments (...args: any[]) {
    events.push(`${args.length} arguments`)
    args.at(-1)()
  }

  app.get('/callback', (_request, reply) => {
    turns().then(() => reply.code(201).send('later'))
  })
  app.get('/null', () => null)
  app.get('/empty', async () => {})
  app.get('/stream', () => Readable.from(['a', 'b']))
  app.get('/thenable', () => ({
    then (resolve) {
      events.push('then')
      resolve('queried')
    }
  }))
  app.get('/rejecting', () => ({
    then (_resolve, reject) {
      reject(new Error('rejected'))
    }
  }))
  app.get('/then-throws', () =>
    Promise.resolve({
      then () {
        throw new Error('in then')
      }
    })
  )
  app.get(
    '/error-then-throws',
    {
      errorHandler: () => ({
        then () {
          throw new Error('in then')
        }
      })
    },
    () => new Error('first')
  )
  app.get('/counts', { preHandler: [countsArguments], onSend: [countsArguments] }, function () {
    return `${arguments.length}`
  })
  app.get('/trailer', async (_request, reply) => {
    reply.trailer('sum', async () => '1')
    return 'ok'
  })
  app.get('/await-reply', async (_request, reply) => {
    await reply.send(Readable.from(['a']))
    events.push('resumed')
  })
  app.get('/not-found', (_request, reply) => reply.callNotFound())
  app.get(
    '/hook-throws',
    {
      preHandler: () => {
        throw new Error('sync')
      }
    },
    () => 'unreached'
  )
  app.get('/hook-fails', { preHandler: (_request, _reply, done) => done(new Error('done')) }, () => 'unreached')
  // eslint-disable-next-line prefer-promise-reject-errors
  app.get('/hook-rejects', { preHandler: () => Promise.reject(undefined) }, () => 'unreached')
  app.get('/delegates', { errorHandler: (error, request, reply) => app.errorHandler(error, request, reply) }, () => {
    throw new Error('passed on')
  })
  app.post('/parsed', (request) => request.body)
  app.register(async (child) => {
    child.decorate('level', 'child')
    child.get('/this', function () {
      return this['level']
    })
  })
}

const gets = [
  'callback',
  'null',
  'empty',
  'stream',
  'thenable',
  'rejecting',
  'then-throws',
  'error-then-throws',
  'counts',
  'trailer',
  'await-reply',
  'not-found',
  'hook-throws',
  'hook-fails',
  'hook-rejects',
  'delegates',
  'this',
  'nowhere'
]

async function observe (app: FastifyInstance) {
  const events: string[] = []
  build(app, events)
  await app.ready()
  const errorHandler = app.errorHandler
  const requests = [
    ...gets.flatMap((path) => [
      { method: 'GET', url: `/${path}` },
      { method: 'HEAD', url: `/${path}` }
    ]),
    ...['x/y', 'application/json', 'x/unknown'].map((type) => ({
      method: 'POST',
      url: '/parsed',
      headers: { 'content-type': type },
      body: '"text"'
    }))
  ]
  const responses: unknown[] = []
  // Twice, because a route is wrapped during its first request.
  for (const request of [...requests, ...requests]) {
    const {
      statusCode,
      headers: { date, ...headers },
      body
    } = await app.inject(request as never)
    responses.push({ request, statusCode, headers, body })
    await turns()
  }
  return {
    responses,
    events,
    keepsErrorHandler: app.errorHandler === errorHandler,
    printsHookNames: app.printRoutes({ includeHooks: true }).includes('named()')
  }
}

testEachFastify(
  t,
  'responses, the order of hooks and their this are the same with the plugin as without',
  async (t, Fastify) => {
    const without = await observe(Fastify())
    t.match(without, { keepsErrorHandler: true, printsHookNames: true })
    for (const ambient of [false, true]) {
      t.strictSame(await observe(Fastify().register(diPlugin, { ambient })), without)
    }
  }
)

testEachFastify(t, 'routes outside the context of the plugin are left alone', async (t, Fastify) => {
  const app = Fastify()
  app.addContentTypeParser('x/y', { parseAs: 'string' }, async (_request, body) => body)
  const describe = async (request) => `${request.body} ${'injector' in request}`
  app.register(async (child) => {
    child.register(diPlugin).post('/inside', describe)
  })
  app.post('/outside', describe)
  const post = async (url) =>
    (await app.inject({ method: 'POST', url, headers: { 'content-type': 'x/y' }, body: 'a' })).body
  t.equal(await post('/inside'), 'a true')
  t.equal(await post('/outside'), 'a false')
})

testEachFastify(t, 'the class of replies, which apps share, is left as it is', async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  app.get('/', async (_request, reply) => Object.getPrototypeOf(reply).send !== reply.send)
  t.equal((await app.inject('/')).body, 'true')
})

testEachFastify(
  t,
  "an error handler that calls the route's handler again does not keep the request open",
  async (t, Fastify) => {
    const app = Fastify().register(diPlugin, { abortGrace: 100_000, closeTimeout: 100_000 })
    const errorHandler = (_error, request, reply) => {
      reply.send('handled')
      request.routeOptions.handler(request, reply)
    }
    const preHandler = async () => {
      throw new Error('on purpose')
    }
    app.get('/callback', { preHandler, errorHandler }, () => {})
    app.get('/thenable', { preHandler, errorHandler }, () => ({ then () {} }))
    app.get('/reply', { preHandler, errorHandler }, (_request, reply) => reply)
    for (const path of ['/callback', '/thenable', '/reply']) t.equal((await app.inject(path)).body, 'handled')
    await t.resolves(within(app.close(), 'app.close()'))
  }
)

testEachFastify(
  t,
  "a route's handler keeps its name and length, and gives the application a real promise",
  async (t, Fastify) => {
    const describe = async (app) => {
      const preHandler = async (request, reply) => {
        const { handler } = request.routeOptions
        return reply.send([handler.name, handler.length, handler(request, reply) instanceof Promise])
      }
      return (await app.get('/', { preHandler }, async function list (_request, _reply) {}).inject('/')).json()
    }
    t.strictSame(await describe(Fastify().register(diPlugin)), await describe(Fastify()))
  }
)

testEachFastify(t, 'a decorated send gets all its arguments', async (t, Fastify) => {
  const app = Fastify().register(diPlugin)
  const seen: unknown[][] = []
  app.decorateReply('send', function (this: any, ...args: unknown[]) {
    seen.push(args)
    this.raw.end()
  } as never)
  app.get('/:count', (request: any, reply: any) => {
    reply.send(...['a', 'b', 'c'].slice(0, request.params.count))
  })
  for (const count of [0, 1, 3]) await app.inject(`/${count}`)
  t.strictSame(seen, [[], ['a'], ['a', 'b', 'c']])
})

testEachFastify(t, 'a stream that many responses share does not gain a listener with each', async (t, Fastify) => {
  const hub = new PassThrough()
  const app = Fastify().register(diPlugin, { abortGrace: 1 })
  app.get('/', (_request, reply) => {
    hub.pipe(reply.hijack().raw).end()
  })
  const counts: number[] = []
  for (let round = 0; round < 3; round++) {
    await app.inject('/')
    counts.push(hub.listenerCount('close'))
  }
  t.strictSame(counts, [1, 1, 1])
})

testEachFastify(
  t,
  "the application can call a route's handler itself, and await the result or not",
  async (t, Fastify) => {
    const app = Fastify().register(diPlugin, { closeTimeout: 100_000 })
    const callItself = (request, reply) => request.routeOptions.handler(request, reply)
    const fails = async () => {
      throw new Error('on purpose')
    }
    app.get(
      '/catch',
      {
        preHandler: async (request, reply) =>
          reply.send(
            await callItself(request, reply)
              .finally(() => {})
              .catch(() => 'caught')
          )
      },
      fails
    )
    app.get(
      '/forget',
      {
        preHandler: (request, reply) => {
          reply.send('stale')
          callItself(request, reply)
        }
      },
      async () => 'fresh'
    )
    t.equal((await app.inject('/catch')).body, 'caught')
    t.equal((await app.inject('/forget')).body, 'stale')
    await t.resolves(within(app.close(), 'app.close()'))
  }
)
