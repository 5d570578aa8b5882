/** The shop on a real socket, and a client for it. */
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Module } from 'fastify-injector'
import type { Test } from 'tap'
import { Pool } from 'undici'
import { buildApp } from '../../example-server/app.js'

export function clientOf (t: Test, origin: string) {
  const pool = new Pool(origin)
  t.teardown(() => pool.destroy())

  async function send (path: string, key?: string, body?: unknown) {
    const response = await pool.request({
      method: body === undefined ? 'GET' : 'POST',
      path,
      headers: { 'x-api-key': key, 'content-type': 'application/json' },
      body: typeof body === 'string' ? body : JSON.stringify(body)
    })
    return { status: response.statusCode, body: await response.body.json() as any }
  }

  return {
    send,
    order: (productId: number, quantity: number, key = 'demo-key-1') => send('/orders', key, { productId, quantity }),
    orders: async (key = 'demo-key-1') => (await send('/orders', key)).body,
    stock: async () => (await send('/products')).body.map(({ stock }) => stock)
  }
}

export async function openShop (t: Test, env = {}, ...overrides: Module[]) {
  const app = buildApp({ LOG_LEVEL: 'silent', ...env }, overrides)
  t.teardown(() => app.close())
  return { app, ...clientOf(t, await app.listen({ host: '127.0.0.1', port: 0 })) }
}

export async function openReceiver (t: Test, listener?: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  t.teardown(() => { server.close().closeAllConnections() })
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  return { server, port, origin: `http://127.0.0.1:${port}` }
}

export function newDatabaseFile (t: Test): string {
  const folder = mkdtempSync(join(tmpdir(), 'shop-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  return join(folder, 'shop.db')
}
