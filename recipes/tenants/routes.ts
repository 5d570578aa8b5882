/** The routes of a signed-in user. */
import type { FastifyInstance } from 'fastify'
import { injected } from 'fastify-injector'
import { DatabaseError } from 'pg'
import { Bookings } from './bookings.js'
import { CurrentUser } from './tenant.js'

const SEATS_PER_USER = 4

const body = {
  type: 'object',
  required: ['seats'],
  properties: { seats: { type: 'array', items: { type: 'integer', format: 'int32' }, minItems: 1, maxItems: 20 } }
}

const refusals = new Map([
  ['seat_exists', { status: 422, message: 'There is no such seat.' }],
  ['seat_is_free', { status: 409, message: 'That seat is taken.' }]
])

export async function bookingRoutes (app: FastifyInstance): Promise<void> {
  // Asking for the user signs the request in, so a stranger gets a 401 before the body is read.
  app.addHook('onRequest', injected.hook([CurrentUser], () => {}))

  // A failed commit arrives here like any other error, before the client has been told anything.
  app.setErrorHandler(async (error, request, reply) => {
    const refusal = error instanceof DatabaseError ? refusals.get(error.constraint ?? '') : undefined
    if (refusal === undefined) throw error
    return reply.code(refusal.status).send({ message: refusal.message })
  })

  app.get('/bookings', injected([CurrentUser, Bookings], async (request, reply, user, bookings) => {
    return { seats: await bookings.seatsOf(user.name) }
  }))

  app.post<{ Body: { seats: number[] } }>('/bookings', { schema: { body } },
    injected([CurrentUser, Bookings], async (request, reply, user, bookings) => {
      for (const seat of request.body.seats) await bookings.book(seat, user.name)

      const seats = await bookings.seatsOf(user.name)
      // A status of 400 or more rolls back what was booked above, whether it is thrown or sent.
      if (seats.length > SEATS_PER_USER) return reply.code(403).send({ message: 'That is too many seats.' })
      return reply.code(201).send({ seats })
    }))
}
