import { token } from 'fastify-injector'
import type { Product } from '../products/products.js'

export interface NewOrder {
  productId: number
  quantity: number
}

export interface Order extends NewOrder {
  id: number
  userId: number
  totalCents: number
}

/** Hears of each order once it is committed. The customer does not wait for a listener, and never sees it fail. */
export interface OrderListener {
  orderPlaced: (order: Order, product: Product) => void | Promise<void>
}

/** Any module may add a listener, with `binder.multibind(OrderListeners)`. */
export const OrderListeners = token<OrderListener>('OrderListeners')
