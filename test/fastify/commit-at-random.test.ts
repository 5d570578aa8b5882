/** Draws endings at random: what the client is told agrees with what is committed, and each object ends once. */
import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import fc from 'fast-check'
import t from 'tap'
import { holds, onceIn, rarely, Tally, weighted } from '../properties/seeded.js'
import { createBank, Outbox } from './commit/bank.js'
import { wire } from './endings/client.js'
import { versions } from './versions.js'
import { turns, within } from './waiting.js'

const payloads = {
  object: () => ({ ok: true }),
  nothing: () => undefined,
  stream: () => Readable.from(['a', 'b']),
  Response: (status: number) => new Response('ok', { status })
}

/** `answer` sets the status, and gives the payload or throws. */
const styles = {
  returns: (answer) => async (reply) => answer(reply),
  'returns its send': (answer) => async (reply) => reply.send(answer(reply)),
  'sends and returns nothing': (answer) => async (reply) => {
    reply.send(answer(reply))
  },
  'sends and works on': (answer) => async (reply) => {
    reply.send(answer(reply))
    await turns()
    await turns()
  },
  'sends and throws': (answer) => async (reply) => {
    reply.send(answer(reply))
    throw new Error('too late')
  }
}

const stages = ['onRequest', 'preHandler', 'handler', 'onSend', 'commit']

const endings = fc.record({
  builtIn: fc.constantFrom('onRequest', 'preHandler', 'handler'),
  style: fc.constantFrom(...Object.keys(styles)),
  payload: fc.constantFrom(...Object.keys(payloads)),
  status: weighted({ 200: 3, 201: 2, 409: 1 }).map(Number),
  throwsIn: rarely(4, fc.constantFrom('preHandler', 'handler', 'onSend')),
  refuses: rarely(4, fc.constantFrom('Outbox', 'Transaction')),
  leavesIn: rarely(3, fc.constantFrom(...stages)),
  hasOnSend: fc.boolean(),
  hasErrorHandler: fc.boolean(),
  hasBody: fc.boolean(),
  isSync: onceIn(4)
})

async function check (Fastify, drawn, tally: Tally): Promise<void> {
  const pass = async (stage: string) => {
    if (stage === drawn.leavesIn) probe.arrived.resolve()
    await (stage === drawn.leavesIn ? probe.gone : turns())
  }
  const { app, probe, connect, outcome } = createBank(Fastify, { ...drawn, commitWaitsFor: () => pass('commit') })
  let hasThrown = false
  const run = (stage: string) => async (request) => {
    if (stage === drawn.builtIn || (stage === 'preHandler' && drawn.throwsIn === stage)) request.injector.get(Outbox)
    await pass(stage)
    if (stage !== drawn.throwsIn || hasThrown) return
    hasThrown = true
    throw new Error('on purpose')
  }

  const answer = styles[drawn.style]((reply) => payloads[drawn.payload](reply.code(drawn.status).statusCode))
  app.addHook('onRequest', run('onRequest')).addHook('preHandler', run('preHandler'))
  if (drawn.hasOnSend) app.addHook('onSend', run('onSend'))
  if (drawn.hasErrorHandler) {
    app.setErrorHandler((_error, _request, reply) => {
      turns().then(() => reply.code(500).send('handled'))
    })
  }
  app.all('/', async (request, reply) => {
    await run('handler')(request)
    return answer(reply)
  })

  const { socket, ended } = await (await connect()).connect()
  try {
    socket.write(wire(drawn.hasBody && drawn.leavesIn !== 'onRequest' ? { body: '{}' } : {}))
    await within(Promise.race([probe.arrived, ended]), 'the response')
    socket.destroy()
    const told = Number(/^HTTP\/1.1 (\d+)/.exec(await ended)?.[1] ?? 0)
    const events = await outcome()

    for (const name of ['Outbox', 'Transaction']) {
      const own = events.filter((event) => event.endsWith(name) && !event.startsWith('refuse'))
      assert.match(own.join(), /^(commit|rollback) \w+,dispose \w+$/)
    }
    const isCommitted = events.includes('commit Transaction')
    assert.equal(isCommitted, !hasThrown && drawn.status < 400 && drawn.refuses === undefined)
    if (told !== 0) assert.equal(told < 400, isCommitted, `the client was told ${told}`)
    tally.add([`${told === 0 ? 'left' : 'told'}, ${isCommitted ? 'committed' : 'rolled back'}`])
  } finally {
    socket.destroy()
    app.close()
  }
}

for (const { name, Fastify } of versions) {
  t.test(`the answer agrees with the commit, and each object commits or rolls back once, on ${name}`, async (t) => {
    const tally = new Tally()
    await holds(t, 150, endings, (drawn) => check(Fastify, drawn, tally))
    t.same(tally.scarce(['told, committed', 'told, rolled back', 'left, committed', 'left, rolled back'], 5), [])
  })
}
