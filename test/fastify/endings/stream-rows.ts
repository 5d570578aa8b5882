/** The endings of requests that stream. */
import { close, createReadStream, open, read } from 'node:fs'
import { PassThrough, pipeline, Readable, Stream, Transform } from 'node:stream'
import { pipeline as pipeAll } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import type { FastifyRequest } from 'fastify'
import { turns } from '../waiting.js'
import type { Probe } from './probe.js'
import {
  type Ending,
  GRACE,
  RESPONSE,
  HANDLER,
  STREAM,
  expect,
  leave,
  fail,
  json,
  halfBody,
  route,
  handler,
  nodeStream,
  webStream,
  abandonedNodeStream,
  abandonedWebStream
} from './parts.js'

function events (reply, work: Promise<unknown>): Promise<unknown> {
  reply.hijack().raw.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: first\n\n')
  return work.then(() => reply.raw.end())
}

export const streams: Ending[] = [
  {
    title: 'A Node stream ends',
    after: RESPONSE,
    routes: handler((probe) => async (request) => nodeStream(() => probe.work(request))),
    client: expect(200)
  },
  {
    title: 'A Node stream fails',
    after: STREAM,
    routes: handler((probe) => async (request) => nodeStream(() => probe.work(request).then(fail))),
    client: expect(200)
  },
  {
    title: 'A Node stream fails before its first byte',
    after: RESPONSE,
    routes: handler(
      () => async () =>
        new Readable({
          read () {
            this.destroy(new Error('on purpose'))
          }
        })
    ),
    client: expect(500)
  },
  { title: 'A Node stream is abandoned', after: STREAM, routes: abandonedNodeStream, client: leave({}, /first/) },
  {
    title: '`return reply.send(stream)` is abandoned',
    after: STREAM,
    routes: handler((probe) => async (request, reply) => reply.send(nodeStream(() => probe.outlast(request)))),
    client: leave({}, /first/)
  },
  {
    title: 'An abandoned stream is the first to ask',
    after: STREAM,
    asksLate: true,
    routes: handler((probe) => async (request) => nodeStream(() => probe.useLate(request))),
    client: leave({}, /first/)
  },
  {
    title: 'A stream from an `onSend` hook is abandoned',
    after: STREAM,
    routes: route((probe) => ({ onSend: async (request) => nodeStream(() => probe.outlast(request)) })),
    client: leave({}, /first/)
  },
  {
    title: 'A stream from a callback `onSend` hook is abandoned',
    after: STREAM,
    routes: route((probe) => ({
      onSend: (request, _reply, _payload, done) =>
        done(
          null,
          nodeStream(() => probe.outlast(request))
        )
    })),
    client: leave({}, /first/)
  },
  {
    title: 'A stream behind a pipeline, as in compression, is abandoned',
    after: STREAM,
    routes: route((probe) => ({
      handler: async (request) => nodeStream(() => probe.outlast(request)),
      onSend: async (_request, _reply, payload) => pipeline(payload, new PassThrough(), () => {})
    })),
    client: leave({}, /first/)
  },
  {
    title: 'An `onSend` hook drops a stream unread',
    after: RESPONSE,
    routes: route(() => ({
      handler: async () => Readable.from(['a']),
      onSend: async (_request, reply) => {
        reply.code(304)
        return null
      }
    })),
    client: expect(304)
  },
  {
    title: 'HEAD drains a Node stream after the response',
    after: STREAM,
    routes: abandonedNodeStream,
    client: expect(200, { method: 'HEAD' })
  },
  {
    title: 'A web stream ends',
    after: RESPONSE,
    routes: handler((probe) => async (request) => webStream(() => probe.work(request))),
    client: expect(200)
  },
  {
    title: 'A web stream fails',
    after: STREAM,
    routes: handler((probe) => async (request) => webStream(() => probe.work(request).then(fail))),
    client: expect(200)
  },
  { title: 'A web stream is abandoned', after: STREAM, routes: abandonedWebStream, client: leave({}, /first/) },
  {
    title: 'HEAD cancels a web stream',
    after: STREAM,
    needsLatest: true,
    routes: abandonedWebStream,
    client: expect(200, { method: 'HEAD' })
  },
  {
    title: 'The body of a `Response` ends',
    after: RESPONSE,
    routes: handler((probe) => async (request) => new Response(webStream(() => probe.work(request)))),
    client: expect(200)
  },
  {
    title: 'The body of a `Response` is abandoned',
    after: STREAM,
    routes: handler((probe) => async (request) => new Response(webStream(() => probe.outlast(request)))),
    client: leave({}, /first/)
  },
  {
    title: 'Server-sent events end',
    after: RESPONSE,
    routes: handler((probe) => (request, reply) => {
      events(reply, probe.work(request))
    }),
    client: expect(200)
  },
  {
    title: 'Server-sent events fail',
    after: HANDLER,
    routes: handler((probe) => async (request, reply) => {
      await events(reply, probe.work(request).then(fail)).catch(() => reply.raw.destroy())
    }),
    client: expect(200)
  },
  {
    title: 'Server-sent events from an async handler are abandoned',
    after: HANDLER,
    routes: handler((probe) => async (request, reply) => {
      await events(reply, probe.outlast(request))
    }),
    client: leave({}, /first/)
  },
  {
    title: 'Server-sent events from a callback handler are abandoned',
    after: 'its `raw.end`',
    routes: handler((probe) => (request, reply) => {
      events(reply, probe.outlast(request))
    }),
    client: leave({}, /first/)
  }
]

/** Gives one chunk, and then works, and works again as it is closed. */
async function * generator (probe: Probe, request: FastifyRequest) {
  try {
    yield Buffer.from('first')
    await probe.outlast(request)
    yield Buffer.from('second')
    yield Buffer.from('third')
  } finally {
    await probe.useLate(request)
  }
}

/** Gives one chunk at once, and leaves the later reads to `read`. */
function customStream (read: (stream: Readable) => unknown, options = {}): Readable {
  let reads = 0
  return new Readable({
    ...options,
    read () {
      return reads++ === 0 ? this.push('first') : read(this)
    }
  })
}

const slowTransform = (work: () => Promise<unknown>) =>
  new Transform({
    transform (chunk, _encoding, callback) {
      this.push('first')
      work().then(() => callback(null, chunk))
    }
  })

const slowToClose = { open, read, close: (file, callback) => turns().then(() => close(file, callback)) }

type MakePayload = (probe: Probe, request: FastifyRequest, reply) => unknown
const first = Buffer.from('first')

/** The client leaves once it has the first chunk of what `make` gives. */
const abandoned = (title: string, after: string, make: MakePayload): Ending => ({
  title,
  after,
  routes: handler((probe) => async (request, reply) => make(probe, request, reply)),
  client: leave({}, /first/)
})

export const nodeSources: Ending[] = [
  {
    ...abandoned('A stream that is piped by hand, and is the first to ask', STREAM, (probe, request, reply) =>
      pipeAll(
        nodeStream(() => probe.useLate(request)),
        reply.hijack().raw
      ).catch(() => {})
    ),
    asksLate: true
  },
  {
    title: 'A stream that is returned after the reply, and is running already',
    after: STREAM,
    routes: handler((probe) => async (request, reply) => {
      reply.send('early').hijack()
      return nodeStream(() => probe.outlast(request)).resume()
    }),
    client: expect(200)
  },
  {
    title: 'A callback handler pipes into the raw response',
    after: STREAM,
    routes: handler((probe) => (request, reply) => {
      nodeStream(() => probe.outlast(request)).pipe(reply.raw)
    }),
    client: leave({}, /first/)
  },
  abandoned('A handler pipes into the raw response, and returns `reply`', STREAM, (probe, request, reply) => {
    nodeStream(() => probe.outlast(request)).pipe(reply.raw)
    return reply
  }),
  abandoned('A source that a failing transform destroys in a read', STREAM, (probe, request) => {
    const failing = new PassThrough()
    probe.arrived.then(turns).then(() => failing.destroy(new Error('on purpose')))
    return pipeline(
      nodeStream(() => probe.outlast(request).then(() => probe.useLate(request))),
      failing,
      () => {}
    )
  }),
  abandoned('A transform in its `flush`', STREAM, (probe, request) =>
    Readable.from(['first']).pipe(
      new PassThrough({
        flush: (callback) => {
          probe.outlast(request).then(() => callback())
        }
      })
    )
  ),
  abandoned('A generator, which cleans up', STREAM, (probe, request) => Readable.from(generator(probe, request))),
  abandoned('A generator that throws', STREAM, (probe, request) =>
    Readable.from(
      (async function * () {
        yield 'first'
        await probe.outlast(request).then(fail)
      })()
    )
  ),
  abandoned('A read that fails', STREAM, (probe, request) => nodeStream(() => probe.outlast(request).then(fail))),
  abandoned('An async read that gives up without a push', STREAM, (probe, request) =>
    customStream(() => probe.outlast(request))
  ),
  abandoned('An async read that works on after its push', STREAM, (probe, request) =>
    customStream(async (stream) => {
      await probe.outlast(request)
      stream.push('second')
      await probe.useLate(request)
    })
  ),
  abandoned('A slow `destroy`', STREAM, (probe, request) =>
    customStream(
      (stream) => {
        probe.arrived.resolve()
        stream.push(Buffer.alloc(65536))
      },
      { destroy: (error, callback) => probe.useLate(request).then(() => callback(error)) }
    )
  ),
  abandoned('A transform at work', STREAM, (probe, request) =>
    pipeline(
      Readable.from(['a']),
      slowTransform(() => probe.outlast(request)),
      () => {}
    )
  ),
  abandoned('A source behind a transform', STREAM, (probe, request) =>
    nodeStream(() => probe.outlast(request)).pipe(new PassThrough())
  ),
  abandoned('A `PassThrough` whose writer ends it', STREAM, (probe, request) => {
    const stream = new PassThrough()
    stream.write('first')
    probe.outlast(request).then(() => stream.end())
    return stream
  }),
  abandoned('A `PassThrough` whose writer never ends it', GRACE, (probe, request) => {
    const stream = new PassThrough()
    stream.write('first')
    probe.outlast(request)
    return stream
  }),
  abandoned('A read that never pushes', GRACE, (probe, request) =>
    customStream(() => {
      probe.outlast(request)
    })
  ),
  abandoned('`Readable.fromWeb`', GRACE, (probe, request) =>
    Readable.fromWeb(webStream(() => probe.outlast(request)) as never)
  ),
  abandoned('A stream that is piped into the raw response', STREAM, (probe, request, reply) => {
    nodeStream(() => probe.outlast(request)).pipe(reply.hijack().raw)
  }),
  abandoned('An awaited pipeline into the raw response', STREAM, (probe, request, reply) =>
    pipeAll(
      nodeStream(() => probe.outlast(request)),
      new PassThrough(),
      reply.hijack().raw
    ).catch(() => {})
  ),
  abandoned('A stream from `reply.serializer`', STREAM, (probe, request, reply) => {
    reply.serializer(() => nodeStream(() => probe.outlast(request)))
    return {}
  }),
  abandoned('A stream with a trailer', STREAM, (probe, request, reply) => {
    reply.trailer('sum', async () => '1')
    return nodeStream(() => probe.outlast(request))
  }),
  abandoned('A handler awaits its stream, then works on', HANDLER, async (probe, request, reply) => {
    await reply.send(nodeStream(() => probe.outlast(request)))
    await probe.useLate(request)
  }),
  {
    needsPendingThen: true,
    ...abandoned('A handler awaits its stream, then throws', HANDLER, async (probe, request, reply) => {
      await reply.send(nodeStream(() => probe.outlast(request)))
      await fail()
    })
  },
  {
    title: 'A sync handler returns `reply.send(stream)`',
    after: STREAM,
    routes: handler((probe) => (request, reply) => reply.send(nodeStream(() => probe.outlast(request)))),
    client: leave({}, /first/)
  },
  {
    title: 'An error handler awaits its stream',
    after: STREAM,
    routes: route((probe) => ({
      handler: fail,
      errorHandler: async (_error, request, reply) => reply.send(nodeStream(() => probe.outlast(request)))
    })),
    client: leave({}, /first/)
  },
  {
    title: 'An async guard awaits its stream, and is never resumed',
    after: GRACE,
    needsPendingThen: true,
    routes: route((probe) => ({
      onRequest: async (request, reply) => reply.code(401).send(nodeStream(() => probe.outlast(request))),
      handler: async () => {
        probe.faults.push('the guard was passed')
      }
    })),
    client: leave({}, /first/)
  },
  {
    title: 'A sync guard returns `reply.send(stream)`',
    after: STREAM,
    needsPendingThen: true,
    routes: route((probe) => ({
      onRequest: (request, reply) => reply.code(401).send(nodeStream(() => probe.outlast(request))),
      handler: async () => {
        probe.faults.push('the guard was passed')
      }
    })),
    client: leave({}, /first/)
  },
  {
    title: 'A file',
    after: STREAM,
    routes: handler((probe) => async (_request, reply) => {
      probe.arrived.resolve()
      return reply.send(createReadStream(process.execPath))
    }),
    client: leave({}, /200 OK/)
  },
  {
    title: 'A file that is sent after the client of a POST has left, and so reaches the error handler',
    after: 'the error handler',
    routes: route((probe) => ({
      handler: (request) =>
        probe.outlast(request).then(() => createReadStream(process.execPath, { fs: slowToClose })),
      errorHandler: (_error, request) => probe.work(request).then(() => 'failed')
    })),
    client: leave(json)
  },
  {
    title: 'A file through gzip',
    after: STREAM,
    routes: handler((probe) => async () => {
      probe.arrived.resolve()
      return pipeline(createReadStream(process.execPath), createGzip(), () => {})
    }),
    client: leave({}, /200 OK/)
  },
  {
    title: 'A `preParsing` transform, after which the handler runs',
    after: HANDLER,
    routes: route((probe) => ({
      handler: probe.work,
      preParsing: async (request, _reply, body) =>
        body.pipe(
          new Transform({
            transform: (chunk, _encoding, callback) => {
              probe.outlast(request).then(() => callback(null, chunk))
            }
          })
        )
    })),
    client: leave(json)
  },
  {
    title: 'A `preParsing` transform, halfway through the body',
    after: STREAM,
    routes: route((probe) => ({
      preParsing: async (request, _reply, body) => body.pipe(slowTransform(() => probe.outlast(request)))
    })),
    client: leave(halfBody)
  }
]

export const webSources: Ending[] = [
  {
    title: 'A web stream from `setReplySerializer`',
    after: STREAM,
    routes: (app, probe) =>
      app
        .setReplySerializer((({ request }) => webStream(() => probe.outlast(request))) as never)
        .get('/', async (request) => ({ request })),
    client: leave({}, /first/)
  },
  abandoned(
    'An async `start` that looks at `desiredSize`, and works on',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        async start (controller) {
          controller.enqueue(first)
          await probe.outlast(request)
          if (controller.desiredSize === 0) await probe.useLate(request)
          controller.close()
        }
      })
  ),
  {
    ...abandoned('A web stream of another make', GRACE, (probe, request) =>
      foreign(webStream(() => probe.outlast(request)))
    ),
    needsLatest: true
  },
  abandoned(
    'A producer that is begun in `start`, and is refused a chunk',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        start (controller) {
          controller.enqueue(first)
          probe
            .outlast(request)
            .then(() => controller.enqueue(first))
            .catch(() => {})
        }
      })
  ),
  abandoned(
    'A pull whose chunk is refused, and which then cleans up',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        start: (controller) => controller.enqueue(first),
        pull: (controller) =>
          probe
            .outlast(request)
            .then(() => controller.enqueue(first))
            .finally(() => probe.useLate(request))
      })
  ),
  abandoned('A first pull that began before the send', STREAM, async (probe, request) => {
    const stream = new ReadableStream({
      async pull (controller) {
        for await (const chunk of generator(probe, request)) controller.enqueue(chunk)
      }
    })
    await turns()
    return stream
  }),
  abandoned(
    'An async `start` that gives all the chunks',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        async start (controller) {
          for await (const chunk of generator(probe, request)) controller.enqueue(chunk)
        }
      })
  ),
  abandoned(
    'A pull that leaves its work to a callback',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        start: (controller) => controller.enqueue(first),
        pull (controller) {
          probe
            .outlast(request)
            .then(() => controller.enqueue(first))
            .catch(() => {})
        }
      })
  ),
  abandoned(
    'A slow `cancel`',
    STREAM,
    (probe, request) =>
      new ReadableStream({
        start: (controller) => controller.enqueue(first),
        pull (controller) {
          probe.arrived.resolve()
          controller.enqueue(Buffer.alloc(65536))
        },
        cancel: () => probe.useLate(request)
      })
  ),
  abandoned('`ReadableStream.from`', STREAM, (probe, request) =>
    (ReadableStream as any).from(generator(probe, request))
  ),
  abandoned(
    'A `Response` of a generator',
    STREAM,
    (probe, request) => new Response(generator(probe, request) as never)
  ),
  abandoned('A web stream from `reply.serializer`', STREAM, (probe, request, reply) => {
    reply.serializer(() => webStream(() => probe.outlast(request)))
    return {}
  }),
  abandoned(
    'A producer that is begun in `start`, and falls silent',
    GRACE,
    (probe, request) =>
      new ReadableStream({
        start (controller) {
          controller.enqueue(first)
          probe.outlast(request)
        }
      })
  ),
  abandoned('A `TransformStream`', GRACE, (probe, request) =>
    webStream(() => probe.outlast(request)).pipeThrough(new TransformStream())
  )
]

const ticks = (probe: Probe, request: FastifyRequest, controller) =>
  probe.work(request).then(() => {
    controller.enqueue(Buffer.from('a'))
    controller.close()
  })

/** A web stream of another make, whose insides we cannot read. */
function foreign (stream: ReadableStream) {
  return { getReader: () => stream.getReader() }
}

const wholePayloads: Record<string, MakePayload> = {
  'A `Response` of a text': () => new Response('text'),
  'A `Blob`': () => new Blob(['text']).stream(),
  'A byte stream with a producer of its own': (probe, request) =>
    new ReadableStream({
      type: 'bytes',
      start (controller) {
        probe.work(request).then(() => controller.close())
      }
    }),
  'A `TransformStream`': (probe, request) =>
    new ReadableStream({ start: (controller) => ticks(probe, request, controller) }).pipeThrough(
      new TransformStream()
    ),
  '`Readable.toWeb`': (probe, request) => Readable.toWeb(nodeStream(() => probe.work(request))),
  '`Readable.fromWeb`': (probe, request) => Readable.fromWeb(webStream(() => probe.work(request)) as never),
  'A `PassThrough`': (probe, request) => {
    const stream = new PassThrough()
    probe.work(request).then(() => stream.end('a'))
    return stream
  },
  'A stream of the oldest style': (probe, request) => {
    const stream = new Stream()
    probe.work(request).then(() => stream.emit('end'))
    return Object.assign(stream, { readable: true })
  }
}

export const wholeStreams: Ending[] = [
  ...Object.entries(wholePayloads).map(([title, make]) => ({
    title,
    after: RESPONSE,
    routes: handler((probe) => async (request, reply) => make(probe, request, reply)),
    client: expect(200)
  })),
  {
    title: 'A web stream of another make',
    after: RESPONSE,
    needsLatest: true,
    routes: handler((probe) => async (request) => foreign(webStream(() => probe.work(request)))),
    client: expect(200)
  },
  {
    title: 'A web stream that an `onSend` hook drops unread',
    after: STREAM,
    routes: route((probe) => ({
      handler: async (request) =>
        new ReadableStream({ pull: (controller) => probe.outlast(request).then(() => controller.enqueue(first)) }),
      onSend: async () => 'replaced'
    })),
    client: expect(200)
  }
]
