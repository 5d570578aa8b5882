import { Agent } from 'node:http'
import { injected } from 'fastify-injector'
import t, { type Test } from 'tap'
import { buildApp } from '../../recipes/tenants/app.js'
import { Bookings } from '../../recipes/tenants/bookings.js'
import { createTenant } from '../../recipes/tenants/schema.js'
import { databaseOf } from '../../recipes/tenants/tenant.js'
import { inLanes, logLines, startProgram, startServer } from './programs.js'
import { startPostgres } from './servers.js'
import { disturb } from './tenants/disturb.js'
import { connectionsOnce, query, type Connection } from './tenants/observer.js'
import { drawBookings, isAbandoned, send, TAKEN_SEAT, TENANTS, type Booking } from './tenants/traffic.js'

const JWT_SECRET = 'a secret for this test alone'
const MAX_IDS = 5
const LANES = 16

interface Row { tenant: string, seat: number }

let postgres: Awaited<ReturnType<typeof startPostgres>> | undefined
t.before(async () => { postgres = await startPostgres() })
t.teardown(() => postgres?.stop())

/** Builds the recipe's app in this process, where an exit cannot close what the app has forgotten. */
function appWithLog (t: Test, env: NodeJS.ProcessEnv = {}) {
  const log: any[] = []
  const stream = { write: (line: string) => { log.push(JSON.parse(line)) } }
  const app = buildApp({ JWT_SECRET, SWEEP_MS: '3600000', ...env }, { level: 'warn', stream })
  t.teardown(() => app.close())
  return { app, log }
}

async function rowsByUser (tenants: string[]): Promise<Map<string, Row[]>> {
  const byUser = new Map<string, Row[]>()
  for (const tenant of tenants) {
    for (const row of await query(databaseOf(tenant), 'SELECT seat, booked_by FROM bookings ORDER BY seat')) {
      byUser.set(row.booked_by, [...byUser.get(row.booked_by) ?? [], { tenant, seat: row.seat }])
    }
  }
  return byUser
}

function tally (names: string[]): string {
  const counts = new Map<string, number>()
  for (const name of names.toSorted()) counts.set(name, (counts.get(name) ?? 0) + 1)
  return [...counts].map(([name, count]) => `${count} × ${name}`).join('\n')
}

t.test("the README's commands work, the timer frees expired seats, and SIGTERM ends the server", async (t) => {
  const added = await startProgram(t, 'tenants/add-tenant.ts', { JWT_SECRET }, 'acme').ended
  t.equal(added.code, 0, 'the tenant was added', { output: added.output })
  const server = await startServer(t, 'tenants/server.ts', { JWT_SECRET, SWEEP_MS: '20' })
  const headers = { authorization: `Bearer ${added.stdout.trim()}`, 'content-type': 'application/json' }
  const book = (seats: number[]) =>
    fetch(`${server.origin}/bookings`, { method: 'POST', headers, body: JSON.stringify({ seats }) })
  const booked = async () => (await (await fetch(`${server.origin}/bookings`, { headers })).json()).seats

  t.same(await (await fetch(`${server.origin}/health`)).json(), { status: 'ok' })
  t.equal((await fetch(`${server.origin}/bookings`)).status, 401)
  t.equal((await book([1, 2])).status, 201)
  t.equal((await book([3, 2])).status, 409)
  t.same(await booked(), [1, 2])

  await query('tenant_acme', 'UPDATE bookings SET expires_at = now() WHERE seat = 1')
  await server.printed(/released expired seats/)
  server.child.kill('SIGTERM')
  const { code, stdout } = await server.ended
  const log = logLines(stdout)

  t.equal(code, 0)
  t.match(log.find(({ msg }) => msg === 'released expired seats'), { tenant: 'acme', seats: 1 })
  t.same(await query('tenant_acme', 'SELECT seat FROM bookings'), [{ seat: 2 }], "the task's work was committed")
  t.same(log.filter(({ level }) => level >= 40), [])
})

t.test('a failed statement that the handler has caught is answered with 500, and nothing is written', async (t) => {
  await createTenant('careless')
  const { app } = appWithLog(t)
  app.post('/careless', injected([Bookings], async (request, reply, bookings) => {
    await bookings.book(1, 'owner')
    await bookings.book(-1, 'owner').catch(() => {})
    return reply.code(201).send({ seats: [1] })
  }))

  await app.ready()
  const headers = { authorization: `Bearer ${app.jwt.sign({ name: 'owner', tenant: 'careless' })}` }
  const response = await app.inject({ method: 'POST', url: '/careless', headers })
  t.equal(response.statusCode, 500)
  t.match(response.json().message, /rolled back/)
  t.same(await query('tenant_careless', 'SELECT seat FROM bookings'), [])
})

t.test('in 5,000 troubled requests for 20 tenants, every answer agrees with the databases', async (t) => {
  for (const tenant of TENANTS) {
    await createTenant(tenant)
    await query(databaseOf(tenant), "INSERT INTO bookings (seat, booked_by) VALUES ($1, 'earlier')", [TAKEN_SEAT])
  }
  const bookings = drawBookings()
  const { app, log } = appWithLog(t, { MAX_OPEN_TENANTS: `${MAX_IDS}` })
  const { succeeded, kill } = disturb(app, bookings)
  const origin = await app.listen({ host: '127.0.0.1', port: 0 })
  const agent = new Agent({ keepAlive: true })

  await inLanes(LANES, bookings, (booking) =>
    send(agent, origin, app.jwt.sign({ name: booking.user, tenant: booking.tenant }), booking))
  agent.destroy()
  await app.injector.whenIdle()

  const databasesOf = (connections: Connection[]) => new Set(connections.map(({ datname }) => datname)).size
  const open = await connectionsOnce((connections) => databasesOf(connections) <= MAX_IDS)
  t.ok(databasesOf(open) >= 1 && databasesOf(open) <= MAX_IDS, 'some tenants are open, and no more than maxIds')
  t.same(open.filter(({ state }) => state !== 'idle'), [], 'no transaction is left open')
  await app.close()
  t.same(await connectionsOnce(({ length }) => length === 0), [], 'no connection is left after the close')

  const rows = await rowsByUser(TENANTS)
  const rowsOf = ({ user }: Booking) => rows.get(user) ?? []
  const hasAllRows = (booking: Booking) => rowsOf(booking).map(({ seat }) => seat).join() === booking.seats.join()
  const hasNoRow = (booking: Booking) => rowsOf(booking).length === 0
  const isAnswered = ({ status }: Booking) => status !== undefined
  const certain = bookings.filter((booking) => !kill.uncertain.includes(booking))
  t.comment(tally(bookings.map((booking) =>
    `${booking.kind}: ${booking.status ?? 'no answer'}, ${hasNoRow(booking) ? 'no rows' : 'rows'}`)))
  t.comment(`${kill.connections} connections of one tenant were killed.`)

  function holdsForAll (some: Booking[], isRight: (booking: Booking) => boolean, claim: string): void {
    const wrong = some.filter((booking) => !isRight(booking))
    const examples = wrong.slice(0, 3).map(({ outgoing, ...booking }) => ({ ...booking, rows: rowsOf(booking) }))
    t.ok(some.length > 0 && wrong.length === 0, claim, { checked: some.length, wrong: wrong.length, examples })
  }

  holdsForAll(bookings.filter(({ status }) => status === 201), hasAllRows, 'every 2xx has its rows')
  holdsForAll(certain.filter((booking) => isAnswered(booking) && booking.status !== 201), hasNoRow,
    'no request that was answered with an error has a row')
  holdsForAll(bookings, (booking) => rowsOf(booking).every(({ tenant }) => tenant === booking.tenant),
    "no row is in another tenant's database")
  holdsForAll(bookings, (booking) => hasAllRows(booking) || hasNoRow(booking), 'no request has only some of its rows')
  holdsForAll(certain.filter(isAbandoned), (booking) => hasAllRows(booking) === succeeded.has(booking),
    'an abandoned request has its rows exactly if its handler succeeded')

  // These show that the run was as troubled as it claims, and that the server did not simply refuse everything.
  const victim = kill.victim!
  const expected: Record<string, number> = { succeeds: 201, throws: 422, 'sends 403': 403, 'fails its commit': 409 }
  for (const [kind, status] of Object.entries(expected)) {
    const ofKind = bookings.filter((booking) => booking.kind === kind)
    const share = ofKind.filter((booking) => booking.status === status).length / ofKind.length
    t.ok(share > 0.8, `a request that ${kind} is mostly answered with ${status}`, { share })
  }
  const isExplained = ({ kind, status, tenant }: Booking) =>
    status === expected[kind] || status === 503 || (status === 500 && tenant === victim.tenant)
  holdsForAll(bookings.filter(isAnswered), isExplained, "any other answer is a full scope's, or the killed tenant's")
  t.ok(bookings.some((booking) => isAbandoned(booking) && hasAllRows(booking)), 'some abandoned requests committed')
  t.equal(victim.status, 500, 'the request that lost its connection before its commit was told so')
  t.equal(bookings.findLast(({ tenant, kind, status }) =>
    tenant === victim.tenant && kind === 'succeeds' && status !== 503)?.status, 201, 'its tenant recovered')

  t.comment(tally(log.map(({ level, msg }) => `logged at level ${level}: ${msg.split('\n')[0]}`)))
  t.same(log.filter(({ level, di }) => level === 40 && di !== undefined).slice(0, 3), [], 'the injector never warned')
})
