/** Commit comes before the answer, and only on proven success. All else rolls back. */
import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { injected } from 'fastify-injector'
import t from 'tap'
import { COMMITTED, createBank, Outbox, REFUSED, ROLLED_BACK, Transaction } from './commit/bank.js'
import { nodeStream } from './endings/parts.js'
import { testEachFastify, versions } from './versions.js'
import { deferred, turns, within } from './waiting.js'

const fail = (): never => {
  throw new Error('on purpose')
}
const handling = (handler) => injected([Transaction], handler)
const begin = async (request) => {
  request.injector.get(Transaction)
}
const slowHook = async () => {
  await turns()
}

const successes: Record<string, [number, object]> = {
  'a returned value': [200, { handler: async () => ({ ok: true }) }],
  'a sync handler': [200, { handler: () => 'ok' }],
  'no payload': [200, { handler: async () => {} }],
  'a callback handler': [
    201,
    {
      handler: (_request, reply) => {
        turns().then(() => reply.code(201).send('ok'))
      }
    }
  ],
  'an awaited send': [
    201,
    {
      handler: async (_request, reply) => {
        await reply.code(201).send('ok')
      }
    }
  ],
  'a redirect': [302, { handler: (_request, reply) => reply.redirect('/elsewhere') }],
  'a 304': [304, { handler: (_request, reply) => reply.code(304).send() }],
  'a Node stream': [200, { handler: async () => Readable.from(['a', 'b']) }],
  'a Response': [201, { handler: async () => new Response('ok', { status: 201 }) }],
  'a Response that overrules a 500': [
    200,
    {
      handler: async (_request, reply) => {
        reply.code(500)
        return new Response('ok')
      }
    }
  ]
}

for (const [name, [status, options]] of Object.entries<any>(successes)) {
  testEachFastify(t, `${name} commits before the first byte`, async (t, Fastify) => {
    for (const isSync of [false, true]) {
      const bank = createBank(Fastify, { isSync })
      bank.app.get('/', handling(options.handler))
      t.match(await bank.ask(), { status, beforeFirstByte: ['commit Transaction'] })
      t.strictSame([await bank.outcome(), bank.lines], [COMMITTED, []])
    }
  })

  testEachFastify(t, `${name} becomes a 500 if the commit fails`, async (t, Fastify) => {
    const bank = createBank(Fastify, { refuses: 'Transaction' })
    bank.app.get('/', handling(options.handler))
    t.match(await bank.ask(), { status: 500, text: /the commit failed/ })
    t.strictSame([await bank.outcome(), bank.warnedKeys()], [REFUSED, []])
  })
}

const failures: Record<string, [number, object]> = {
  'a thrown error': [500, { handler: async () => fail() }],
  'an error that is sent': [500, { handler: (_request, reply) => reply.send(new Error('on purpose')) }],
  'a 400 that is sent': [400, { handler: (_request, reply) => reply.code(400).send('no') }],
  'a 404 whose status is changed afterwards': [
    404,
    {
      handler: (_request, reply) => {
        reply.code(404).send().code(200)
      }
    }
  ],
  'a Response of 409': [409, { handler: async () => new Response('no', { status: 409 }) }],
  'a status that an onSend hook sets': [
    403,
    {
      onSend: async (_request, reply) => {
        reply.code(403)
      }
    }
  ],
  'an error that the error handler turns into a 200': [200, { handler: fail, errorHandler: async () => 'fine' }],
  'a guard that refuses': [401, { preHandler: async (_request, reply) => reply.code(401).send() }],
  'a failed validation': [400, { schema: { querystring: { type: 'object', required: ['id'] } } }],
  callNotFound: [404, { handler: (_request, reply) => reply.callNotFound() }],
  'a failed serialization': [500, { handler: async () => ({ toJSON: fail }) }],
  'a failed preSerialization hook': [
    500,
    {
      preSerialization: async () => {
        await turns()
        fail()
      }
    }
  ],
  'a failed onSend hook': [
    500,
    {
      onSend: async (_request, reply) => {
        await turns()
        if (reply.statusCode === 200) fail()
      }
    }
  ],
  'a payload that cannot be written': [
    500,
    { onSend: (_request, reply, payload, done) => done(null, reply.statusCode === 200 ? 5 : payload) }
  ],
  'a header that cannot be written': [
    500,
    {
      handler: async (_request, reply) => {
        reply.header('location', '/\u2603')
        return 'ok'
      }
    }
  ]
}

for (const [name, [status, options]] of Object.entries(failures)) {
  testEachFastify(t, `${name} rolls back, with no warning`, async (t, Fastify) => {
    const bank = createBank(Fastify)
    bank.app.get('/', { onRequest: begin, handler: async () => ({ ok: true }), ...options })
    t.match(await bank.ask(), { status })
    t.strictSame([await bank.outcome(), bank.warnedKeys()], [ROLLED_BACK, []])
  })
}

testEachFastify(
  t,
  'the commit comes after serialization and the onSend hooks, dependents first',
  async (t, Fastify) => {
    const { app, events, ask, outcome } = createBank(Fastify)
    app.addHook('onSend', async () => {
      await turns()
      events.push('onSend')
    })
    app.get(
      '/',
      injected([Outbox], () => ({ toJSON: () => events.push('serialize') }))
    )
    t.strictSame((await ask()).beforeFirstByte, ['serialize', 'onSend', 'commit Outbox', 'commit Transaction'])
    t.strictSame((await outcome()).slice(4), ['dispose Outbox', 'dispose Transaction'])
  }
)

testEachFastify(t, 'HEAD, a 404 handler and an object that an onSend hook builds commit too', async (t, Fastify) => {
  const routes = {
    HEAD: (app) =>
      app.get(
        '/',
        handling(() => 'ok')
      ),
    GET: (app) =>
      app.setNotFoundHandler(handling(() => 'found after all')).get('/', (_request, reply) => reply.callNotFound()),
    DELETE: (app) => app.delete('/', { onSend: (request) => turns().then(() => begin(request)) }, () => 'ok'),
    OPTIONS: (app) => app.setNotFoundHandler(handling(() => 'no route is needed'))
  }
  for (const [method, declare] of Object.entries(routes)) {
    const bank = createBank(Fastify)
    declare(bank.app)
    t.match(await bank.ask({ method }), { status: 200, beforeFirstByte: ['commit Transaction'] }, method)
    t.strictSame(await bank.outcome(), COMMITTED)
  }
})

testEachFastify(t, 'a route that has not needed a commit has no hook for it', async (t, Fastify) => {
  const { app, ask } = createBank(Fastify)
  app.get(
    '/writes',
    handling(() => 'ok')
  )
  app.get('/reads', () => 'ok')
  for (const path of ['/writes', '/reads']) await ask({ path })
  t.same(app.printRoutes({ includeHooks: true, method: 'GET' }).match(/onSend/g), ['onSend'])
})

testEachFastify(
  t,
  "a failed commit drops the success's status, headers and stream, and keeps earlier headers",
  async (t, Fastify) => {
    const { app, ask } = createBank(Fastify, { refuses: 'Transaction' })
    const streams: Readable[] = []
    app.addHook('onRequest', async (_request, reply) => {
      if (streams.length > 0) reply.raw.setHeader('access-control-allow-origin', '*')
      else reply.header('access-control-allow-origin', '*')
      reply.header('set-cookie', ['visit=1'])
    })
    app.setErrorHandler(async (error) => {
      await turns()
      return `handled: ${error.message}`
    })
    app.get('/', async (request, reply) => {
      reply
        .code(201)
        .header('location', '/orders/1')
        .header('set-cookie', 'order=1')
        .trailer('sum', async () => '1')
      reply.raw.setHeader('etag', 'order')
      await begin(request)
      return streams[streams.push(Readable.from(['order'])) - 1]
    })
    // Twice, because the route's first request cannot know that it will commit.
    for (const round of [0, 1]) {
      const { status, text } = await ask()
      t.same([status, streams[round].destroyed], [500, true])
      t.match(text, /allow-origin: \*[^]*visit=1[^]*handled: the commit failed$/)
      t.notMatch(text, /order|trailer/i)
    }
  }
)

testEachFastify(
  t,
  'after a failed commit nothing more commits, and what has committed is not rolled back',
  async (t, Fastify) => {
    const expected = {
      Outbox: ['refuse Outbox', 'rollback Outbox', 'rollback Transaction'],
      Transaction: ['commit Outbox', 'refuse Transaction', 'rollback Transaction']
    }
    for (const [refuses, events] of Object.entries(expected)) {
      const bank = createBank(Fastify, { refuses })
      bank.app.get(
        '/',
        { errorHandler: (_error, _request, reply) => reply.code(200).send('fine') },
        injected([Outbox], () => 'ok')
      )
      t.match(await bank.ask(), { status: 200, text: /fine$/ })
      t.strictSame(
        (await bank.outcome()).filter((event) => !event.startsWith('dispose')),
        events
      )
    }
  }
)

const leavers: Record<string, [string[], (reply) => unknown]> = {
  'returns a payload': [COMMITTED, () => 'ok'],
  'returns nothing': [COMMITTED, () => {}],
  'returns its send': [COMMITTED, (reply) => reply.send('ok')],
  'returns a stream': [COMMITTED, () => Readable.from(['ok'])],
  'sets a 409 and returns nothing': [
    ROLLED_BACK,
    (reply) => {
      reply.code(409)
    }
  ],
  'returns the reply, and later sends a 409': [
    ROLLED_BACK,
    (reply) => {
      turns().then(() => reply.code(409).send())
      return reply
    }
  ],
  throws: [ROLLED_BACK, fail]
}

for (const [name, [events, end]] of Object.entries(leavers)) {
  testEachFastify(
    t,
    `when the client has left, the outcome is that of a handler that ${name}`,
    async (t, Fastify) => {
      for (const message of [{}, { body: '{}' }]) {
        const { app, probe, leave, outcome, warnedKeys } = createBank(Fastify)
        app.all(
          '/',
          handling(async (_request, reply) => {
            probe.arrived.resolve()
            await probe.gone
            return end(reply)
          })
        )
        await leave(message)
        t.strictSame([await outcome(), warnedKeys()], [events, []])
      }
    }
  )
}

testEachFastify(t, 'a commit that fails with no one to answer is logged', async (t, Fastify) => {
  const { app, probe, lines, leave, outcome } = createBank(Fastify, { refuses: 'Transaction' })
  app.get(
    '/',
    handling(async () => {
      probe.arrived.resolve()
      await probe.gone
    })
  )
  await leave()
  t.strictSame(await outcome(), REFUSED)
  t.same(
    lines.map(({ level, err }) => [level, err?.message]),
    [[50, 'the commit failed']]
  )
})

testEachFastify(
  t,
  'a handler that awaits its send goes on only after the commit, though the client leaves in it',
  async (t, Fastify) => {
    const commitWaitsFor = () => {
      bank.probe.arrived.resolve()
      return bank.probe.gone.then(turns)
    }
    const bank = createBank(Fastify, { commitWaitsFor })
    bank.app.get(
      '/',
      handling(async (_request, reply) => {
        await reply.send('ok')
        bank.events.push('resumed')
      })
    )
    await bank.leave()
    t.strictSame(await bank.outcome(), ['commit Transaction', 'resumed', 'dispose Transaction'])
  }
)

testEachFastify(
  t,
  'a stream that fails cannot undo the commit, and the object is released after its last read',
  async (t, Fastify) => {
    const { app, events, ask, outcome } = createBank(Fastify)
    app.get(
      '/',
      handling(async () =>
        nodeStream(() =>
          turns()
            .then(() => events.push('read'))
            .then(fail)
        )
      )
    )
    t.match(await ask(), { status: 200, beforeFirstByte: ['commit Transaction'] })
    t.strictSame(await outcome(), ['commit Transaction', 'read', 'dispose Transaction'])
  }
)

const unanswered: Record<string, [string[], string[], (request, reply) => unknown]> = {
  'a hijacked reply rolls back, with a warning': [
    ROLLED_BACK,
    ['Transaction'],
    async (_request, reply) => {
      reply.hijack().raw.end()
    }
  ],
  'a raw response rolls back, with a warning': [
    ROLLED_BACK,
    ['Transaction'],
    async (_request, reply) => {
      reply.raw.end()
    }
  ],
  'an error explains the rollback of a hijacked reply': [
    ROLLED_BACK,
    [],
    async (_request, reply) => {
      reply.hijack().raw.end()
      fail()
    }
  ],
  'a hijacked reply commits by scope.commit()': [
    COMMITTED,
    [],
    async (request, reply) => {
      await request.injector.commit()
      reply.hijack().raw.end()
    }
  ]
}

for (const [title, [events, keys, handler]] of Object.entries(unanswered)) {
  testEachFastify(t, title, async (t, Fastify) => {
    const bank = createBank(Fastify)
    bank.app.get('/', handling(handler))
    await bank.ask()
    t.strictSame([await bank.outcome(), bank.warnedKeys()], [events, keys])
  })
}

testEachFastify(
  t,
  'an object that is first built after the commit rolls back, with a warning',
  async (t, Fastify) => {
    const { app, ask, outcome, warnedKeys } = createBank(Fastify)
    app.get(
      '/',
      handling(async (request, reply) => {
        await reply.send('ok')
        request.injector.get(Outbox)
      })
    )
    await ask()
    t.strictSame(await outcome(), ['commit Transaction', 'rollback Outbox', 'dispose Outbox', 'dispose Transaction'])
    t.strictSame(warnedKeys(), ['Outbox'])
  }
)

testEachFastify(
  t,
  'scope.commit() commits what is built, and later objects commit with the reply',
  async (t, Fastify) => {
    const { app, events, ask } = createBank(Fastify)
    app.get(
      '/',
      handling(async ({ injector }) => {
        await injector.commit()
        events.push('between')
        return injector.get(Outbox)
      })
    )
    t.strictSame((await ask()).beforeFirstByte, ['commit Transaction', 'between', 'commit Outbox'])
  }
)

testEachFastify(t, 'a failed scope.commit() fails the reply, even if it is caught', async (t, Fastify) => {
  const { app, ask, outcome } = createBank(Fastify, { refuses: 'Transaction' })
  app.get(
    '/',
    handling(({ injector }) => injector.commit().catch(() => 'ok'))
  )
  t.match(await ask(), { status: 500 })
  t.strictSame(await outcome(), REFUSED)
})

testEachFastify(t, 'held work does not delay the commit, but only the disposal', async (t, Fastify) => {
  const { app, probe, events, ask, outcome } = createBank(Fastify)
  app.get(
    '/',
    handling(({ injector }) => {
      injector.hold(probe.gone.then(() => events.push('held')))
      return 'ok'
    })
  )
  await ask()
  t.strictSame(await outcome(), ['commit Transaction', 'held', 'dispose Transaction'])
})

const senders: Record<string, (send: (request, reply) => void) => object> = {
  'an async guard': (send) => ({
    preHandler: async (request, reply) => {
      send(request, reply)
    }
  }),
  'an async guard that works on': (send) => ({
    onRequest: async (request, reply) => {
      send(request, reply)
      await turns()
      await turns()
    }
  }),
  'a callback guard that calls done': (send) => ({
    preValidation: (request, reply, done) => {
      send(request, reply)
      done()
    }
  }),
  'a handler that returns nothing': (send) => ({
    handler: async (request, reply) => {
      send(request, reply)
    }
  }),
  'a handler that works on': (send) => ({
    handler: async (request, reply) => {
      send(request, reply)
      await turns()
      await turns()
    }
  }),
  'a handler that returns another payload': (send) => ({
    handler: async (request, reply) => {
      send(request, reply)
      return 'second'
    }
  }),
  'a handler that sends again': (send) => ({
    handler: (request, reply) => {
      send(request, reply)
      reply.send('second')
    }
  }),
  'a handler that then throws': (send) => ({
    handler: async (request, reply) => {
      send(request, reply)
      fail()
    }
  })
}

for (const [name, options] of Object.entries(senders)) {
  testEachFastify(t, `the send of ${name} is the only answer, and nothing starts after it`, async (t, Fastify) => {
    for (const [refuses, onSend] of [
      [undefined, []],
      [undefined, [slowHook]],
      ['Transaction', []]
    ] as const) {
      const { app, events, ask, outcome } = createBank(Fastify, { refuses })
      const send = (request, reply) => {
        begin(request)
        reply.send('first')
      }
      const errorHandler = async () => {
        for (let count = 0; count < 3; count++) await turns()
        return 'handled'
      }
      app.get('/', { onSend, errorHandler, handler: async () => events.push('handler'), ...options(send) })
      t.match(
        await ask(),
        refuses === undefined ? { status: 200, text: /first$/ } : { status: 500, text: /handled$/ }
      )
      t.strictSame(await outcome(), refuses === undefined ? COMMITTED : REFUSED)
    }
  })
}

testEachFastify(t, 'a commit over HTTP/2 comes before the answer', async (t, Fastify) => {
  for (const [refuses, status, events] of [
    [undefined, 200, COMMITTED],
    ['Transaction', 500, REFUSED]
  ] as const) {
    const bank = createBank(Fastify, { refuses, fastify: { http2: true } })
    bank.app.get(
      '/',
      handling(() => 'ok')
    )
    const client = await bank.connect()
    t.equal(await client.overHttp2('finish'), status)
    t.strictSame(await bank.outcome(), events)
    client.destroy()
  }
})

// Fastify 5.0 has no handlerTimeout.
for (const { name, Fastify } of versions.filter(({ isLatest }) => isLatest)) {
  const fastify = { handlerTimeout: 20 }

  t.test(`handlerTimeout rolls back once the handler has ended, on ${name}`, async (t) => {
    const { app, probe, events, ask, outcome, warnedKeys } = createBank(Fastify, { fastify })
    t.teardown(() => app.close())
    app.get(
      '/',
      handling(async () => {
        await probe.gone
        events.push('handler')
        return 'late'
      })
    )
    t.match(await ask(), { status: 503 })
    t.strictSame([await outcome(), warnedKeys()], [['handler', ...ROLLED_BACK], []])
  })

  t.test(
    `a timeout is answered through async hooks, whatever status the handler sets meanwhile, on ${name}`,
    async (t) => {
      const { app, ask, outcome } = createBank(Fastify, { fastify })
      t.teardown(() => app.close())
      const answering = deferred()
      app.addHook('onSend', async () => {
        answering.resolve()
        await turns()
      })
      app.get(
        '/',
        handling(async (_request, reply) => {
          await answering
          reply.code(201)
          return 'late'
        })
      )
      t.match(await ask(), { status: 503 })
      t.strictSame(await outcome(), ROLLED_BACK)
    }
  )

  t.test(`a handler that overtakes the error handler of its timeout claims no success, on ${name}`, async (t) => {
    const { app, probe, ask, outcome } = createBank(Fastify, { fastify })
    t.teardown(() => app.close())
    const timedOut = deferred()
    const errorHandler = async () => {
      timedOut.resolve()
      await probe.gone
    }
    app.get(
      '/',
      { errorHandler },
      handling(async (_request, reply) => {
        await timedOut
        return reply.code(201).send()
      })
    )
    t.match(await ask(), { status: 503 })
    t.strictSame(await outcome(), ROLLED_BACK)
  })

  t.test(`handlerTimeout does not fire in a commit, or in the error handler of one, on ${name}`, async (t) => {
    for (const [refuses, status] of [
      [undefined, 200],
      ['Transaction', 500]
    ] as const) {
      const { app, ask } = createBank(Fastify, {
        fastify,
        refuses,
        commitWaitsFor: () => setTimeout(refuses ? 0 : 40)
      })
      t.teardown(() => app.close())
      app.get(
        '/',
        { errorHandler: () => setTimeout(40, 'handled') },
        handling(() => 'ok')
      )
      t.match(await within(ask(), 'the response'), { status })
    }
  })
}

testEachFastify(
  t,
  'a request that a forced close has rolled back does not answer with success',
  async (t, Fastify) => {
    const { app, probe, outcome, events } = createBank(Fastify, { closeTimeout: 1 })
    app.get(
      '/',
      handling(async () => {
        probe.arrived.resolve()
        await probe.gone
        return 'ok'
      })
    )
    const response = app.inject('/').then((response) => response.json())
    await probe.arrived
    await app.close()
    t.strictSame(events, ROLLED_BACK)
    await outcome()
    t.match(await response, { statusCode: 500, code: 'DI_CLOSED' })
  }
)

testEachFastify(t, 'on a Fastify whose routes cannot be read, a request that commits fails', async (t, Fastify) => {
  const { app, ask, outcome } = createBank(Fastify, { abortGrace: 1 })
  const parsers = Object.getOwnPropertySymbols(app).find(
    ({ description }) => description === 'fastify.contentTypeParser'
  )
  app[parsers!].customParsers.set('x/unknown', { run () {} })
  app.get(
    '/',
    handling(() => 'ok')
  )
  t.match(await ask(), { status: 500, text: /DI_INVALID_BINDING.*cannot commit before the reply/ })
  t.strictSame(await outcome(), ROLLED_BACK)
})

testEachFastify(t, 'a status that is set during the commit does not reach the client', async (t, Fastify) => {
  const { app, ask, outcome } = createBank(Fastify)
  app.get(
    '/',
    handling(async (_request, reply) => {
      reply.code(201).send('made')
      reply.code(500).send('failed')
    })
  )
  t.match(await ask(), { status: 201, text: /made$/ })
  t.strictSame(await outcome(), COMMITTED)
})

testEachFastify(t, 'a stream that fails during the commit reaches the error handler', async (t, Fastify) => {
  const failed = deferred()
  const { app, ask, outcome } = createBank(Fastify, { commitWaitsFor: () => failed })
  app.get(
    '/',
    handling(async () => createReadStream(`${__filename}.missing`).on('close', () => failed.resolve()))
  )
  t.match(await ask(), { status: 500, text: /ENOENT/ })
  t.strictSame(await outcome(), COMMITTED)
})
