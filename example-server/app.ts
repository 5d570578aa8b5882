import Fastify, { type FastifyInstance } from 'fastify'
import { diPlugin, type Module } from 'fastify-injector'
import { adminPlugin } from './admin/plugin.js'
import { shopModules } from './modules.js'
import { productRoutes } from './products/routes.js'
import type { Environment } from './settings.js'
import { storefrontPlugin } from './storefront/plugin.js'

/** The whole shop, not yet listening. A test passes `overrides` to replace some of its bindings. */
export function buildApp (env: Environment, overrides: Module[] = []): FastifyInstance {
  const app = Fastify({
    logger: { level: env.LOG_LEVEL ?? 'info' },
    // Fastify would otherwise read `"quantity": true` as an order of one.
    ajv: { customOptions: { coerceTypes: false } }
  })

  app.register(diPlugin, { modules: shopModules(env), overrides })
  app.register(productRoutes)
  app.register(storefrontPlugin)
  app.register(adminPlugin, { prefix: '/admin' })
  return app
}

/** For `fastify-injector check --app`, which loads the shop and opens nothing. */
export default (): FastifyInstance => buildApp(process.env)
