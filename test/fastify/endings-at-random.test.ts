/** Draws requests at random, and checks that each one's resource is disposed once, never early, and promptly. */
import assert from 'node:assert/strict'
import { PassThrough, pipeline, Readable } from 'node:stream'
import fc from 'fast-check'
import { diPlugin } from 'fastify-injector'
import t from 'tap'
import { holds } from '../properties/seeded.js'
import { Client, wire } from './endings/client.js'
import { Probe } from './endings/probe.js'
import { versions } from './versions.js'
import { turns, within } from './waiting.js'

type Work = () => Promise<void>

const hookStyles = {
  async: (work) => async (request) => {
    await work(request)
  },
  promise: (work) => (request) => work(request),
  callback:
    (work) =>
      (request, ...rest) => {
        work(request).then(() => rest.at(-1)())
      },
  sync:
    () =>
      (_request, ...rest) => {
        rest.at(-1)()
      }
}

async function * chunks (work: Work) {
  try {
    for (let count = 0; count < 2; count++) yield await work().then(() => Buffer.from('chunk'))
  } finally {
    await work()
  }
}

const payloads = {
  object: () => ({ ok: true }),
  text: () => 'ok',
  generator: (work: Work) => Readable.from(chunks(work)),
  'custom read': (work: Work, left = 2) =>
    new Readable({
      read () {
        work().then(() => this.push(left-- > 0 ? 'chunk' : null))
      }
    }),
  pipeline: (work: Work) => pipeline(payloads['custom read'](work), new PassThrough(), () => {}),
  'web stream': (work: Work, left = 2) =>
    new ReadableStream({
      pull: (controller) =>
        work().then(() => (left-- > 0 ? controller.enqueue(Buffer.from('chunk')) : controller.close()))
    }),
  Response: (work: Work) => new Response(payloads['web stream'](work))
}

const handlerStyles = {
  returns: (work, payload) => async (request) => {
    await work(request)
    return payload(request)
  },
  'returns at once': (_work, payload) => (request) => payload(request),
  'returns its send': (work, payload) => async (request, reply) => {
    await work(request)
    return reply.send(payload(request))
  },
  'awaits its send': (work, payload) => async (request, reply) => {
    await reply.send(payload(request))
    await work(request)
  },
  'sends in a callback': (work, payload) => (request, reply) => {
    work(request).then(() => reply.send(payload(request)))
  },
  'returns the reply': (work, payload) => async (request, reply) => {
    work(request).then(() => reply.send(payload(request)))
    return reply
  },
  throws: (work) => async (request) => {
    await work(request)
    throw new Error('on purpose')
  }
}

const hookNames = [
  'onRequest',
  'preParsing',
  'preValidation',
  'preHandler',
  'preSerialization',
  'onSend',
  'onError',
  'onResponse',
  'onRequestAbort'
]
const oneKeyOf = (choices: object) => fc.constantFrom(...Object.keys(choices))

const requests = fc.record({
  hooks: fc.array(fc.record({ name: fc.constantFrom(...hookNames), style: oneKeyOf(hookStyles) }), { maxLength: 4 }),
  handler: oneKeyOf(handlerStyles),
  errorHandler: fc.option(fc.constantFrom('returns', 'returns its send', 'sends in a callback')),
  payload: oneKeyOf(payloads),
  hasBody: fc.boolean(),
  ambient: fc.boolean(),
  /** The piece of work in which the client leaves. It stays, if there are fewer. */
  leavesIn: fc.integer({ min: 0, max: 6 })
})

async function check (Fastify, drawn): Promise<void> {
  const probe = new Probe(false)
  let count = 0
  const work = (request) => (count++ === drawn.leavesIn ? probe.outlast(request) : probe.work(request))
  const payload = (request) => payloads[drawn.payload](() => work(request))

  // With an endless grace, only an end that the plugin has seen can dispose in time.
  const app = Fastify().register(diPlugin, { modules: [probe.module], ambient: drawn.ambient, abortGrace: 1e6 })
  app.addHook('onRequest', (request, _reply, done) => {
    probe.use(request)
    done()
  })
  for (const { name, style } of drawn.hooks) app.addHook(name, hookStyles[style](work))
  if (drawn.errorHandler !== null) {
    const answer = handlerStyles[drawn.errorHandler](work, payload)
    app.setErrorHandler((_error, request, reply) => answer(request, reply))
  }
  app.all('/', handlerStyles[drawn.handler](work, payload))
  await app.listen({ port: 0, host: '127.0.0.1' })

  const { socket, ended } = await new Client(app, probe).connect()
  try {
    socket.write(wire(drawn.hasBody ? { body: '{}' } : {}))
    await within(Promise.race([probe.arrived, ended]), 'the response')
    socket.destroy()
    await ended
    probe.gone.resolve()
    await within(probe.resources[0].disposed, 'the disposal')
    await turns()
    await probe.idle()
    assert.deepEqual([probe.faults, probe.resources.map(({ disposals }) => disposals)], [[], [1]])
  } finally {
    socket.destroy()
    app.close()
  }
}

for (const { name, Fastify, resumesAwaitedReply } of versions) {
  // Such a version resumes a handler whose reply is not written, and then itself sends a second one.
  const suitable = requests.filter(
    ({ handler, errorHandler }) => !resumesAwaitedReply || !/its send|the reply/.test(`${handler} ${errorHandler}`)
  )
  t.test(`a request's resource is disposed once, never early, and promptly, on ${name}`, async (t) => {
    await holds(t, 150, suitable, (drawn) => check(Fastify, drawn))
  })
}
