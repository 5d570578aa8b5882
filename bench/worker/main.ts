/** The process of one contestant. It loads one program and does as the harness says. */
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { basename } from 'node:path'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { getHeapStatistics } from 'node:v8'
import { isAwaited, tenantOf, USERS, type Work } from '../application.js'
import { checkWiring } from './check-wiring.js'
import { meters, type Meter } from './meters.js'
import { kept, log } from './probe.js'
import { startProfile, type Profile, type ProfileKind } from './profilers.js'

type Route = (request: object) => Promise<void> | undefined

/** What a contestant's source exports. */
interface Program {
  /** Gives a function per route, or over HTTP a listening server. */
  start (): Promise<Route[] | Server>
  /** Only creates the container. */
  boot (): Promise<unknown>
}

const BATCH = 128

const collectGarbage = globalThis.gc as () => void
const program: Program = require(process.argv[2])
const work: Work = JSON.parse(process.argv[3])
const requests = Array.from({ length: Math.max(USERS, work.usedIds ?? 0) }, (_, index) =>
  requestOf(index % USERS, tenantOf(index, work.usedIds)))
let nextRequest = 0
let routes: Route[] = []
let readMeter: () => number
let stopProfile: (requests: number) => Promise<Profile>

function requestOf (user: number, tenant: string): object {
  return { headers: { 'x-user': String(user), 'x-tenant': tenant } }
}

function takeRequest (): object {
  if (nextRequest === requests.length) nextRequest = 0
  return requests[nextRequest++]
}

function runBatch (count: number): void {
  for (let index = 0; index < count; index++) routes[index & 7](takeRequest())
}

async function runAsyncBatch (count: number): Promise<void> {
  for (let index = 0; index < count; index++) await routes[index & 7](takeRequest())
}

function liveHeap (): number {
  collectGarbage()
  return getHeapStatistics().used_heap_size
}

const commands = {
  /** Gives the wall time of a first boot, in nanoseconds. */
  async boot (): Promise<number> {
    const before = performance.now()
    await program.boot()
    return (performance.now() - before) * 1e6
  },

  /** Gives the port, if the program is a server. */
  async start (): Promise<number | undefined> {
    const started = await program.start()
    log.lines = 0
    // On Node 20, a full collection before the first request makes every later request dearer. Real servers have had
    // one by then. If it were left to chance, only the contestants that load more code would pay for it.
    collectGarbage()
    if (!Array.isArray(started)) return (started.address() as AddressInfo).port
    routes = started
  },

  async run (count: number): Promise<void> {
    const batch = isAwaited(work) ? runAsyncBatch : runBatch
    // Promises left by closing a scope run between batches, so they are paid for and do not pile up.
    for (let left = count; left > 0; left -= BATCH) await batch(Math.min(left, BATCH))
    await setImmediate()
  },

  /** Serves one request for each of so many tenants, and gives the bytes that stay on the heap for each. */
  async openIds (count: number): Promise<number> {
    const before = liveHeap()
    for (let index = 0; index < count; index++) await routes[index & 7](requestOf(0, tenantOf(index, count)))
    await setImmediate()
    return (liveHeap() - before) / count
  },

  async check (): Promise<void> {
    // A server disposes a request's objects a moment after the client has its answer.
    await setTimeout(20)
    checkWiring(work, kept, log.lines)
  },

  startMeter (meter: Meter): void { readMeter = meters[meter]() },
  stopMeter: (): number => readMeter(),

  async startProfile (kind: ProfileKind): Promise<void> {
    stopProfile = await startProfile(kind, basename(process.argv[2], '.js'))
  },
  stopProfile: (requests: number): Promise<Profile> => stopProfile(requests)
}

export type Commands = typeof commands

// A failure is an unhandled rejection, which prints itself and ends the process.
process.on('message', async ({ command, argument }: { command: keyof Commands, argument: never }) => {
  process.send?.({ result: await commands[command](argument) })
})
process.on('disconnect', () => process.exit())
