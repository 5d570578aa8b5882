import { injectable, marker, Scopes } from 'fastify-injector'
import { Database, type Query } from './database.js'

/** Runs an async method in its request's transaction, which is committed before the method's promise resolves. */
export const transactional = marker('transactional')

/** One request's way to the database. Its services share it, so they share a transaction without passing one around. */
@injectable({ scope: Scopes.request, inject: [Database] })
export class UnitOfWork {
  private open?: { query: Query, followUps: Array<() => void> }

  constructor (private readonly database: Database) {}

  query<Row> (...statement: Parameters<Query>): Promise<Row[]> {
    return this.open?.query<Row>(...statement) ?? this.database.borrow((query) => query<Row>(...statement))
  }

  /** Runs `work` in a transaction. A call made while one is open joins it. */
  async run<T> (work: () => T | Promise<T>): Promise<T> {
    if (this.open !== undefined) return work()

    const followUps: Array<() => void> = []
    const result = await this.database.transaction(async (query) => {
      this.open = { query, followUps }
      try {
        return await work()
      } finally {
        this.open = undefined
      }
    })
    for (const followUp of followUps) followUp()
    return result
  }

  /** Puts off what cannot be undone until the transaction has committed, and drops it on a rollback. */
  afterCommit (followUp: () => void): void {
    if (this.open === undefined) throw new Error('afterCommit needs a transaction: mark the method @transactional().')
    this.open.followUps.push(followUp)
  }
}
