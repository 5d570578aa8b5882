/** The server's process: listens until it is told to stop, then finishes what it has begun. */
import type { FastifyInstance } from 'fastify'
import { buildApp } from './app.js'
import { Port } from './settings.js'

const PATIENCE_MS = 5000

async function serve (): Promise<void> {
  // Not `once`: Ctrl-C arrives twice, from the terminal and from npm, and the second would kill the process.
  const stop = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))

  const app = buildApp(process.env)
  try {
    await app.ready()
    await app.listen({ host: '127.0.0.1', port: app.injector.get(Port) })
    app.log.info({ signal: await stop }, 'shutting down')
  } finally {
    await shutDown(app)
  }
}

/** `close` waits for every connection that was busy, so this lets each go once answered, and cuts off the rest. */
async function shutDown (app: FastifyInstance): Promise<void> {
  setInterval(() => app.server.closeIdleConnections(), 50).unref()
  setTimeout(() => app.server.closeAllConnections(), PATIENCE_MS).unref()
  await app.close()
}

serve().catch((error: Error) => {
  console.error(error.message)
  process.exitCode = 1
})
