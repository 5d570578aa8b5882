/** Hooks that make a client leave, or kill a tenant's connections, at an exact step of a request. */
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Transaction } from '../../../recipes/tenants/database.js'
import { databaseOf } from '../../../recipes/tenants/tenant.js'
import { killConnections } from './observer.js'
import type { Booking, Kind } from './traffic.js'

interface Kill {
  /** The request that had written its rows, and had yet to commit, when the connections were killed. */
  victim?: Booking
  connections: number
  /** The tenant's other requests that had succeeded and had no answer, and so may have been in their commit. */
  uncertain: Booking[]
}

export function disturb (app: FastifyInstance, bookings: Booking[]) {
  const byUser = new Map(bookings.map((booking) => [booking.user, booking]))
  const bookingOf = (request: FastifyRequest) => byUser.get(request.headers['x-booking'] as string)!
  const secondHalf = new Set(bookings.slice(bookings.length / 2))
  /** The requests whose handler ended with a 201, so that a commit was due. */
  const succeeded = new Set<Booking>()
  const kill: Kill = { connections: 0, uncertain: [] }

  async function leaveIf (kind: Kind, request: FastifyRequest): Promise<void> {
    const booking = bookingOf(request)
    if (booking.kind !== kind || request.socket.destroyed) return
    const closed = new Promise((resolve) => request.socket.once('close', resolve))
    booking.outgoing!.destroy()
    await closed
  }

  async function killUnder (victim: Booking): Promise<void> {
    kill.victim = victim
    const unanswered = bookings.filter(({ tenant, status }) => tenant === victim.tenant && status === undefined)
    kill.connections = await killConnections(databaseOf(victim.tenant))
    kill.uncertain = unanswered.filter((booking) => booking !== victim && succeeded.has(booking))
  }

  app.addHook('preParsing', async (request) => {
    const booking = bookingOf(request)
    if (booking.kind === 'leaves in the body') booking.outgoing!.destroy()
  })

  app.addHook('preHandler', async (request) => {
    await leaveIf('leaves before the handler', request)
    if (bookingOf(request).kind !== 'leaves in a query') return
    const transaction = await request.injector.getAsync(Transaction)
    await Promise.all([transaction.query('SELECT pg_sleep(0.002)'), leaveIf('leaves in a query', request)])
  })

  app.addHook('onSend', async (request, reply) => {
    const booking = bookingOf(request)
    if (reply.statusCode === 201) succeeded.add(booking)
    await leaveIf('leaves before the commit', request)
    const isDue = kill.victim === undefined && secondHalf.has(booking)
    if (isDue && booking.kind === 'succeeds' && succeeded.has(booking)) await killUnder(booking)
  })

  return { succeeded, kill }
}
