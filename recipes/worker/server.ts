/** The HTTP process. It adds jobs to the queue, and hands out the finished reports. */
import { randomUUID } from 'node:crypto'
import Fastify from 'fastify'
import { diPlugin, injected, setting } from 'fastify-injector'
import { ReportQueue, sharedModules, type ReportOrder } from './modules.js'
import { ReportStore } from './reports.js'

const body = {
  type: 'object',
  required: ['customer', 'text'],
  properties: { customer: { type: 'string' }, text: { type: 'string' } }
}

const app = Fastify({ logger: true })
app.register(diPlugin, sharedModules(process.env))

app.post<{ Body: Omit<ReportOrder, 'id'> }>('/reports', { schema: { body } },
  injected([ReportQueue], async (request, reply, queue) => {
    const id = randomUUID()
    const { customer, text } = request.body
    await queue.add('report', { id, customer, text }, { jobId: id })
    // This line has both the request's id and the job's, so a search can go from one to the other.
    request.log.info({ jobId: id }, 'ordered a report')
    return reply.code(202).send({ id })
  }))

app.get<{ Params: { id: string } }>('/reports/:id', injected([ReportStore], async (request, reply, store) => {
  const report = await store.find(request.params.id)
  return report ?? reply.code(404).send({ message: 'There is no such report yet.' })
}))

async function serve (): Promise<void> {
  const stopSignal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  try {
    await app.ready()
    await app.listen({ host: app.injector.get(setting('HOST')), port: app.injector.get(setting('PORT', Number)) })
    app.log.info({ signal: await stopSignal }, 'stopping')
  } finally {
    // Fastify waits for each connection that was busy, even after it has been answered and is only kept alive.
    setInterval(() => app.server.closeIdleConnections(), 50).unref()
    await app.close()
  }
}

serve().catch((error) => {
  console.error(error)
  process.exitCode = 1
})
