import { Scopes } from 'fastify-injector'
import type { PoolClient } from 'pg'
import { Transaction } from './database.js'

/** The routes and the task both use this service. It never chooses a database, commits or releases. */
export class Bookings {
  static inject = [Transaction] as const
  static scope = Scopes.request
  constructor (private readonly transaction: PoolClient) {}

  async book (seat: number, user: string): Promise<void> {
    await this.transaction.query('INSERT INTO bookings (seat, booked_by) VALUES ($1, $2)', [seat, user])
  }

  async seatsOf (user: string): Promise<number[]> {
    const sql = 'SELECT seat FROM bookings WHERE booked_by = $1 ORDER BY seat'
    const { rows } = await this.transaction.query<{ seat: number }>(sql, [user])
    return rows.map(({ seat }) => seat)
  }

  /** Frees the seats whose time has run out, and says how many there were. */
  async releaseExpired (): Promise<number> {
    const { rowCount } = await this.transaction.query('DELETE FROM bookings WHERE expires_at < now()')
    return rowCount ?? 0
  }
}
