import { Client, escapeIdentifier } from 'pg'
import { databaseOf } from './tenant.js'

// `seat_is_free` is deferred, so that a transaction may swap two seats. It is therefore the commit that fails on it.
const SCHEMA = `
  CREATE TABLE bookings (
    seat integer NOT NULL CONSTRAINT seat_exists CHECK (seat > 0),
    booked_by text NOT NULL,
    expires_at timestamptz NOT NULL DEFAULT now() + interval '15 minutes',
    CONSTRAINT seat_is_free UNIQUE (seat) DEFERRABLE INITIALLY DEFERRED
  );
  CREATE INDEX ON bookings (booked_by)`

async function runIn (database: string, sql: string): Promise<void> {
  const client = new Client({ database })
  await client.connect()
  await client.query(sql).finally(() => client.end())
}

/** Creates a tenant's database and its table. */
export async function createTenant (tenant: string): Promise<void> {
  const database = databaseOf(tenant)
  await runIn('postgres', `CREATE DATABASE ${escapeIdentifier(database)}`)
  await runIn(database, SCHEMA)
}
