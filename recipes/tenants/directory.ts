import { LOGGER, Scopes } from 'fastify-injector'
import type { Pool } from 'pg'
import type { Logger } from 'pino'
import { openPool } from './database.js'
import { DATABASE_PREFIX } from './tenant.js'

/** Answers the questions that belong to no one tenant, through a pool of its own. */
export class Directory {
  static inject = [LOGGER] as const
  static scope = Scopes.singleton
  private readonly pool: Pool

  constructor (log: Logger) {
    this.pool = openPool('postgres', log)
  }

  async ping (): Promise<void> {
    await this.pool.query('SELECT 1')
  }

  async tenants (): Promise<string[]> {
    const sql = 'SELECT datname FROM pg_database WHERE starts_with(datname, $1)'
    const { rows } = await this.pool.query<{ datname: string }>(sql, [DATABASE_PREFIX])
    return rows.map(({ datname }) => datname.slice(DATABASE_PREFIX.length))
  }

  [Symbol.asyncDispose] (): Promise<void> {
    return this.pool.end()
  }
}
