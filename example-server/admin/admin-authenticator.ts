import { injectable, Scopes } from 'fastify-injector'
import type { Authenticator, User } from '../auth/authenticator.js'
import { digest } from '../auth/digest.js'
import { AdminKey } from '../settings.js'

@injectable({ scope: Scopes.singleton, inject: [AdminKey] })
export class AdminAuthenticator implements Authenticator {
  private readonly expected: string

  constructor (adminKey: string) {
    this.expected = digest(adminKey)
  }

  async identify (key: string): Promise<User | undefined> {
    return digest(key) === this.expected ? { id: 0, name: 'Administrator' } : undefined
  }
}
