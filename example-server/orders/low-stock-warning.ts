import { injectable, LOGGER, Scopes } from 'fastify-injector'
import type { Logger } from 'pino'
import type { Product } from '../products/products.js'
import { LowStock } from '../settings.js'
import type { Order, OrderListener } from './order.js'

/** Warns of the order that takes a product's stock below `LOW_STOCK`. */
@injectable({ scope: Scopes.singleton, inject: [LowStock, LOGGER] })
export class LowStockWarning implements OrderListener {
  constructor (private readonly threshold: number, private readonly log: Logger) {}

  orderPlaced ({ quantity }: Order, { id, stock }: Product): void {
    if (stock < this.threshold && stock + quantity >= this.threshold) {
      this.log.warn({ productId: id, stock }, 'stock is low')
    }
  }
}
