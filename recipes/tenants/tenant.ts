/** Whom a request or a task works for. */
import { REQUEST, Scopes, token, type Binder } from 'fastify-injector'

export interface User {
  name: string
  tenant: string
}

export const CurrentUser = token<User>('CurrentUser')

/** A request takes it from its user. A task has no user, and seeds it. */
export const TenantId = token<string>('TenantId')

export const DATABASE_PREFIX = 'tenant_'

export function tenantModule (binder: Binder): void {
  binder.bind(CurrentUser).toAsyncFactory([REQUEST], (request) => request.jwtVerify<User>()).in(Scopes.request)
  // The tenant comes from the signed token. A bare header would let anyone choose a database.
  binder.bind(TenantId).toFactory([CurrentUser], (user) => user.tenant).in(Scopes.request)
}

export function databaseOf (tenant: string): string {
  // PostgreSQL cuts a name short at 63 bytes, so two long ids could otherwise name one database.
  if (!/^[a-z0-9_]{1,50}$/.test(tenant)) throw new Error("A tenant's id must be 1 to 50 of a-z, 0-9 and _.")
  return DATABASE_PREFIX + tenant
}
