/** What the other programs wire. No two of these classes have one shape, as the compiler could not tell them apart. */
import { optional, Scopes, token, type Binder, type Injector, type RequestInjector } from 'fastify-injector'

export interface User { id: number, name: string }
export const CurrentUser = token<User>('CurrentUser')
export const Port = token<number>('Port')
export const Host = token<string>('Host')
export const Verbose = token<boolean>('Verbose')
export const Region = token<'eu' | 'us'>('Region')

export declare class Database { query (sql: string): string[] }
export declare class Cache { read (name: string): string | undefined }
export declare class Clock { now (): number }

export declare abstract class Mailer { abstract send (text: string): void }
export declare class SmtpMailer extends Mailer {
  constructor (host: string, port: number)
  send (text: string): void
  quit (): Promise<void>
}
export declare class NullMailer extends Mailer {
  readonly dropped: number
  send (text: string): void
}

export class Orders {
  static inject = [Database, CurrentUser, optional(Cache)] as const
  static scope = Scopes.request
  constructor (readonly db: Database, readonly user: User, readonly cache?: Cache) {}
}

/** Its list does not fit its constructor. */
export class Miswired extends Mailer {
  static inject = [Clock] as const
  constructor (readonly db: Database) { super() }
  send (): void {}
}

export declare const binder: Binder
export declare const injector: Injector
export declare const scope: RequestInjector
