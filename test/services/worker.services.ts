import { Queue } from 'bullmq'
import { Redis } from 'ioredis'
import t, { type Test } from 'tap'
import { QUEUE_NAME } from '../../recipes/worker/modules.js'
import { inLanes, logLines, startProgram, startServer } from './programs.js'
import { startRedis } from './servers.js'

const JOBS = 1000
const JOBS_BEFORE_THE_SIGNAL = 200

interface Order { id?: string, customer: string, words: number }

async function startWorker (t: Test, env: NodeJS.ProcessEnv) {
  const worker = startProgram(t, 'worker/worker.ts', env)
  await worker.printed(/taking jobs/)
  return worker
}

async function orderReports (origin: string): Promise<Order[]> {
  const orders: Order[] = Array.from({ length: JOBS }, (_, index) => ({ customer: `c${index}`, words: index % 50 }))
  await inLanes(8, orders, async (order) => {
    const response = await fetch(`${origin}/reports`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ customer: order.customer, text: 'word '.repeat(order.words) })
    })
    if (response.status !== 202) throw new Error(`An order was answered with ${response.status}.`)
    order.id = (await response.json()).id
  })
  return orders
}

/** Reads the stream in which BullMQ records what happens to each job. */
function followEvents (t: Test, url: string) {
  const redis = new Redis(url)
  t.teardown(() => redis.disconnect())
  const jobsByEvent: Record<string, string[]> = { active: [], completed: [], failed: [], delayed: [], stalled: [] }
  let position = '0'

  async function untilEnded (count: number): Promise<void> {
    const { completed, failed } = jobsByEvent
    while (completed.length + failed.length < count) {
      const streams = await redis.xread('BLOCK', 0, 'STREAMS', `bull:${QUEUE_NAME}:events`, position)
      for (const [id, fields] of streams![0][1]) {
        position = id
        jobsByEvent[fields[fields.indexOf('event') + 1]]?.push(fields[fields.indexOf('jobId') + 1])
      }
    }
  }
  return { jobsByEvent, untilEnded }
}

t.test('two workers complete 1,000 jobs exactly once, though one is restarted in the middle', async (t) => {
  const { url, stop } = await startRedis()
  t.teardown(stop)
  const redis = new Redis(url)
  t.teardown(() => redis.disconnect())
  const queue = new Queue(QUEUE_NAME, { connection: redis })
  t.teardown(() => queue.close())
  const { jobsByEvent, untilEnded } = followEvents(t, url)

  // The queue is paused whenever a process is starting, so that a slow machine cannot miss the middle.
  await queue.pause()
  const env = { REDIS_URL: url, CONCURRENCY: '4' }
  const [server, first, steady] = await Promise.all([
    startServer(t, 'worker/server.ts', env), startWorker(t, env), startWorker(t, env)
  ])
  const orders = await orderReports(server.origin)
  t.equal((await fetch(`${server.origin}/reports/${orders[0].id}`)).status, 404, 'a report is not there before its job')
  await queue.resume()
  await untilEnded(JOBS_BEFORE_THE_SIGNAL)

  // While Redis holds back all writes, no job can end. The signal therefore finds jobs in hand.
  await redis.call('CLIENT', 'PAUSE', 60_000, 'WRITE')
  const backlog = await redis.llen(`bull:${QUEUE_NAME}:wait`)
  first.child.kill('SIGTERM')
  await first.printed(/"stopping"/)
  await redis.call('CLIENT', 'UNPAUSE')
  await first.ended

  await queue.pause()
  const restarted = await startWorker(t, env)
  await queue.resume()
  await untilEnded(JOBS)

  const reports = new Map()
  await inLanes(8, orders, async ({ id }) => {
    const response = await fetch(`${server.origin}/reports/${id}`)
    reports.set(id, await response.json())
  })
  const programs = [first, steady, restarted, server]
  for (const { child } of programs) child.kill('SIGTERM')
  const endings = await Promise.all(programs.map(({ ended }) => ended))
  const logs = endings.map(({ stdout }) => logLines(stdout))
  const written = logs.slice(0, 3).map((lines) => lines.filter(({ msg }) => msg === 'wrote a report').length)
  t.comment(`${backlog} jobs waited at the signal. The first, steady and restarted workers ran ${written.join(', ')}.`)
  t.comment(Object.entries(jobsByEvent).map(([event, jobs]) => `${jobs.length} ${event}`).join(', '))

  t.ok(backlog > 0, 'the signal came during a backlog')
  t.ok(written.every((count) => count > 0), 'each worker took part')
  t.same(endings.map(({ code }) => code), [0, 0, 0, 0], 'each process ended by itself')
  t.same(endings.map(({ output, stdout }) => output.length - stdout.length), [0, 0, 0, 0], 'nothing went to stderr')
  t.same(logs.flat().filter(({ level }) => level >= 40).slice(0, 3), [], 'nothing was logged at warn or above')

  const ids = orders.map(({ id }) => id).sort()
  const isEachJobOnce = (jobs: string[]) => jobs.toSorted().join() === ids.join()
  t.ok(isEachJobOnce(jobsByEvent.active), 'each job was taken exactly once')
  t.ok(isEachJobOnce(jobsByEvent.completed), 'each job was completed exactly once')
  const { failed, delayed, stalled } = jobsByEvent
  t.same([failed.length, delayed.length, stalled.length], [0, 0, 0], 'no job failed, was retried or stalled')

  const serviceLines = logs.flat().filter(({ service }) => service === 'ReportWriter')
  const wrong = orders.filter(({ id, customer, words }) => {
    const lines = serviceLines.filter((line) => line.customer === customer)
    const isLogged = lines.length === 2 && lines.every(({ jobId }) => jobId === id)
    return !isLogged || reports.get(id).customer !== customer || reports.get(id).words !== words
  })
  t.same(wrong.slice(0, 3), [], "each job ran once in its own scope, with its id in each of its service's lines")
})

t.test('a worker with a bad setting does not start, and says why', async (t) => {
  const { code, output } = await startProgram(t, 'worker/worker.ts', { REDIS_URL: 'no address' }).ended
  t.equal(code, 1)
  t.match(output, /DI_INVALID_SETTING: the setting REDIS_URL/)
})
