import Sqlite from 'libsql/promise'

/** Runs one statement, with its `?` filled from `values`, and gives its rows. */
export type Query = <Row>(sql: string, ...values: Array<string | number>) => Promise<Row[]>

/**
 * One SQLite connection, lent to one borrower at a time. Whoever shared it with an open transaction would read rows
 * that are not committed, and lose their own writes to its rollback.
 */
export class Database {
  private readonly connection: Sqlite
  private lastLoan: Promise<unknown> = Promise.resolve()

  constructor (file: string) {
    // The timeout is how long to wait for another process, such as a job, that is writing to the file.
    this.connection = new Sqlite(file, { timeout: 5000 })
  }

  borrow<T> (use: (query: Query) => Promise<T>): Promise<T> {
    const query: Query = async (sql, ...values) => (await this.connection.prepare(sql)).all(values)
    const loan = this.lastLoan.then(() => use(query))
    this.lastLoan = loan.catch(() => {})
    return loan
  }

  /** Commits if `use` resolves, and rolls back if it rejects. */
  transaction<T> (use: (query: Query) => Promise<T>): Promise<T> {
    return this.borrow(async (query) => {
      await this.connection.exec('BEGIN IMMEDIATE')
      try {
        const result = await use(query)
        await this.connection.exec('COMMIT')
        return result
      } catch (error) {
        // After some errors SQLite has rolled back by itself, and its refusal to do so again must not hide them.
        await this.connection.exec('ROLLBACK').catch(() => {})
        throw error
      }
    })
  }

  close (): Promise<void> {
    return this.borrow(async () => this.connection.close())
  }
}
