import fastifyJwt from '@fastify/jwt'
import Fastify, { type FastifyInstance, type FastifyServerOptions } from 'fastify'
import { diPlugin, injected, type Binder } from 'fastify-injector'
import { databaseModule } from './database.js'
import { Directory } from './directory.js'
import { bookingRoutes } from './routes.js'
import { sweeperModule } from './sweeper.js'
import { tenantModule } from './tenant.js'

const DEFAULTS = { HOST: '127.0.0.1', PORT: 3000, SWEEP_MS: 60_000 }

/** The whole API, not yet listening. */
export function buildApp (env: NodeJS.ProcessEnv, logger: FastifyServerOptions['logger'] = true): FastifyInstance {
  if (!env.JWT_SECRET) throw new Error('Set JWT_SECRET to the secret that signs the tokens.')
  const app = Fastify({ logger })
  app.register(fastifyJwt, { secret: env.JWT_SECRET })
  app.register(diPlugin, [
    (binder: Binder) => binder.bindSettings(DEFAULTS, env),
    tenantModule,
    databaseModule(Number(env.MAX_OPEN_TENANTS ?? 20)),
    sweeperModule
  ])

  // This route needs no sign-in. It opens no tenant's pool and no transaction, so it answers when all are busy.
  app.get('/health', injected([Directory], async (request, reply, directory) => {
    await directory.ping()
    return { status: 'ok' }
  }))

  app.register(bookingRoutes)
  return app
}
