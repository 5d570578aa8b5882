import type { FastifyInstance } from 'fastify'
import { injected } from 'fastify-injector'
import type { NewOrder } from './order.js'
import { Orders } from './orders.js'

const newOrderSchema = {
  type: 'object',
  required: ['productId', 'quantity'],
  properties: { productId: { type: 'integer' }, quantity: { type: 'integer', minimum: 1 } }
}

const orderSchema = {
  type: 'object',
  required: ['id', ...newOrderSchema.required, 'totalCents'],
  properties: { id: { type: 'integer' }, ...newOrderSchema.properties, totalCents: { type: 'integer' } }
}

export async function orderRoutes (app: FastifyInstance): Promise<void> {
  app.get(
    '/orders',
    { schema: { response: { 200: { type: 'array', items: orderSchema } } } },
    injected([Orders], (_request, _reply, orders) => orders.list())
  )

  app.post<{ Body: NewOrder }>(
    '/orders',
    { schema: { body: newOrderSchema, response: { 201: orderSchema } } },
    injected([Orders], async (request, reply, orders) => {
      const order = await orders.place(request.body)
      reply.code(201)
      return order
    })
  )
}
