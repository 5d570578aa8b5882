/** The process of one contestant. It loads one program and does as the harness says. */
import type { Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setImmediate, setTimeout } from 'node:timers/promises'
import type { Work } from '../application.js'
import { checkWiring } from './check-wiring.js'
import { meters, type Meter } from './meters.js'
import { kept, log } from './probe.js'

type Route = (request: object) => Promise<void> | undefined

/** What a contestant's source exports. */
interface Program {
  /** Gives a function per route, or over HTTP a listening server. */
  start (): Promise<Route[] | Server>
  /** Only creates the container. */
  boot (): Promise<unknown>
}

const BATCH = 128

const program: Program = require(process.argv[2])
const work: Work = JSON.parse(process.argv[3])
const requests = kept.map((_, user) => ({ headers: { 'x-user': String(user) } }))
let routes: Route[] = []
let readMeter: () => number

function runBatch (count: number): void {
  for (let index = 0; index < count; index++) routes[index & 7](requests[index & 15])
}

async function runAsyncBatch (count: number): Promise<void> {
  for (let index = 0; index < count; index++) await routes[index & 7](requests[index & 15])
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
    if (!Array.isArray(started)) return (started.address() as AddressInfo).port
    routes = started
  },

  async run (count: number): Promise<void> {
    const batch = work.feature === 'async' || work.feature === 'ambient' ? runAsyncBatch : runBatch
    // Promises left by closing a scope run between batches, so they are paid for and do not pile up.
    for (let left = count; left > 0; left -= BATCH) await batch(Math.min(left, BATCH))
    await setImmediate()
  },

  async check (): Promise<void> {
    // A server disposes a request's objects a moment after the client has its answer.
    await setTimeout(20)
    checkWiring(work, kept, log.lines)
  },

  startMeter (meter: Meter): void { readMeter = meters[meter]() },
  stopMeter: (): number => readMeter()
}

export type Commands = typeof commands

// A failure is an unhandled rejection, which prints itself and ends the process.
process.on('message', async ({ command, argument }: { command: keyof Commands, argument: never }) => {
  process.send?.({ result: await commands[command](argument) })
})
process.on('disconnect', () => process.exit())
