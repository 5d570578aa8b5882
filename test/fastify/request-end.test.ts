/** What endings.test.ts does not see: requests with nothing to dispose, ABORT_SIGNAL, and an unknown Fastify. */
import { once } from 'node:events'
import { IncomingMessage, ServerResponse } from 'node:http'
import { PassThrough } from 'node:stream'
import { ABORT_SIGNAL, diPlugin, REPLY, Scopes } from 'fastify-injector'
import t from 'tap'
import { Client, wire } from './endings/client.js'
import { Probe, Resource } from './endings/probe.js'
import { collectLogs } from './logs.js'
import { testEachFastify } from './versions.js'
import { deferred, turns, within } from './waiting.js'

class Visit {
  static inject = []
  static scope = Scopes.request
}

async function serve (app, probe = new Probe(false)): Promise<Client> {
  await app.listen({ port: 0, host: '127.0.0.1' })
  return new Client(app, probe)
}

testEachFastify(
  t,
  'an injector with nothing to dispose is closed after its request too, touched or not',
  async (t, Fastify) => {
    const requests: any[] = []
    const app = Fastify().register(diPlugin)
    app.get('/touched', async (request) => {
      request.injector.get(Visit)
      return requests.push(request)
    })
    app.get('/untouched', async (request) => requests.push(request))
    const client = await serve(app)
    for (const path of ['/touched', '/untouched']) await Promise.all([client.ask({ path }), app.inject(path)])
    await turns()
    t.equal(requests.length, 4)
    for (const request of requests) t.throws(() => request.injector.get(Visit), { code: 'DI_CLOSED' })
  }
)

testEachFastify(
  t,
  'a listener for the close of the request or the response can still use the injector',
  async (t, Fastify) => {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, [probe.module])
    app.get('/request', async (request) => {
      request.raw.once('close', () => probe.use(request))
      return 'ok'
    })
    app.get('/response', async (request, reply) => {
      reply.raw.once('close', () => probe.use(request))
      return 'ok'
    })
    const client = await serve(app)
    for (const path of ['/request', '/response']) await client.ask({ path })
    await app.close()
    t.same(probe.faults, [])
    t.same(
      probe.resources.map((resource) => resource.disposals),
      [1, 1]
    )
  }
)

testEachFastify(
  t,
  "what a logger's serializer asks for, before any hook, is disposed with its response",
  async (t, Fastify) => {
    const probe = new Probe(false)
    const serializers = {
      req: (request) => {
        probe.use(request)
        return {}
      }
    }
    const app = Fastify({ logger: { ...collectLogs('info').logger, serializers } }).register(diPlugin, [probe.module])
    app.get('/', async (request) => request.injector.get(REPLY).request === request)
    const { socket, received } = await (await serve(app, probe)).connect()
    for (const count of [1, 2]) {
      socket.write(wire({ keepAlive: true }))
      await received(new RegExp(`(true[^]*){${count}}`))
      await within(probe.resources[count - 1].disposed, 'the disposal')
    }
    socket.destroy()
    t.same(probe.faults, [])
  }
)

testEachFastify(t, 'a hold keeps the injector usable after the request', async (t, Fastify) => {
  const [released, held] = [deferred(), deferred<unknown>()]
  const app = Fastify().register(diPlugin)
  app.get('/', async (request) => {
    request.injector.hold(released.then(() => held.resolve(request.injector.get(Visit))))
    return 'ok'
  })
  await (await serve(app)).ask()
  await turns()
  released.resolve()
  t.type(await within(held, 'the held work'), Visit)
})

testEachFastify(t, 'a pending promise keeps the injector open for longer than abortGrace', async (t, Fastify) => {
  const probe = new Probe(false)
  const app = Fastify().register(diPlugin, { modules: [probe.module], abortGrace: 1 })
  // A hook that has finished must not be taken for the handler, however it left the reply.
  app.addHook('onRequest', async (_request, reply) => {
    reply.then(
      () => {},
      () => {}
    )
  })
  app.addHook('preHandler', async (_request, reply) => {
    await turns()
    reply.then(
      () => {},
      () => {}
    )
  })
  app.get('/', probe.outlast)
  await (await serve(app, probe)).leave()
  await new Promise((resolve) => setTimeout(resolve, 30))
  probe.gone.resolve()
  await app.close()
  t.same(probe.faults, [])
  t.equal(probe.resources[0].disposals, 1)
})

testEachFastify(
  t,
  'an abandoned stream that never used the injector does not hold up app.close()',
  async (t, Fastify) => {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, { abortGrace: 100_000, closeTimeout: 100_000 })
    app.get('/', async () => {
      probe.arrived.resolve()
      const stream = new PassThrough()
      stream.write('first')
      return stream
    })
    await (await serve(app, probe)).leave({}, /first/)
    await t.resolves(within(app.close(), 'app.close()'))
  }
)

testEachFastify(t, 'a request is disposed if its connection went before it was routed', async (t, Fastify) => {
  const probe = new Probe(false)
  const app = Fastify().register(diPlugin, [probe.module])
  app.get('/', probe.work)
  const [route] = app.server.listeners('request')
  const routed = deferred()
  app.server.removeAllListeners('request').on('request', (request, response) => {
    response.once('close', () =>
      setImmediate(() => {
        route(request, response)
        routed.resolve()
      })
    )
    probe.arrived.resolve()
  })
  await (await serve(app, probe)).leave()
  await routed
  await within(probe.resources[0].disposed, 'the disposal')
  t.same(probe.faults, [])
})

testEachFastify(
  t,
  "a serverless adapter's response, which finishes but never closes, ends its request",
  async (t, Fastify) => {
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, [probe.module])
    app.get('/', probe.work)
    await app.ready()
    const request = Object.assign(new IncomingMessage(new PassThrough() as never), { method: 'GET', url: '/' })
    const response = new ServerResponse(request)
    response.assignSocket(new PassThrough().resume() as never)
    app.routing(request, response)
    await once(response, 'finish')
    await within(probe.resources[0].disposed, 'the disposal')
    t.same(probe.faults, [])
  }
)

testEachFastify(
  t,
  'ABORT_SIGNAL aborts when the client leaves, even if it is asked for afterwards',
  async (t, Fastify) => {
    for (const http2 of [false, true]) {
      for (const askedEarly of [true, false]) {
        const probe = new Probe(false)
        const outcome = deferred<unknown[]>()
        const app = Fastify({ http2 } as {}).register(diPlugin)
        app.get('/', async (request) => {
          const before = askedEarly && request.injector.get(ABORT_SIGNAL).aborted
          probe.arrived.resolve()
          await probe.gone
          outcome.resolve([before, request.injector.get(ABORT_SIGNAL).reason?.name])
        })
        const client = await serve(app, probe)
        await (http2 ? client.overHttp2('cancel') : client.leave())
        probe.gone.resolve()
        t.same(await outcome, [false, 'AbortError'])
        client.destroy()
      }
    }
  }
)

testEachFastify(
  t,
  'ABORT_SIGNAL has aborted if it is first asked for after a send to a client that had left',
  async (t, Fastify) => {
    const [probe, signal] = [new Probe(false), deferred<AbortSignal>()]
    const app = Fastify().register(diPlugin)
    app.get('/', async (request, reply) => {
      probe.arrived.resolve()
      await probe.gone
      reply.send('too late')
      signal.resolve(request.injector.get(ABORT_SIGNAL))
    })
    await (await serve(app, probe)).leave()
    probe.gone.resolve()
    t.ok((await signal).aborted)
  }
)

testEachFastify(t, 'ABORT_SIGNAL aborts when the client leaves a large body half read', async (t, Fastify) => {
  const signal = deferred<AbortSignal>()
  const app = Fastify().register(diPlugin)
  app.get('/', async (request) => {
    signal.resolve(request.injector.get(ABORT_SIGNAL))
    return Buffer.alloc(64 * 1024 * 1024)
  })
  const { socket, ended, received } = await (await serve(app)).connect()
  socket.write(wire({ keepAlive: true }))
  await received(/200 OK/)
  socket.destroy()
  await ended
  await turns()
  t.ok((await signal).aborted)
})

testEachFastify(
  t,
  'ABORT_SIGNAL aborts when the server cuts a response that is queued, or half written',
  async (t, Fastify) => {
    const signals: AbortSignal[] = []
    const answered = deferred()
    const app = Fastify().register(diPlugin)
    app.get('/:size', async (request: any, reply) => {
      signals.push(request.injector.get(ABORT_SIGNAL))
      reply.send(Buffer.alloc(Number(request.params.size)))
      if (signals.length === 2) answered.resolve()
    })
    const { socket, serverSide } = await (await serve(app)).connect()
    socket
      .pause()
      .write(wire({ path: `/${64 * 1024 * 1024}`, keepAlive: true }) + wire({ path: '/1', keepAlive: true }))
    await answered
    await once(serverSide.destroy(), 'close')
    await turns()
    socket.destroy()
    t.same(
      signals.map((signal) => signal.aborted),
      [true, true]
    )
  }
)

testEachFastify(
  t,
  'ABORT_SIGNAL does not abort if a hook destroys the socket after a complete response',
  async (t, Fastify) => {
    const signal = deferred<AbortSignal>()
    const app = Fastify().register(diPlugin)
    app.addHook('onResponse', async (request) => {
      request.socket.destroy()
    })
    app.get('/', async (request) => {
      signal.resolve(request.injector.get(ABORT_SIGNAL))
      return 'ok'
    })
    t.equal(await (await serve(app)).ask({ keepAlive: true }), 200)
    await turns()
    t.notOk((await signal).aborted)
  }
)

testEachFastify(
  t,
  'a request that waits out abortGrace does not keep the process alive after close()',
  async (t, Fastify) => {
    const countTimers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length
    const probe = new Probe(false)
    const app = Fastify().register(diPlugin, { modules: [probe.module], abortGrace: 100_000, closeTimeout: 1 })
    app.get('/', (request) => {
      probe.use(request)
      probe.arrived.resolve()
    })
    const before = countTimers()
    await (await serve(app, probe)).leave()
    await turns()
    await app.close()
    t.same([countTimers(), probe.resources[0].disposals], [before, 1])
  }
)

testEachFastify(
  t,
  'ABORT_SIGNAL does not abort on a POST, an error or any other complete response',
  async (t, Fastify) => {
    const signals: AbortSignal[] = []
    const apps = [false, true].map((http2) =>
      Fastify({ http2 } as {})
        .register(diPlugin)
        .all('/:outcome?', async (request) => {
          signals.push(request.injector.get(ABORT_SIGNAL))
          await turns()
          if (request.url === '/fails') throw new Error('on purpose')
          return 'ok'
        })
    )
    const [client, http2Client] = await Promise.all(apps.map((app) => serve(app)))
    for (const message of [{}, { body: '{}' }, { path: '/fails' }, { method: 'HEAD' }]) await client.ask(message)
    await apps[0].inject({ method: 'POST', url: '/', body: {} })
    for (const method of ['GET', 'HEAD']) await http2Client.overHttp2('finish', method)
    http2Client.destroy()
    await Promise.all(apps.map((app) => app.close()))
    t.same(
      signals.map((signal) => signal.aborted),
      Array(7).fill(false)
    )
  }
)

testEachFastify(
  t,
  'ABORT_SIGNAL does not abort if it is first asked for after a complete response and a reset',
  async (t, Fastify) => {
    const [reset, signal] = [deferred(), deferred<AbortSignal>()]
    const app = Fastify().register(diPlugin)
    app.get('/', async (request, reply) => {
      reply.send('complete')
      await reset
      signal.resolve(request.injector.get(ABORT_SIGNAL))
    })
    const { socket, ended, received } = await (await serve(app)).connect()
    socket.write(wire({ keepAlive: true }))
    await received(/complete/)
    socket.resetAndDestroy()
    await ended
    reset.resolve()
    t.notOk((await signal).aborted)
  }
)

testEachFastify(
  t,
  "what is first asked for while a finished handler's response is still going out is disposed after it",
  async (t, Fastify) => {
    const probe = new Probe(false)
    const seen = deferred<any>()
    const app = Fastify().register(diPlugin, [probe.module])
    app.get('/', async (request) => {
      seen.resolve(request)
      return Buffer.alloc(64 * 1024 * 1024)
    })
    const { socket } = await (await serve(app, probe)).connect()
    socket.pause().write(wire({ keepAlive: true }))
    const request = await seen
    await turns()
    probe.use(request)
    await turns()
    t.same([probe.faults, probe.resources[0].disposals], [[], 0])
    socket.destroy()
    await within(probe.resources[0].disposed, 'the disposal')
  }
)

/** Moves what Fastify keeps under a symbol out of our sight, as a later version might. */
function disguise (owner: object, description: string, change: (hidden: any) => void): void {
  change(owner[Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description)!])
}

const unknownShapes = {
  'a route of an unknown shape': (app) =>
    disguise(app, 'fastify.contentTypeParser', (parser) => {
      parser.customParsers.set('x/unknown', { run () {} })
    }),
  'hook lists of an unknown shape': (app) =>
    disguise(app, 'fastify.hooks', (hooks) => {
      const list: unknown[] = []
      hooks.onRequest = { push: list.push.bind(list), concat: list.concat.bind(list), slice: list.slice.bind(list) }
      hooks.validate = () => {}
    })
}

for (const [shape, change] of Object.entries(unknownShapes)) {
  testEachFastify(t, `with ${shape}, it warns once and closes abortGrace after the response`, async (t, Fastify) => {
    const probe = new Probe(false)
    const { lines, logger } = collectLogs('warn')
    const app = Fastify({ logger })
    change(app)
    app.addHook('onRequest', async (request, reply) => {
      request.injector.get(Resource)
      if (request.url === '/refused') return reply.code(401).send()
    })
    app.register(diPlugin, { modules: [probe.module], abortGrace: 400 })
    app.get('/:any', async (request, reply) => {
      reply.send('early')
      await probe.outlast(request)
    })

    const { socket, received } = await (await serve(app, probe)).connect()
    socket.write(wire({ path: '/refused', keepAlive: true }) + wire({ path: '/served', keepAlive: true }))
    await received(/401[^]*early/)
    probe.gone.resolve()
    await within(Promise.all(probe.resources.map((resource) => resource.disposed)), 'the disposal')
    await probe.idle()
    socket.destroy()
    t.same(probe.faults, [])
    t.same(
      probe.resources.map((resource) => resource.disposals),
      [1, 1]
    )
    t.same(
      lines.map((line) => /cannot see when handlers end/.test(line.msg)),
      [true]
    )
  })
}

testEachFastify(t, "a request ends although another plugin's send never calls Fastify's", async (t, Fastify) => {
  const app = Fastify().register(diPlugin, { closeTimeout: 100_000 })
  const onRequest = async (_request, reply) => {
    reply.send = (text) => {
      turns().then(() => reply.raw.end(text))
    }
  }
  const preHandler = async () => {
    await turns()
  }
  app.get('/', { onRequest, preHandler }, () => 'ok')
  t.equal(await (await serve(app)).ask(), 200)
  await t.resolves(within(app.close(), 'app.close()'))
})

testEachFastify(t, "a handler does not inherit a callback hook's wait for the reply", async (t, Fastify) => {
  const probe = new Probe(false)
  const app = Fastify().register(diPlugin, { modules: [probe.module], abortGrace: 1 })
  app.addHook('preHandler', (_request, reply, done) => {
    reply.then(
      () => {},
      () => {}
    )
    done()
  })
  app.get('/', probe.outlast)
  await (await serve(app, probe)).leave()
  await new Promise((resolve) => setTimeout(resolve, 30))
  probe.gone.resolve()
  await app.close()
  await probe.idle()
  t.same([probe.faults, probe.resources[0].disposals], [[], 1])
})
