import { allOf, injectable, LOGGER, Scopes } from 'fastify-injector'
import type { Logger } from 'pino'
import type { Product } from '../products/products.js'
import { OrderListeners, type Order, type OrderListener } from './order.js'

@injectable({ scope: Scopes.request, inject: [allOf(OrderListeners), LOGGER] })
export class OrderAnnouncer {
  private readonly pending: Array<Promise<void>> = []

  constructor (private readonly listeners: OrderListener[], private readonly log: Logger) {}

  announce (order: Order, product: Product): void {
    this.pending.push(...this.listeners.map(async (listener) => {
      try {
        await listener.orderPlaced(order, product)
      } catch (err) {
        this.log.error({ err, orderId: order.id }, 'an order listener failed')
      }
    }))
  }

  /** Dependents are disposed first, so the listeners and all that they use stay open until this has finished. */
  async [Symbol.asyncDispose] (): Promise<void> {
    await Promise.all(this.pending)
  }
}
