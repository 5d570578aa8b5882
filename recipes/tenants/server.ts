/** The server's process. It listens until it is told to stop, and then finishes what it has begun. */
import { setting } from 'fastify-injector'
import { buildApp } from './app.js'

async function serve (): Promise<void> {
  const stopSignal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  const app = buildApp(process.env)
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
