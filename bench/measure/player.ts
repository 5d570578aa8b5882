import { ROUTES, UNTOUCHED_ROUTE, USERS } from '../application.js'
import type { Entry } from '../sections.js'
import type { Meter } from '../worker/meters.js'
import type { Profile, ProfileKind } from '../worker/profilers.js'
import { Client } from './client.js'
import type { Worker } from './worker.js'

const CONNECTIONS = 32
const PROFILED_TURNS = 40

// A slow contestant's turn is stretched to `turnRequests`, so that it holds its share of garbage collection.
const PACE = {
  none: { turnMs: 15, turnRequests: 4096, warmUpMs: 400, warmUpRequests: 20_000 },
  http: { turnMs: 40, turnRequests: 320, warmUpMs: 1200, warmUpRequests: 50_000 }
}

// The optimizer's own work is in the CPU time until each route has served thousands of requests. A slow contestant
// would take minutes to get there, so its warm-up ends after this long.
const LONGEST_WARM_UP_MS = 8000

/** One entry's process, and the requests that are put to it. */
export class Player {
  readonly #entry: Entry
  readonly #worker: Worker
  #client?: Client
  #requestsPerTurn = 256

  constructor (entry: Entry, worker: Worker) {
    this.#entry = entry
    this.#worker = worker
  }

  /** Starts the program, and fails unless it is wired as the application says. */
  async start (): Promise<void> {
    const { work, untouched = false } = this.#entry
    const port = await this.#worker.ask('start')
    // One connection keeps the checked requests in order.
    if (port !== undefined) this.#client = new Client(port, work, ROUTES, 1)
    await this.#send(USERS)
    await this.#worker.ask('check')
    this.#client?.close()
    if (work.openIds !== undefined) await this.#worker.ask('openIds', work.openIds)
    if (port !== undefined) this.#client = new Client(port, work, untouched ? [UNTOUCHED_ROUTE] : ROUTES, CONNECTIONS)
  }

  /** Also finds how many requests fill a turn. */
  async warmUp (): Promise<void> {
    const { turnMs, turnRequests, warmUpMs, warmUpRequests } = PACE[this.#entry.work.transport]
    for (let ms = 0, requests = 0; ms < warmUpMs || (requests < warmUpRequests && ms < LONGEST_WARM_UP_MS);) {
      const msPerRequest = await this.takeTurn('cpu') / 1e6
      ms += msPerRequest * this.#requestsPerTurn
      requests += this.#requestsPerTurn
      const fitting = Math.ceil(Math.min(turnMs / msPerRequest, this.#requestsPerTurn * 8))
      this.#requestsPerTurn = Math.max(turnRequests, fitting)
    }
  }

  /** Gives the meter's reading per request. */
  async takeTurn (meter: Meter): Promise<number> {
    await this.#worker.ask('startMeter', meter)
    await this.#send(this.#requestsPerTurn)
    return await this.#worker.ask('stopMeter') / this.#requestsPerTurn
  }

  /** Samples the warm process over many turns' worth of requests. */
  async profile (kind: ProfileKind): Promise<Profile> {
    const requests = PROFILED_TURNS * this.#requestsPerTurn
    await this.#worker.ask('startProfile', kind)
    await this.#send(requests)
    return await this.#worker.ask('stopProfile', requests)
  }

  async close (): Promise<void> {
    this.#client?.close()
    await this.#worker.close()
  }

  #send (count: number): Promise<void> {
    return this.#client === undefined ? this.#worker.ask('run', count) : this.#client.send(count)
  }
}
