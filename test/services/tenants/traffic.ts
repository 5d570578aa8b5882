/** The requests of the tenants recipe's long run: what each is to do, and how it is sent. */
import { Agent, request, type ClientRequest } from 'node:http'
import fc from 'fast-check'

export const TENANTS = Array.from({ length: 20 }, (_, index) => `t${index}`)

/** Each tenant has this seat booked before the run. */
export const TAKEN_SEAT = 1

const REQUESTS = 5000
const SEED = 12
const REQUESTS_PER_SHIFT = 50

const FAILURES = ['throws', 'sends 403', 'fails its commit'] as const
const DEPARTURES = [
  'leaves in the body', 'leaves before the handler', 'leaves in a query', 'leaves before the commit'
] as const

export type Kind = typeof FAILURES[number] | typeof DEPARTURES[number] | 'succeeds'

export interface Booking {
  /** Each request has a user of its own, whose name marks its rows. */
  readonly user: string
  readonly tenant: string
  readonly kind: Kind
  readonly seats: number[]
  /** The client's end, while the request is under way. */
  outgoing?: ClientRequest
  /** Absent if the client left. */
  status?: number
}

function kindOf (index: number): Kind {
  const turn = Math.floor(index / 10)
  if (index % 10 === 3) return FAILURES[turn % FAILURES.length]
  return index % 10 === 7 ? DEPARTURES[turn % DEPARTURES.length] : 'succeeds'
}

/** Each failure comes after a first seat has been written, so that there is something to roll back. */
function seatsOf (index: number, kind: Kind): number[] {
  const seats = [0, 1, 2, 3, 4].map((place) => 10 * (index + 1) + place)
  if (kind === 'throws') return [seats[0], -1]
  if (kind === 'fails its commit') return [seats[0], TAKEN_SEAT]
  return kind === 'sends 403' ? seats : seats.slice(0, 2)
}

/**
 * Most requests go to three busy tenants, which shift as the run goes on, and one in twenty goes to any tenant. If all
 * were drawn evenly, five ids would turn most of the requests away.
 */
export function drawBookings (): Booking[] {
  const draws = fc.sample(fc.noBias(fc.tuple(fc.nat(19), fc.nat(2), fc.nat(19))), { seed: SEED, numRuns: REQUESTS })
  return draws.map(([chance, near, far], index) => {
    const kind = kindOf(index)
    const offset = chance === 0 ? far : near
    const tenant = TENANTS[(Math.floor(index / REQUESTS_PER_SHIFT) + offset) % TENANTS.length]
    return { user: `user-${index}`, tenant, kind, seats: seatsOf(index, kind) }
  })
}

export function isAbandoned ({ kind }: Booking): boolean {
  return DEPARTURES.some((departure) => departure === kind)
}

/** Sends the request over a real socket, and resolves when it has been answered or its connection has gone. */
export function send (agent: Agent, origin: string, token: string, booking: Booking): Promise<void> {
  const body = JSON.stringify({ seats: booking.seats })
  const headers = {
    authorization: `Bearer ${token}`,
    'content-type': 'application/json',
    'content-length': body.length,
    'x-booking': booking.user
  }
  return new Promise((resolve, reject) => {
    const outgoing = booking.outgoing = request(`${origin}/bookings`, { method: 'POST', agent, headers })
    outgoing.on('error', (error) => isAbandoned(booking) ? resolve() : reject(error))
    outgoing.on('response', (response) => {
      booking.status = response.statusCode
      response.resume().on('close', resolve)
    })
    if (booking.kind === 'leaves in the body') outgoing.write(body.slice(0, 5))
    else outgoing.end(body)
  })
}
