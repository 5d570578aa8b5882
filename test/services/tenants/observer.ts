/** The test's own view of PostgreSQL, through connections that are not the application's. */
import { setTimeout } from 'node:timers/promises'
import { Client } from 'pg'

const OF_THE_APP = "FROM pg_stat_activity WHERE backend_type = 'client backend' AND application_name <> 'observer'"

export interface Connection { datname: string, state: string }

export async function query (database: string, sql: string, values: unknown[] = []): Promise<any[]> {
  const client = new Client({ database, application_name: 'observer' })
  await client.connect()
  return (await client.query(sql, values).finally(() => client.end())).rows
}

/**
 * A backend goes a moment after its client has closed, so this asks again until the connections are as wanted. It gives
 * up well before the 10 seconds after which `pg` would close a forgotten idle connection by itself.
 */
export async function connectionsOnce (isWanted: (connections: Connection[]) => boolean): Promise<Connection[]> {
  const deadline = Date.now() + 5000
  while (true) {
    const connections = await query('postgres', `SELECT datname, state ${OF_THE_APP}`)
    if (isWanted(connections) || Date.now() > deadline) return connections
    await setTimeout(20)
  }
}

/** Waits until the application's connections to the database are dead, and says how many there were. */
export async function killConnections (database: string): Promise<number> {
  const sql = `SELECT pg_terminate_backend(pid, 30000) ${OF_THE_APP} AND datname = $1`
  return (await query('postgres', sql, [database])).length
}
