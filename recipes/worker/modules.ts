/** The wiring that the server and the worker share. */
import { Queue } from 'bullmq'
import { LOGGER, Scopes, setting, token, type Binder, type Module } from 'fastify-injector'
import { Redis } from 'ioredis'
import type { Logger } from 'pino'
import { Customer } from './reports.js'

export interface ReportOrder {
  id: string
  customer: string
  text: string
}

export const QUEUE_NAME = 'reports'
export const ReportQueue = token<Queue<ReportOrder>>('ReportQueue')
export const RedisUrl = setting('REDIS_URL', URL)

const DEFAULTS = { REDIS_URL: 'redis://127.0.0.1:6379', HOST: '127.0.0.1', PORT: 3000, CONCURRENCY: 4 }

function openRedis (url: URL, log: Logger): Redis {
  return new Redis(url.href, { lazyConnect: true }).on('error', (err) => log.error({ err }, 'Redis failed'))
}

function openQueue (connection: Redis, log: Logger): Queue<ReportOrder> {
  const defaultJobOptions = {
    attempts: 3,
    backoff: { type: 'exponential', delay: 1000 },
    removeOnComplete: 1000,
    removeOnFail: 5000
  }
  const queue = new Queue<ReportOrder>(QUEUE_NAME, { connection, defaultJobOptions })
  return queue.on('error', (err) => log.error({ err }, 'the queue failed'))
}

function reportsModule (binder: Binder): void {
  binder.bind(Redis).toFactory([RedisUrl, LOGGER], openRedis)
    .onStart((redis) => redis.connect())
    .onDispose((redis) => redis.disconnect())

  binder.bind(ReportQueue).toFactory([Redis, LOGGER], openQueue).in(Scopes.singleton)
    .onDispose((queue) => queue.close())

  binder.bind(Customer).toSeed()
}

export function sharedModules (env: NodeJS.ProcessEnv): Module[] {
  return [(binder) => binder.bindSettings(DEFAULTS, env), reportsModule]
}
