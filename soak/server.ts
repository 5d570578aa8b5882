/**
 * An app whose every stage uses a pooled connection. The header x-plan names a stage at which to fail, or at which
 * the client will leave: the stage then sends 102 Processing, waits for the connection to go, and works on.
 */
import { Readable } from 'node:stream'
import { setImmediate, setTimeout } from 'node:timers/promises'
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify'
import { diPlugin, injected, Scopes, type Binder } from 'fastify-injector'
import { Lease, type Pool } from './pool.js'

export const stages = ['onRequest', 'preValidation', 'preHandler', 'handler', 'onSend'] as const
export const routes = ['/async', '/callback', '/works-on', '/stream'] as const

async function lossOf (request: FastifyRequest): Promise<void> {
  const { socket } = request.raw
  if (!socket.destroyed) await new Promise((resolve) => socket.once('close', resolve))
  await setTimeout(1)
}

async function work (stage: string, request: FastifyRequest, reply: FastifyReply, lease: Lease): Promise<void> {
  const plan = request.headers['x-plan']
  lease.use()
  if (plan === `leave ${stage}`) {
    if (!reply.raw.headersSent) reply.raw.writeProcessing()
    await lossOf(request)
  } else if (stage === 'handler' || stage === 'afterwards') {
    await setImmediate()
  }
  lease.use()
  if (plan === `fail ${stage}` && reply.statusCode !== 500) throw new Error('on purpose')
}

/** `report` is told of any error but those that the plan asks for. */
export function createServer (pool: Pool, report: (error: Error) => void): FastifyInstance {
  const app = Fastify()
  const connections = (binder: Binder): void => {
    binder
      .bind(Lease)
      .toAsyncFactory([], () => pool.acquire())
      .in(Scopes.request)
      .onDispose((lease) => lease.release())
  }
  // The grace is endless, so a request whose end is not seen keeps its connection and fails the run.
  app.register(diPlugin, { modules: [connections], abortGrace: 2 ** 30 })

  const step = async (stage: string, request: FastifyRequest, reply: FastifyReply): Promise<void> =>
    work(stage, request, reply, await request.injector.getAsync(Lease))

  app.addHook('onRequest', (request, reply) => step('onRequest', request, reply))
  app.addHook('preValidation', (request, reply) => step('preValidation', request, reply))
  app.addHook('preHandler', (request, reply, done) => {
    step('preHandler', request, reply).then(() => done(), done)
  })
  app.addHook('onSend', (request, reply) => step('onSend', request, reply))
  app.addHook('onResponse', (request, reply) => step('afterwards', request, reply))
  app.setErrorHandler(async (error: Error, request, reply) => {
    if (error.message !== 'on purpose' && error.message !== 'aborted' && error.message !== 'Premature close') { report(error) }
    await step('errorHandler', request, reply.code(500))
    return 'failed;'
  })

  app.post(
    '/async',
    injected([Lease], (request, reply, lease) => work('handler', request, reply, lease).then(() => 'done;'))
  )
  app.post(
    '/callback',
    injected([Lease], (request, reply, lease) => {
      work('handler', request, reply, lease).then(
        () => {
          reply.send('done;')
        },
        (error) => {
          reply.send(error)
        }
      )
    })
  )
  app.post(
    '/works-on',
    injected([Lease], async (request, reply, lease) => {
      await work('handler', request, reply, lease)
      await reply.send('done;')
      await work('afterwards', request, reply, lease)
    })
  )
  app.post(
    '/stream',
    injected([Lease], async (request, reply, lease) => {
      await work('handler', request, reply, lease)
      let reads = 0
      return new Readable({
        read () {
          if (reads++ === 0) this.push('first')
          else {
            work('stream', request, reply, lease).then(
              () => this.push(reads === 2 ? 'done;' : null),
              (error) => this.destroy(error)
            )
          }
        }
      })
    })
  )
  return app
}
