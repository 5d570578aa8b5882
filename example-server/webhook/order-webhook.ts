import { injectable } from 'fastify-injector'
import { Pool } from 'undici'
import type { Order, OrderListener } from '../orders/order.js'
import { WebhookUrl } from '../settings.js'

const TIMEOUT_MS = 5000

/** Posts each order to `WEBHOOK_URL`, if that is set. It tries once. */
@injectable({ inject: [WebhookUrl] })
export class OrderWebhook implements OrderListener {
  private target?: { pool: Pool, path: string }

  constructor (private readonly url: URL | undefined) {}

  start (): void {
    if (this.url === undefined) return
    this.target = { pool: new Pool(this.url.origin, { connections: 10 }), path: this.url.pathname + this.url.search }
  }

  async orderPlaced (order: Order): Promise<void> {
    if (this.target === undefined) return
    const { statusCode, body } = await this.target.pool.request({
      method: 'POST',
      path: this.target.path,
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(order),
      signal: AbortSignal.timeout(TIMEOUT_MS)
    })
    await body.dump()
    if (statusCode >= 300) throw new Error(`The webhook answered ${statusCode}.`)
  }

  async stop (): Promise<void> {
    await this.target?.pool.close()
  }
}
