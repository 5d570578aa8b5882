/** What may follow `bind(K)`. */
import {
  allOf, customScope, named, optional, provider, REPLY, REQUEST, Scopes, setting, token, type Binder, type Dependency,
  type Key, type Provider, type Token
} from 'fastify-injector'
import {
  binder, Cache, Clock, CurrentUser, Database, Host, Mailer, Miswired, NullMailer, Orders, Port, Region, SmtpMailer,
  Verbose, type User
} from './shop.js'
import { typeOf } from './type-of.js'

binder.bind(Orders)
binder.bind('Orders') // TS2345 Argument of type 'string'
binder.bind(optional(Cache)) // TS2345 Argument of type 'Wrapper<Cache | undefined>'

// to
binder.bind(Mailer).to(NullMailer)
binder.bind(Mailer).to(named(Mailer, 'smtp'))
binder.bind(Host).to(Region)
binder.bind(Port).to(setting('PORT', Number))
binder.bind(Mailer).to(Database) // TS2345 Property 'send' is missing
binder.bind(NullMailer).to(Mailer) // TS2345 Property 'dropped' is missing
binder.bind(Region).to(Host) // TS2345 Argument of type 'Token<string>'
binder.bind(Cache).to(optional(Cache)) // TS2345 Argument of type 'Wrapper<Cache | undefined>'
binder.bind(Port).to(setting('PORT')) // TS2345 Argument of type 'Wrapper<string>'

// toClass
declare class Shelf<Item> {
  constructor (size: number)
  items: Item[]
}
declare class Pool {
  constructor (url: string)
  constructor (host: string, port: number)
  end (): void
}
binder.bind(Mailer).toClass(NullMailer)
binder.bind(Mailer).toClass(SmtpMailer, [Host, Port]).in(Scopes.singleton)
  .onDispose((mailer) => typeOf(mailer).is<SmtpMailer>())
binder.bind(Mailer).toClass(SmtpMailer, [setting('HOST'), setting('PORT', Number)])
binder.bind(token<Shelf<User>>('Users')).toClass(Shelf, [Port])
binder.bind(token<Shelf<User>>('Users')).toClass(Shelf<User>, [Port])
binder.bind(Pool).toClass(Pool, [Host, Port])
binder.bind(Pool).toClass(Pool, [Host])
binder.bind(Pool).toClass(Pool, [Port]) // TS2345 but the constructor takes
binder.bind(Mailer).toClass(Database) // TS2345 Property 'send' is missing
binder.bind(Mailer).toClass(Mailer) // TS2345 Cannot assign an abstract constructor type
binder.bind(Mailer).toClass(SmtpMailer, [Port, Host]) // TS2345 but the constructor takes
binder.bind(Mailer).toClass(SmtpMailer, [Host]) // TS2345 but the constructor takes
binder.bind(Mailer).toClass(SmtpMailer, [Host, Port, Verbose]) // TS2345 but the constructor takes

// toValue: the key alone decides the type, so a wider value is refused.
declare const text: string
binder.bind(Port).toValue(0)
binder.bind(Verbose).toValue(false)
binder.bind(Region).toValue('eu')
binder.bind(token<User | null | undefined>('Guest')).toValue(undefined)
binder.bind(token<Promise<number>>('Later')).toValue(Promise.resolve(1))
binder.bind(token<(id: number) => string>('Format')).toValue((id) => id.toFixed())
binder.bind(Clock).toValue({ now: () => 0 })
binder.bind(Port).toValue('80') // TS2345 not assignable to parameter of type 'number'
binder.bind(Port).toValue(undefined) // TS2345 not assignable to parameter of type 'number'
binder.bind(Region).toValue(text) // TS2345 Argument of type 'string'
binder.bind(CurrentUser).toValue({ id: 1 }) // TS2345 Property 'name' is missing
binder.bind(Clock).toValue(Clock) // TS2345 Property 'now' is missing

// toFactory and toAsyncFactory
declare function openDatabase (host: string, port?: number): Promise<Database>
const shared = [Host, Port] as const
binder.bind(Port).toFactory([Verbose, optional(Cache), provider(Clock), allOf(Mailer)], (...values) => {
  typeOf(values).is<[boolean, Cache | undefined, Provider<Clock>, Mailer[]]>()
  return 80
})
binder.bind(Mailer).toFactory(shared, (host, port) => new SmtpMailer(host, port))
binder.bind(Region).toFactory([Verbose], (verbose) => verbose ? 'eu' : 'us')
binder.bind(Region).toFactory([], () => 'eu')
binder.bind(CurrentUser).toFactory([REQUEST, REPLY], (request) => ({ id: 1, name: request.url })).in(Scopes.request)
binder.bind(Database).toAsyncFactory([Host], openDatabase).in(Scopes.singleton)
  .onDispose((db) => typeOf(db).is<Database>())
binder.bind(Region).toAsyncFactory([Verbose], async (verbose) => verbose ? 'eu' : 'us')
binder.bind(Port).toFactory([], () => '80') // TS2322 Type 'string' is not assignable to type 'number'
binder.bind(Port).toFactory([Host], (host: number) => host) // TS2345 Type 'string' is not assignable to type 'number'
binder.bind(Port).toFactory([], (host: string) => host.length) // TS2345 too few arguments
binder.bind(Port).toFactory(['Host'], () => 80) // TS2322 Type 'string'
binder.bind(Port).toFactory(() => 80) // TS2554 Expected 2 arguments
binder.bind(Database).toFactory([Host], openDatabase) // TS2345 Promise<Database>
binder.bind(Cache).toAsyncFactory([Host], openDatabase) // TS2345 Promise<Database>
binder.bind(Database).toAsyncFactory([Port], openDatabase) // TS2345 Type 'number' is not assignable to type 'string'

// toProvider, toSeed and toChoice
declare class Mailers { get (): NullMailer }
binder.bind(Mailer).toProvider(Mailers)
binder.bind(Mailer).toProvider(token<Provider<Mailer>>('Mailers'))
binder.bind(Port).toProvider(Mailers) // TS2345 Argument of type 'typeof Mailers'
binder.bind(Mailer).toProvider(NullMailer) // TS2345 Property 'get' is missing
binder.bind(CurrentUser).toSeed().onDispose((user) => typeOf(user).is<User>())
binder.bind(Mailer).toChoice(
  [Region], (region) => { typeOf(region).is<'eu' | 'us'>(); return region }, { eu: NullMailer, us: named(Mailer, 'us') }
)
declare const someMailers: Record<string, Key<Mailer>>
binder.bind(Mailer).toChoice([Host], (host) => host, someMailers)
// TS2322 Property 'send' is missing
binder.bind(Mailer).toChoice([Region], (region) => region, { eu: NullMailer, us: Database })
// TS2322 but the constructor takes
binder.bind(Mailer).toChoice([Region], (region) => region, { eu: NullMailer, us: Miswired })
// TS2322 Type 'number' is not assignable to type 'string'
binder.bind(Mailer).toChoice([Port], (port) => port, { eu: NullMailer })

// Lifetimes
binder.bind(Database).asEagerSingleton().onStart(async (db) => typeOf(db).is<Database>()).onDispose()
binder.bind(Database).in(customScope('tenant'))
binder.bind(Database).in('session') // TS2345 not assignable to parameter of type 'Scope'
binder.bind(Database).in({ name: 'tenant' }) // TS2345 not assignable to parameter of type 'Scope'
binder.bind(Database).onStart((cache: Cache) => cache) // TS2345 Property 'read' is missing
binder.bind(Database).onDispose((db) => db.close()) // TS2339 Property 'close' does not exist on type 'Database'
binder.bind(Port).toValue(80).toValue(81) // TS2339 Property 'toValue' does not exist

// Defaults and contributions are typed as `bind` is.
binder.bindDefault(Port).toValue(80)
binder.multibind(Mailer).toClass(NullMailer).in(Scopes.singleton)
binder.multibind(Mailer, 'smtp').toClass(SmtpMailer, [Host, Port])
binder.bindDefault(Port).toValue('80') // TS2345 not assignable to parameter of type 'number'
binder.multibind(Port).toValue([80]) // TS2345 not assignable to parameter of type 'number'
binder.multibind(Port, 1) // TS2345 not assignable to parameter of type 'string'

// A user's own generic code
declare const somePort: Key<number>
binder.bind(somePort).toValue('80') // TS2345 not assignable to parameter of type 'number'
export function bindValue<T> (binder: Binder, key: Key<T>, value: T): void { binder.bind(key).toValue(value) }
export function bindLazily<T> (binder: Binder, key: Token<T>, create: () => T): void {
  binder.bind(key).toFactory([], create)
}
export function link<T> (binder: Binder, key: Key<T>, other: Dependency<T>): void { binder.bind(key).to(other) }
export function bindClass<T> (binder: Binder, key: Key<T>, type: new () => T): void { binder.bind(key).toClass(type) }
export function bindSingleton<T> (binder: Binder, type: new (...values: any[]) => T): void {
  binder.bind(type).in(Scopes.singleton)
}
for (const type of [Database, Cache, Orders]) binder.bind(type).in(Scopes.singleton)
for (const type of [NullMailer, SmtpMailer]) binder.multibind(Mailer).to(type)
