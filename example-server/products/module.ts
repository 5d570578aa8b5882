import type { Binder } from 'fastify-injector'
import { Products } from './products.js'

export function productsModule (binder: Binder): void {
  // A declared class works without a binding. With one it is checked at boot, even if only `get` asks for it.
  binder.bind(Products)
}
