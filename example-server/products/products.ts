import { injectable, Scopes } from 'fastify-injector'
import { transactional, UnitOfWork } from '../database/unit-of-work.js'
import { HttpError } from '../http-error.js'

export interface Product {
  id: number
  name: string
  priceCents: number
  stock: number
}

@injectable({ scope: Scopes.request, inject: [UnitOfWork] })
export class Products {
  constructor (private readonly work: UnitOfWork) {}

  list (): Promise<Product[]> {
    return this.work.query('SELECT * FROM products ORDER BY id')
  }

  /** Adds to a product's stock, or takes from it. The transaction keeps others out between the check and the write. */
  @transactional()
  async changeStock (id: number, change: number): Promise<Product> {
    const [product] = await this.work.query<Product>('SELECT * FROM products WHERE id = ?', id)
    if (product === undefined) throw new HttpError(404, `There is no product ${id}.`)

    const stock = product.stock + change
    if (stock < 0) throw new HttpError(409, `${product.name}: only ${product.stock} in stock.`)

    await this.work.query('UPDATE products SET stock = ? WHERE id = ?', stock, id)
    return { ...product, stock }
  }

  /** Raises every stock below `level` to it, and gives the products that changed. */
  topUp (level: number): Promise<Product[]> {
    return this.work.query('UPDATE products SET stock = ? WHERE stock < ? RETURNING *', level, level)
  }
}
