import type { Binder } from 'fastify-injector'
import { LowStockWarning } from './low-stock-warning.js'
import { OrderListeners } from './order.js'
import { Orders } from './orders.js'

export function ordersModule (binder: Binder): void {
  binder.bind(Orders)
  binder.multibind(OrderListeners).to(LowStockWarning)
}
