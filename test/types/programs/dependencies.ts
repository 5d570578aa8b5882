/** What arrives for each kind of key and wrapper. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import {
  ABORT_SIGNAL, allOf, assisted, factoryOf, FASTIFY, forward, injectable, Injector, LOGGER, mapOf, named, optional,
  provider, REPLY, REQUEST, setting, STAGE, token, type Dependency, type Key, type Provider, type Token
} from 'fastify-injector'
import type { Logger } from 'pino'
import { z } from 'zod'
import { Cache, CurrentUser, Database, injector, Mailer, Orders, Port, Region, Verbose, type User } from './shop.js'
import { typeOf } from './type-of.js'

// Keys
typeOf(injector.get(Database)).is<Database>()
typeOf(injector.get(Mailer)).is<Mailer>()
typeOf(injector.get(Orders)).is<Orders>()
typeOf(injector.get(CurrentUser)).is<User>()
typeOf(injector.get(Verbose)).is<boolean>()
typeOf(injector.get(Region)).is<'eu' | 'us'>()
typeOf(injector.get(token<User | null>('Guest'))).is<User | null>()
typeOf(injector.get(token<(id: number) => User>('FindUser'))).is<(id: number) => User>()
typeOf(injector.get(token<typeof Database>('Driver'))).is<typeof Database>()
typeOf(injector.get(token<Token<number>>('WhichKey'))).is<Token<number>>()
typeOf(injector.get(token('Untyped'))).is<unknown>()
typeOf(named(Database, 'replica')).is<Token<Database>>()
typeOf(named(named(Port, 'admin'), 'old')).is<Token<number>>()
typeOf(Port.name).is<string>()

declare class Vault {
  private constructor ()
  open (): string
}
declare class Shelf<Item> { items: Item[] }
typeOf(injector.get(Vault)).is<Vault>()
typeOf(injector.get(Shelf)).is<Shelf<any>>()
typeOf(injector.get(token<Shelf<User>>('Users'))).is<Shelf<User>>()
typeOf(injector.get(URL)).is<URL>()

declare const either: typeof Database | typeof Port
typeOf(injector.get(either)).is<Database | number>()

injector.get('Database') // TS2345 Argument of type 'string'
injector.get(Symbol('Database')) // TS2345 Argument of type 'symbol'
injector.get(undefined) // TS2345 Argument of type 'undefined'
injector.get({ name: 'Database' }) // TS2345 Argument of type '{ name: string; }'
injector.get(new Database()) // TS2345 Argument of type 'Database'
token(7) // TS2345 not assignable to parameter of type 'string'
named(optional(Database), 'replica') // TS2345 not assignable to parameter of type 'Key
named(Database) // TS2554 Expected 2 arguments

// Built-in keys
typeOf(injector.get(Injector)).is<Injector>()
typeOf(injector.get(LOGGER)).is<Logger>()
typeOf(injector.get(STAGE)).is<'production' | 'development' | 'tool'>()
typeOf(injector.get(FASTIFY)).is<FastifyInstance>()
typeOf(injector.get(REQUEST)).is<FastifyRequest>()
typeOf(injector.get(REPLY)).is<FastifyReply>()
typeOf(injector.get(ABORT_SIGNAL)).is<AbortSignal>()

// Wrappers, alone and inside each other
typeOf(injector.get(provider(Database))).is<Provider<Database>>()
typeOf(injector.get(provider(Verbose)).get()).is<boolean>()
typeOf(injector.get(provider(Region)).getAsync()).is<Promise<'eu' | 'us'>>()
typeOf(injector.get(optional(Cache))).is<Cache | undefined>()
typeOf(injector.get(allOf(Mailer))).is<Mailer[]>()
typeOf(injector.get(allOf(Region))).is<Array<'eu' | 'us'>>()
typeOf(injector.get(mapOf(Mailer))).is<Map<string, Mailer>>()
typeOf(injector.get(forward(() => Database))).is<Database>()
typeOf(injector.get(provider(optional(Cache)))).is<Provider<Cache | undefined>>()
typeOf(injector.get(optional(provider(Cache)))).is<Provider<Cache> | undefined>()
typeOf(injector.get(provider(allOf(forward(() => Mailer))))).is<Provider<Mailer[]>>()
typeOf(injector.get(forward(() => optional(named(Port, 'admin'))))).is<number | undefined>()

provider('Database') // TS2345 Argument of type 'string'
optional(undefined) // TS2345 Argument of type 'undefined'
allOf('Mailer') // TS2345 Argument of type 'string'
mapOf('Mailer') // TS2345 Argument of type 'string'
forward(Database) // TS2345 Argument of type 'typeof Database'
forward(() => 'Database') // TS2322 Type 'string'

// Settings
declare class Duration { readonly seconds: number }
typeOf(injector.get(setting('HOST'))).is<string>()
typeOf(injector.get(setting('HOST', String))).is<string>()
typeOf(injector.get(setting('PORT', Number))).is<number>()
typeOf(injector.get(setting('VERBOSE', Boolean))).is<boolean>()
typeOf(injector.get(setting('WEBHOOK', URL))).is<URL>()
typeOf(injector.get(setting('TIMEOUT', Duration))).is<Duration>()
typeOf(injector.get(setting('REGION', z.enum(['eu', 'us'])))).is<'eu' | 'us'>()
typeOf(injector.get(setting('HOSTS', z.string().transform((text) => text.split(','))))).is<string[]>()
typeOf(injector.get(optional(setting('PORT', Number)))).is<number | undefined>()
injector.call(
  [setting('HOST'), optional(setting('NAME'))], (...values) => typeOf(values).is<[string, string | undefined]>()
)

setting(8080) // TS2345 not assignable to parameter of type 'string'
setting('PORT', 'number') // TS2345 not assignable to parameter of type 'SettingType
setting('PORT', 8080) // TS2345 not assignable to parameter of type 'SettingType

// Factories
class Invoice {
  static inject = [assisted<number>(), Database, assisted<string | undefined>(), assisted<boolean>()] as const
  constructor (
    readonly total: number, readonly db: Database, readonly note: string | undefined, readonly paid: boolean
  ) {}
}
const makeInvoice = injector.get(factoryOf(Invoice))
typeOf(makeInvoice).is<(total: number, note: string | undefined, paid: boolean) => Invoice>()
typeOf(injector.get(factoryOf(Orders))).is<() => Orders>()
typeOf(injector.get(provider(factoryOf(Invoice))).get()).is<typeof makeInvoice>()
makeInvoice('12', undefined, true) // TS2345 not assignable to parameter of type 'number'
makeInvoice(12) // TS2554 Expected 3 arguments

// A decorator cannot change its class's type, so only the result is known.
@injectable({ inject: [Database, assisted<number>()] })
class Refund { constructor (readonly db: Database, readonly amount: number) {} }
typeOf(injector.get(factoryOf(Refund))(12)).is<Refund>()

// A user's own generic code
export function fetchKey<T> (key: Key<T>): T { return injector.get(key) }
export function fetchToken<T> (key: Token<T>): T { return injector.get(key) }
export function fetchDependency<T> (dependency: Dependency<T>): T { return injector.get(dependency) }
export function fetchLater<T> (key: Key<T>): Provider<T> { return injector.get(provider(key)) }
typeOf(fetchKey(Database)).is<Database>()
typeOf(fetchKey(Port)).is<number>()
typeOf(fetchDependency(optional(Cache))).is<Cache | undefined>()

declare const someMailer: Key<Mailer>
declare const someClass: new () => Mailer
declare const someList: Dependency[]
typeOf(injector.get(someMailer)).is<Mailer>()
typeOf(injector.get(someClass)).is<Mailer>()
typeOf(someList.map((dependency) => injector.get(dependency))).is<unknown[]>()
export const notAMailer: Key<Mailer> = Database // TS2322 Property 'send' is missing
export const notAPort: Key<number> = Verbose // TS2322 Type 'Token<boolean>'
