import type { FastifyInstance } from 'fastify'
import { diPlugin, injected, type Binder } from 'fastify-injector'
import { Authenticator } from '../auth/authenticator.js'
import { authModule } from '../auth/module.js'
import { requireUser } from '../auth/require-user.js'
import { Products } from '../products/products.js'
import { productSchema } from '../products/routes.js'
import { AdminAuthenticator } from './admin-authenticator.js'

function adminModule (binder: Binder): void {
  binder.bind(Authenticator).to(AdminAuthenticator)
}

const deliverySchema = {
  type: 'object',
  required: ['productId', 'quantity'],
  properties: { productId: { type: 'integer' }, quantity: { type: 'integer', minimum: 1, maximum: 1_000_000 } }
}

/** The routes for staff: the storefront's `authModule` and hook, over another `Authenticator`. */
export async function adminPlugin (app: FastifyInstance): Promise<void> {
  app.register(diPlugin, [adminModule, authModule])
  app.addHook('onRequest', requireUser)

  app.post<{ Body: { productId: number, quantity: number } }>(
    '/deliveries',
    { schema: { body: deliverySchema, response: { 200: productSchema } } },
    injected([Products], ({ body }, _reply, products) => products.changeStock(body.productId, body.quantity))
  )
}
