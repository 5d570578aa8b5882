/** The application's own services. They know nothing of HTTP or of the queue. */
import { setTimeout } from 'node:timers/promises'
import { LOGGER, Scopes, token } from 'fastify-injector'
import { Redis } from 'ioredis'
import type { Logger } from 'pino'

export interface Report {
  customer: string
  words: number
}

/** The customer for whom a job runs. Each job seeds it. */
export const Customer = token<string>('Customer')

const KEEP_SECONDS = 24 * 60 * 60

export class ReportStore {
  static inject = [Redis] as const
  static scope = Scopes.singleton
  constructor (private readonly redis: Redis) {}

  /** A job that runs again after a crash writes the same key, so the repeat does no harm. */
  async save (id: string, report: Report): Promise<void> {
    await this.redis.set(`report:${id}`, JSON.stringify(report), 'EX', KEEP_SECONDS)
  }

  async find (id: string): Promise<Report | undefined> {
    const saved = await this.redis.get(`report:${id}`)
    return saved === null ? undefined : JSON.parse(saved)
  }
}

/** Each job gets a writer of its own, with that job's customer and logger. */
export class ReportWriter {
  static inject = [Customer, ReportStore, LOGGER] as const
  static scope = Scopes.request
  constructor (private readonly customer: string, private readonly store: ReportStore, private readonly log: Logger) {}

  async write (id: string, text: string): Promise<void> {
    this.log.info({ customer: this.customer }, 'writing a report')
    // This wait stands for the slow work that does not belong in a request.
    await setTimeout(25)
    const words = text.match(/\S+/g)?.length ?? 0
    await this.store.save(id, { customer: this.customer, words })
    this.log.info({ customer: this.customer }, 'wrote a report')
  }
}
