/** What the rows of endings are made of. */
import assert from 'node:assert/strict'
import { Readable } from 'node:stream'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Scopes, token } from 'fastify-injector'
import { turns } from '../waiting.js'
import { type Client, type Message } from './client.js'
import type { Probe } from './probe.js'

export interface Ending {
  readonly title: string
  /** What the injector closes after. Only the rows that say `GRACE` may wait for `abortGrace`. */
  readonly after: string
  readonly options?: object
  readonly needsLatest?: boolean
  /** It needs a Fastify whose `reply.then` does not call back when the client leaves. */
  readonly needsPendingThen?: boolean
  /** Other rows have an onRequest hook that takes the resource first. */
  readonly asksLate?: boolean
  /** Its client waits for the resource, so a hook must ask for that first in every set-up. */
  readonly asksEarly?: boolean
  readonly requests?: number
  readonly routes: (app: FastifyInstance, probe: Probe) => unknown
  readonly client: (client: Client, probe: Probe) => Promise<unknown>
}

export const GRACE = '`abortGrace`'
export const RESPONSE = 'the response'
export const HANDLER = 'the handler'
export const HOOK = 'the hook'
export const SEND = 'its `send`'
export const STREAM = 'the stream'
export const LOSS = 'the loss of the connection'

export const Slow = token<string>('Slow')
export const slowModule = (binder) =>
  binder
    .bind(Slow)
    .toAsyncFactory([], () => turns().then(() => 'slow'))
    .in(Scopes.request)

export const expect = (status: number, message?: Message) => async (client: Client) =>
  assert.equal(await client.ask(message), status)
export const leave = (message?: Message, expected?: RegExp) => (client: Client) => client.leave(message, expected)
export const ok = async () => ({ ok: true })
export const fail = async () => {
  throw new Error('on purpose')
}
export const json = { body: '{"a":1}' }
export const halfBody = { body: '{"a":', length: 100 }

/** A route for each method, with these options. They are apart because the plugin takes a shorter way on a bare GET. */
export const route =
  (options: (probe: Probe, app: FastifyInstance) => object) => (app: FastifyInstance, probe: Probe) => {
    const shared = { url: '/', handler: ok, ...options(probe, app) }
    return app.route({ method: 'GET', ...shared }).route({ method: 'POST', ...shared })
  }
export const handler = (make: (probe: Probe) => (request: FastifyRequest, reply) => unknown) =>
  route((probe) => ({ handler: make(probe) }))

export const sendsLate = handler((probe) => (request, reply) => {
  probe.outlast(request).then(() => reply.send('late'))
})
export const outlasts = handler((probe) => async (request) => {
  await probe.outlast(request)
  return 'late'
})
export const sendsThenWorks = handler((probe) => async (request, reply) => {
  reply.send('early')
  await probe.outlast(request)
})

type Work = (request: FastifyRequest) => Promise<void>
export const asyncHook = (work: Work) => async (request) => {
  await work(request)
}
export const callbackHook =
  (work: Work) =>
    (request, ...rest) => {
      work(request).then(() => rest.at(-1)())
    }

/** Each style of hook, once on the instance and once on the route. */
export const everyStyle = (name: string, pick: (probe: Probe) => Work, options: object = {}) =>
  route((probe, app) => {
    app.addHook(name as 'onRequest', asyncHook(pick(probe))).addHook(name as 'onRequest', callbackHook(pick(probe)))
    return { [name]: [callbackHook(pick(probe)), asyncHook(pick(probe))], ...options }
  })
export const beforeSending = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend']

/** Gives one chunk at once, and ends or fails when `work` has ended or failed. */
export function nodeStream (work: () => Promise<unknown>): Readable {
  let reads = 0
  return new Readable({
    read () {
      if (reads++ === 0) this.push('first')
      else {
        work().then(
          () => this.push(null),
          (error) => this.destroy(error)
        )
      }
    }
  })
}

export function webStream (work: () => Promise<unknown>): ReadableStream {
  return new ReadableStream({
    start: (controller) => controller.enqueue(Buffer.from('first')),
    pull: (controller) => work().then(() => controller.close())
  })
}

export const abandonedNodeStream = handler((probe) => async (request) => nodeStream(() => probe.outlast(request)))
export const abandonedWebStream = handler((probe) => async (request) => webStream(() => probe.outlast(request)))
