import type { Binder } from 'fastify-injector'
import { OrderListeners } from '../orders/order.js'
import { OrderWebhook } from './order-webhook.js'

export function webhookModule (binder: Binder): void {
  // `onStart` makes it an eager singleton, so a URL that the pool refuses fails the boot, not the first order.
  binder.bind(OrderWebhook).onStart((webhook) => webhook.start()).onDispose((webhook) => webhook.stop())
  binder.multibind(OrderListeners).to(OrderWebhook)
}
