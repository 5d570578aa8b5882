import { token } from 'fastify-injector'

export interface User {
  id: number
  name: string
}

/** Whoever sent this request. Asking for it with a missing or unknown key fails with a 401. */
export const CurrentUser = token<User>('CurrentUser')

/** Says whose key this is. An abstract class is both a type and a key: each part of the shop binds its own. */
export abstract class Authenticator {
  abstract identify (key: string): Promise<User | undefined>
}
