/** Sentry keeps each request's user in its async context, and files an error under whichever it finds there. */
import * as Sentry from '@sentry/node'
import t from 'tap'
import { deferred, within } from '../waiting.js'

const USERS = 20
const users = Array.from({ length: USERS }, (_, index) => `user-${index}`)
const filedUnder = {}
const allFiled = deferred()

// Every event is dropped, so nothing is sent anywhere.
Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  beforeSend ({ exception, user }) {
    filedUnder[exception.values[0].value] = user?.id
    if (Object.keys(filedUnder).length === USERS) allFiled.resolve()
    return null
  }
})

const Fastify = require('fastify')
const { diPlugin, injected, REQUEST, Scopes, token } = require('fastify-injector')

t.test("an error in a disposer is filed under its own request's user, when many end together", async (t) => {
  const Lease = token('Lease')
  const leases = (binder) => binder.bind(Lease)
    .toFactory([REQUEST], ({ params }) => params.user)
    .in(Scopes.request)
    .onDispose((user) => { Sentry.captureException(new Error(user)) })

  const allArrived = deferred()
  let arrived = 0
  const app = Fastify().register(diPlugin, [leases])
  t.teardown(() => app.close())
  app.get('/:user', injected([Lease], async (_request, _reply, user) => {
    Sentry.setUser({ id: user })
    if (++arrived === USERS) allArrived.resolve()
    await allArrived
    return 'ok'
  }))

  const origin = await app.listen({ port: 0, host: '127.0.0.1' })
  await Promise.all(users.map(async (user) => (await fetch(`${origin}/${user}`)).text()))
  await within(allFiled, 'every error')
  t.strictSame(filedUnder, Object.fromEntries(users.map((user) => [user, user])))
})
