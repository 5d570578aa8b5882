import type { FastifyInstance } from 'fastify'
import { Products } from './products.js'

export const productSchema = {
  type: 'object',
  required: ['id', 'name', 'priceCents', 'stock'],
  properties: {
    id: { type: 'integer' },
    name: { type: 'string' },
    priceCents: { type: 'integer' },
    stock: { type: 'integer' }
  }
}

export async function productRoutes (app: FastifyInstance): Promise<void> {
  app.get(
    '/products',
    { schema: { response: { 200: { type: 'array', items: productSchema } } } },
    (request) => request.injector.get(Products).list()
  )
}
