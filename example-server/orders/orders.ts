import { injectable, Scopes } from 'fastify-injector'
import { CurrentUser, type User } from '../auth/authenticator.js'
import { transactional, UnitOfWork } from '../database/unit-of-work.js'
import { Products } from '../products/products.js'
import { OrderAnnouncer } from './order-announcer.js'
import type { NewOrder, Order } from './order.js'

/** The orders of whoever sent this request. No method takes a user, so none can be given the wrong one. */
@injectable({ scope: Scopes.request, inject: [CurrentUser, UnitOfWork, Products, OrderAnnouncer] })
export class Orders {
  constructor (
    private readonly user: User,
    private readonly work: UnitOfWork,
    private readonly products: Products,
    private readonly announcer: OrderAnnouncer
  ) {}

  list (): Promise<Order[]> {
    return this.work.query('SELECT * FROM orders WHERE userId = ? ORDER BY id', this.user.id)
  }

  @transactional()
  async place ({ productId, quantity }: NewOrder): Promise<Order> {
    const product = await this.products.changeStock(productId, -quantity)
    const [order] = await this.work.query<Order>(
      'INSERT INTO orders (userId, productId, quantity, totalCents) VALUES (?, ?, ?, ?) RETURNING *',
      this.user.id, productId, quantity, quantity * product.priceCents
    )
    this.work.afterCommit(() => this.announcer.announce(order, product))
    return order
  }
}
