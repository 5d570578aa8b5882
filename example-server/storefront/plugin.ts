import type { FastifyInstance } from 'fastify'
import { diPlugin, type Binder } from 'fastify-injector'
import { Authenticator } from '../auth/authenticator.js'
import { authModule } from '../auth/module.js'
import { requireUser } from '../auth/require-user.js'
import { ordersModule } from '../orders/module.js'
import { orderRoutes } from '../orders/routes.js'
import { CustomerAuthenticator } from './customer-authenticator.js'

function storefrontModule (binder: Binder): void {
  binder.bind(Authenticator).to(CustomerAuthenticator)
}

export const storefrontModules = [storefrontModule, authModule, ordersModule]

/** The routes for customers. Registering `diPlugin` again gives them a child injector, which adds to the shop's. */
export async function storefrontPlugin (app: FastifyInstance): Promise<void> {
  app.register(diPlugin, storefrontModules)
  app.addHook('onRequest', requireUser)
  app.register(orderRoutes)
}
