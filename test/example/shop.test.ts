import { once } from 'node:events'
import { json } from 'node:stream/consumers'
import { Scopes, type Binder } from 'fastify-injector'
import Sqlite from 'libsql'
import t from 'tap'
import { Authenticator } from '../../example-server/auth/authenticator.js'
import { Database } from '../../example-server/database/database.js'
import { OrderListeners } from '../../example-server/orders/order.js'
import { newDatabaseFile, openReceiver, openShop } from './open-shop.js'

const FULL_STOCK = [50, 80, 200]
const listening = (orderPlaced) => (binder: Binder) => binder.multibind(OrderListeners).toValue({ orderPlaced })

t.test('anyone may list the products', async (t) => {
  const { status, body } = await (await openShop(t)).send('/products')
  t.equal(status, 200)
  t.strictSame(body[0], { id: 1, name: 'Kettle', priceCents: 3900, stock: 50 })
  t.strictSame(body.map(({ stock }) => stock), FULL_STOCK)
})

t.test('an order takes from the stock, and only its customer sees it', async (t) => {
  const shop = await openShop(t)
  const order = { id: 1, productId: 2, quantity: 3, totalCents: 7200 }
  t.strictSame(await shop.order(2, 3), { status: 201, body: order })
  t.strictSame(await shop.stock(), [50, 77, 200])
  t.strictSame(await shop.orders('demo-key-1'), [order])
  t.strictSame(await shop.orders('demo-key-2'), [])
})

t.test('a refused order changes nothing', async (t) => {
  const shop = await openShop(t)
  const good = { productId: 1, quantity: 1 }
  const refusals: Array<[number, string | undefined, unknown]> = [
    ...[0, -1, 1.5, '1', true, null, undefined].map((quantity): any => [400, 'demo-key-1', { ...good, quantity }]),
    [400, 'demo-key-1', { ...good, productId: '1 OR 1' }],
    [400, 'demo-key-1', '{'],
    [401, undefined, good],
    [401, '', good],
    [401, "' OR ''='", good],
    [401, 'demo-admin-key', good],
    [401, 'wrong', '{'],
    [404, 'demo-key-1', { ...good, productId: 99 }],
    [404, 'demo-key-1', { ...good, productId: 1e300 }],
    [409, 'demo-key-1', { ...good, quantity: 51 }],
    [409, 'demo-key-1', { ...good, quantity: 1e300 }]
  ]
  for (const [status, key, body] of refusals) {
    t.equal(
      (await shop.send('/orders', key, body)).status,
      status,
      `${status} for ${JSON.stringify(body)} with the key ${key}`
    )
  }
  t.equal((await shop.send('/orders')).status, 401)
  t.strictSame(await shop.stock(), FULL_STOCK)
  t.strictSame(await shop.orders(), [])
})

t.test('a hundred orders at once never oversell, and never change hands', async (t) => {
  const shop = await openShop(t)
  const keyOf = (index: number) => `demo-key-${1 + index % 2}`
  const answers = await Promise.all(Array.from({ length: 100 }, (_, index) => shop.order(1, 1, keyOf(index))))

  t.strictSame(answers.map(({ status }) => status).sort(), [...Array(50).fill(201), ...Array(50).fill(409)])
  t.strictSame(await shop.stock(), [0, 80, 200])
  for (const key of ['demo-key-1', 'demo-key-2']) {
    const placed = answers.filter(({ status }, index) => status === 201 && keyOf(index) === key).map(({ body }) => body)
    t.strictSame(await shop.orders(key), placed.sort((a, b) => a.id - b.id))
  }
})

t.test('an order is committed before the customer or a listener hears of it', async (t) => {
  const file = newDatabaseFile(t)
  const committed = () => observer.prepare('SELECT id FROM orders').all()
  let seenByListener
  const shop = await openShop(t, { DATABASE_FILE: file }, listening(() => { seenByListener = committed() }))
  const observer = new Sqlite(file)
  t.teardown(() => { observer.close() })

  await shop.order(1, 1)
  t.strictSame(committed(), [{ id: 1 }])
  t.strictSame(seenByListener, [{ id: 1 }])
})

t.test('a commit that fails gives a 500, puts the stock back, and tells no listener', async (t) => {
  const heard: number[] = []
  const shop = await openShop(t, {}, listening(({ quantity }) => { heard.push(quantity) }))
  await shop.app.injector.get(Database).borrow(async (query) => {
    await query('CREATE TABLE trap (userId REFERENCES users DEFERRABLE INITIALLY DEFERRED)')
    await query(
      'CREATE TRIGGER spring AFTER INSERT ON orders WHEN new.quantity = 13 BEGIN INSERT INTO trap VALUES (99); END'
    )
  })

  t.equal((await shop.order(1, 13)).status, 500)
  t.strictSame(await shop.stock(), FULL_STOCK)
  t.equal((await shop.order(1, 2)).status, 201, 'the next order is not affected')
  t.strictSame(heard, [2])
})

t.test('a test can override one binding', async (t) => {
  const shop = await openShop(t, {}, (binder: Binder) => {
    binder.bind(Authenticator).toValue({ identify: async () => ({ id: 2, name: 'Anyone' }) })
  })
  t.equal((await shop.order(1, 1, 'any key at all')).status, 201)
  t.equal((await shop.orders('demo-key-1')).length, 1)
})

t.test('an error after the stock was taken rolls the order back', async (t) => {
  const shop = await openShop(t, {}, (binder: Binder) => {
    binder.bind(Authenticator).toValue({ identify: async () => ({ id: 99, name: 'Not in the database' }) })
  })
  t.equal((await shop.order(1, 5)).status, 500)
  t.strictSame(await shop.stock(), FULL_STOCK)
})

t.test('a listener that fails costs neither the order nor the other listeners', async (t) => {
  const heard: number[] = []
  const shop = await openShop(t, {},
    listening(() => { throw new Error('at once') }),
    listening(async () => { throw new Error('later') }),
    listening(({ id }) => { heard.push(id) })
  )
  t.equal((await shop.order(1, 1)).status, 201)
  t.strictSame(heard, [1])
})

t.test('a request-scoped listener is not disposed while it works on after the response', async (t) => {
  const events: string[] = []
  let finish
  const shop = await openShop(t, {}, (binder: Binder) => {
    const orderPlaced = () => new Promise((resolve) => { finish = resolve }).then(() => { events.push('finished') })
    binder.multibind(OrderListeners).toFactory([], () => ({ orderPlaced })).in(Scopes.request).onDispose(() => {
      events.push('disposed')
    })
  })
  await shop.order(1, 1)
  await shop.stock()
  finish()
  await shop.app.close()
  t.strictSame(events, ['finished', 'disposed'])
})

t.test('/admin takes the admin key, and no other', async (t) => {
  const shop = await openShop(t, { ADMIN_KEY: 'staff-only' })
  const deliver = (key?: string, change = {}) => shop.send('/admin/deliveries', key, {
    productId: 1,
    quantity: 5,
    ...change
  })

  for (const key of [undefined, 'demo-key-1', 'demo-admin-key']) t.equal((await deliver(key)).status, 401, `not ${key}`)
  t.equal((await deliver('staff-only', { productId: 99 })).status, 404)
  t.equal((await deliver('staff-only', { quantity: -5 })).status, 400)
  t.match(await deliver('staff-only'), { status: 200, body: { id: 1, stock: 55 } })
  t.strictSame(await shop.stock(), [55, 80, 200])
})

t.test('an empty ADMIN_KEY lets nobody in', async (t) => {
  const shop = await openShop(t, { ADMIN_KEY: '' })
  t.equal((await shop.send('/admin/deliveries', '', { productId: 1, quantity: 5 })).status, 401)
})

t.test('the webhook gets each order, and shutdown waits for its answer, then closes the pool', async (t) => {
  const receiver = await openReceiver(t)
  receiver.server.keepAliveTimeout = 600_000
  const shop = await openShop(t, { WEBHOOK_URL: `${receiver.origin}/hooks?shop=1` })
  const arrival = once(receiver.server, 'request')

  await shop.order(1, 51)
  t.equal((await shop.order(1, 2)).status, 201, 'the customer does not wait for the webhook')
  const [request, response] = await arrival
  t.match(request, { method: 'POST', url: '/hooks?shop=1', headers: { 'content-type': 'application/json' } })
  t.strictSame(await json(request), { id: 1, userId: 1, productId: 1, quantity: 2, totalCents: 7800 })

  const hungUp = once(request.socket, 'close')
  const closed = shop.app.close().then(() => response.writableEnded)
  await once(shop.app.server, 'close')
  response.end()
  t.ok(await closed, 'the shop closed only after the answer')
  await hungUp
})

t.test('a bad setting stops the boot, and is named', async (t) => {
  await t.rejects(openShop(t, { WEBHOOK_URL: 'not a url' }), { message: /DI_INVALID_SETTING.*WEBHOOK_URL/ })
  await t.rejects(openShop(t, { WEBHOOK_URL: 'ftp://127.0.0.1' }), { message: /DI_START_FAILED.*OrderWebhook/ })
  await t.rejects(openShop(t, { LOW_STOCK: 'few' }), { message: /DI_INVALID_SETTING.*LOW_STOCK/ })
  await t.rejects(openShop(t, { DATABASE_FILE: `${newDatabaseFile(t)}/no/such/folder` }), {
    message: /DI_START_FAILED.*Database/
  })
})
