/** A pool for each tenant, and a transaction for each request or task. */
import { keyedScope, LOGGER, Scopes, token, type Module } from 'fastify-injector'
import { Pool, type PoolClient } from 'pg'
import type { Logger } from 'pino'
import { databaseOf, TenantId } from './tenant.js'

const TenantPool = token<Pool>('TenantPool')
export const Transaction = token<PoolClient>('Transaction')

export function databaseModule (maxIds: number): Module {
  const perTenant = keyedScope('tenant', TenantId, { maxIds, idleTimeout: 60_000 })
  return (binder) => {
    binder.bind(TenantPool).toFactory([TenantId, LOGGER], (id, log) => openPool(databaseOf(id), log)).in(perTenant)
      .onDispose((pool) => pool.end())

    binder.bind(Transaction).toAsyncFactory([TenantPool], begin).in(Scopes.request)
      .onCommit(commit)
      .onRollback((client) => client.query('ROLLBACK'))
      .onDispose((client) => client.release())
  }
}

export function openPool (database: string, log: Logger): Pool {
  // A lost connection emits 'error', which ends the process if nothing listens. A borrower learns from its next query.
  return new Pool({ database, max: 4, connectionTimeoutMillis: 30_000 })
    .on('connect', (client) => client.on('error', () => {}))
    .on('error', ({ message }) => log.warn({ database, reason: message }, 'lost an idle connection'))
}

async function begin (pool: Pool): Promise<PoolClient> {
  const client = await pool.connect()
  try {
    await client.query('BEGIN')
    return client
  } catch (error) {
    client.release(true)
    throw error
  }
}

async function commit (client: PoolClient): Promise<void> {
  // After a failed statement, even one that was caught, PostgreSQL answers COMMIT with ROLLBACK and no error.
  const { command } = await client.query('COMMIT')
  if (command !== 'COMMIT') throw new Error('The transaction was rolled back, because one of its statements failed.')
}
