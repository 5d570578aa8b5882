/** The worker's process. Start as many as the queue needs, on any machines. */
import { Worker, type Job } from 'bullmq'
import { createInjector, LOGGER, setting, task, token, type Binder } from 'fastify-injector'
import { pino } from 'pino'
import { QUEUE_NAME, RedisUrl, sharedModules, type ReportOrder } from './modules.js'
import { Customer, ReportWriter } from './reports.js'

const ReportWorker = token<Worker<ReportOrder>>('ReportWorker')

// Each call has a scope of its own. The list is checked at boot, before any job is taken.
const writeReport = task([ReportWriter], (job: Job<ReportOrder>, writer) => writer.write(job.data.id, job.data.text), {
  seed: (scope, job) => scope.seed(Customer, job.data.customer),
  logFields: (job) => ({ jobId: job.id })
})

function workerModule (binder: Binder): void {
  binder.bind(ReportWorker)
    .toFactory([writeReport, RedisUrl, setting('CONCURRENCY', Number), LOGGER], (processor, url, concurrency, log) =>
      new Worker<ReportOrder>(QUEUE_NAME, processor, { connection: { url: url.href }, concurrency, autorun: false })
        .on('failed', (job, err) => log.error({ err, jobId: job?.id }, 'a job failed'))
        .on('error', (err) => log.error({ err }, 'the worker failed')))
    // `run` settles only when the worker has closed, so the boot must not wait for it.
    .onReady((worker) => { void worker.run() })
    // `close` takes no more jobs, and waits for those in hand. Their services are still open meanwhile.
    .onStop((worker) => worker.close())
}

async function work (): Promise<void> {
  const stopSignal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve))
  const logger = pino()
  const injector = await createInjector([...sharedModules(process.env), workerModule], { logger })
  logger.info('taking jobs')
  logger.info({ signal: await stopSignal }, 'stopping')
  await injector.close()
}

work().catch((error) => {
  console.error(error)
  process.exitCode = 1
})
