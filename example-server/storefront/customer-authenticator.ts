import { injectable, Scopes } from 'fastify-injector'
import type { Authenticator, User } from '../auth/authenticator.js'
import { digest } from '../auth/digest.js'
import { Database } from '../database/database.js'

@injectable({ scope: Scopes.singleton, inject: [Database] })
export class CustomerAuthenticator implements Authenticator {
  constructor (private readonly database: Database) {}

  async identify (key: string): Promise<User | undefined> {
    const sql = 'SELECT id, name FROM users WHERE keyDigest = ?'
    const [user] = await this.database.borrow((query) => query<User>(sql, digest(key)))
    return user
  }
}
