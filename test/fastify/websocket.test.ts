import { once } from 'node:events'
import websocket from '@fastify/websocket'
import { diPlugin, injected, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { WebSocket } from 'ws'
import { testEachFastify } from './versions.js'
import { deferred, turns, within } from './waiting.js'

const Room = token<{ isOpen: boolean }>('Room')

/** An app with one WebSocket route, whose service is built by `open`. */
async function serve (Fastify, open: () => unknown, fn) {
  const disposed = deferred()
  const failed = deferred<Error>()
  const accepted = deferred<any>()
  const build = async () => {
    await open()
    return { isOpen: true }
  }
  const close = (room) => {
    room.isOpen = false
    disposed.resolve()
  }
  const errorHandler = (error, socket) => {
    failed.resolve(error)
    socket.terminate()
  }

  const app = Fastify()
  await app.register(websocket, { errorHandler })
  app.register(diPlugin, [(binder) => binder.bind(Room).toAsyncFactory([], build).in(Scopes.request).onDispose(close)])
  app.get('/', { websocket: true }, injected.websocket([Room], fn))
  app.websocketServer.on('connection', (_socket, request) => accepted.resolve(request.socket))
  const address = await app.listen({ port: 0, host: '127.0.0.1' })

  async function connect () {
    const client = new WebSocket(address.replace('http', 'ws'))
    await once(client, 'open')
    return client
  }
  return { app, connect, accepted, disposed, failed }
}

const echo = (socket, _request, room) => { socket.on('message', (text) => socket.send(`${text} ${room.isOpen}`)) }

testEachFastify(t, 'no message is lost while services are built, which last with the socket', async (t, Fastify) => {
  const opened = deferred()
  const { connect, disposed } = await serve(Fastify, () => opened, echo)
  const client = await connect()
  const received: string[] = []
  const heardAll = deferred()
  client.on('message', (text) => { if (received.push(String(text)) === 3) heardAll.resolve() })

  for (const text of ['a', 'b']) await new Promise((resolve) => client.send(text, resolve))
  await turns()
  opened.resolve()
  await turns()
  client.send('c')
  await within(heardAll, 'the echoes')
  t.same(received, ['a true', 'b true', 'c true'])

  client.close()
  await t.resolves(within(disposed, 'the disposal'))
})

testEachFastify(t, 'a socket that closes while services are built still gives its messages', async (t, Fastify) => {
  const opened = deferred()
  const events: string[] = []
  const { connect, accepted, disposed } = await serve(Fastify, () => opened, (socket, _request, room) => {
    socket.on('message', (text) => events.push(`${text} ${room.isOpen}`))
    socket.on('close', () => events.push(`closed ${room.isOpen}`))
  })
  const client = await connect()
  const connection = await accepted
  client.send('last words')
  while (connection.readableLength === 0) await turns()
  connection.destroy()
  await once(client, 'close')
  await turns()

  opened.resolve()
  await within(disposed, 'the disposal')
  t.same(events, ['last words true', 'closed true'])
})

testEachFastify(t, "services outlast the socket until the handler's promise has settled", async (t, Fastify) => {
  const wasOpen = deferred<boolean>()
  const started = deferred()
  const { connect, disposed } = await serve(Fastify, () => {}, async (socket, _request, room) => {
    started.resolve()
    await once(socket, 'close')
    await turns().then(turns)
    wasOpen.resolve(room.isOpen)
  })
  const client = await connect()
  await started
  client.terminate()
  t.equal(await within(wasOpen, 'the handler'), true)
  await within(disposed, 'the disposal')
})

testEachFastify(t, "a failure of a service or of the handler goes to the plugin's errorHandler", async (t, Fastify) => {
  const failure = new Error('failed')
  const fail = () => { throw failure }
  for (const [open, fn] of [[fail, echo], [() => {}, fail], [() => {}, async () => fail()]]) {
    const { app, connect, failed } = await serve(Fastify, open as never, fn)
    const closed = once(await connect(), 'close')
    t.equal(await within(failed, 'the errorHandler'), failure)
    await closed
    await within(app.close(), 'app.close()')
  }
})

testEachFastify(t, 'app.close() closes an open socket, and then disposes its services', async (t, Fastify) => {
  const { app, connect, disposed } = await serve(Fastify, () => {}, echo)
  const client = await connect()
  client.send('a')
  await once(client, 'message')
  await within(app.close(), 'app.close()')
  await t.resolves(within(disposed, 'the disposal'))
})

testEachFastify(t, 'it serves as wsHandler, with sync services, and under injectWS', async (t, Fastify) => {
  class Lobby { static inject = []; static scope = Scopes.request; isOpen = true }
  const app = Fastify()
  await app.register(websocket).register(diPlugin, { closeTimeout: 100_000 })
  app.get('/', { wsHandler: injected.websocket([Lobby], echo) }, async () => 'http')
  await app.ready()

  const client = await app.injectWS('/')
  client.send('a')
  t.equal(String((await once(client, 'message'))[0]), 'a true')
  t.equal((await app.inject('/')).body, 'http')
  client.terminate()
  await within(app.close(), 'app.close()')
})
