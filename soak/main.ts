/** npm run soak [-- --requests 200000 --seed 1]. Exits 1 if a connection is lost or misused, or if the heap grows. */
import type { AddressInfo } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { createRandom, sendLoad, type Tally } from './load.js'
import { Pool } from './pool.js'
import { createServer } from './server.js'

const POOL_SIZE = 10
const WARM_UP = 5000
const MOST_GROWTH = 2_000_000
const STALL_MS = 15_000

async function heapAtRest (pool: Pool): Promise<number> {
  // The last abandoned requests may not have reached the pool yet.
  await setTimeout(100)
  await pool.idle()
  if (globalThis.gc === undefined) throw new Error('The soak needs node --expose-gc.')
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

/** Lost connections show as a run that stops moving, which this bounds. */
function failIfStalled (pool: Pool): void {
  let loans = -1
  setInterval(() => {
    if (pool.loans === loans) {
      console.log(`FAILED: no progress for ${STALL_MS} ms, with ${pool.lent} of ${pool.size} connections lent`)
      process.exit(1)
    }
    loans = pool.loans
  }, STALL_MS).unref()
}

async function main (): Promise<void> {
  const { values } = parseArgs({ options: { requests: { type: 'string', default: '200000' }, seed: { type: 'string', default: '1' } } })
  const [requests, seed] = [Number(values.requests), Number(values.seed)]
  if (!Number.isInteger(requests) || requests < 1 || !Number.isInteger(seed)) throw new Error('--requests and --seed take whole numbers.')

  const pool = new Pool(POOL_SIZE)
  const errors = new Set<string>()
  const app = createServer(pool, (error) => errors.add(error.message))
  await app.listen({ port: 0, host: '127.0.0.1' })
  const { port } = app.server.address() as AddressInfo
  failIfStalled(pool)

  const random = createRandom(seed)
  const warmUp: Tally = { ok: 0, failed: 0, aborted: 0, wrong: 0 }
  const tally = { ...warmUp }
  await sendLoad(port, WARM_UP, random, warmUp)
  const before = await heapAtRest(pool)
  await sendLoad(port, requests, random, tally)
  const growth = await heapAtRest(pool) - before
  const { lent, loans, usedAfterReturn, returnedTwice } = pool
  const wrong = warmUp.wrong + tally.wrong
  await app.close()

  console.log(`${requests} requests after ${WARM_UP} to warm up: ${tally.ok} finished, ${tally.failed} failed, ${tally.aborted} aborted, ${wrong} answered wrongly`)
  console.log(`${loans} loans from a pool of ${POOL_SIZE}: ${lent} not returned, ${returnedTwice} returned twice, ${usedAfterReturn} uses after return`)
  console.log(`heap growth: ${(growth / 1e6).toFixed(2)} MB`)
  for (const error of errors) console.log(`unexpected error: ${error}`)

  const passed = wrong + lent + returnedTwice + usedAfterReturn + errors.size === 0 && growth < MOST_GROWTH
  console.log(passed ? 'PASSED' : 'FAILED')
  process.exitCode = passed ? 0 : 1
}

main().catch((error) => {
  console.error(error)
  process.exit(1)
})
