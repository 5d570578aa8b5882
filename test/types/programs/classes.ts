/** A class's list of dependencies against its constructor. */
import {
  assisted, forward, injectable, injected, optional, provider, Scopes, setting, token, type Provider
} from 'fastify-injector'
import {
  binder, Cache, Clock, CurrentUser, Database, Host, injector, Mailer, Miswired, NullMailer, Orders, Port, Region,
  Verbose, type User
} from './shop.js'
import { typeOf } from './type-of.js'

// A static list cannot be checked at its class, so it is checked wherever the class is used.
binder.bind(Miswired) // TS2345 parameter: 1; 'the inject list gives': Clock; 'but the constructor takes': Database;
binder.bindDefault(Miswired) // TS2345 but the constructor takes
binder.multibind(Miswired) // TS2345 but the constructor takes
binder.bind(Mailer).to(Miswired) // TS2345 but the constructor takes
binder.bind(Mailer).toClass(Miswired) // TS2345 but the constructor takes
binder.bind(Port).toFactory([Miswired], () => 80) // TS2322 but the constructor takes
injector.get(Miswired) // TS2345 but the constructor takes
injector.getAsync(Miswired) // TS2345 but the constructor takes
injector.getProvider(Miswired) // TS2345 but the constructor takes
injector.call([Database, Miswired], () => {}) // TS2322 but the constructor takes
injected([Miswired], () => {}) // TS2322 but the constructor takes
binder.bind(Mailer).toClass(Miswired, [Database])

class TooShort {
  static inject = [Database] as const
  constructor (readonly db: Database, readonly clock: Clock) {}
}
class TooLong {
  static inject = [Database, Clock] as const
  constructor (readonly db: Database) {}
}
class Swapped {
  static inject = [Clock, Database] as const
  constructor (readonly db: Database, readonly clock: Clock) {}
}
class Unguarded {
  static inject = [optional(Cache)] as const
  constructor (readonly cache: Cache) {}
}
class NotAKey {
  static inject = ['Database'] as const
  constructor (readonly db: Database) {}
}
class WithoutForward {
  static inject = [() => Database] as const
  constructor (readonly db: Database) {}
}
injector.get(WithoutForward) // TS2345 but the constructor takes
injector.get(TooShort) // TS2345 but the constructor takes
injector.get(TooLong) // TS2345 but the constructor takes
injector.get(Swapped) // TS2345 but the constructor takes
injector.get(Unguarded) // TS2345 but the constructor takes
injector.get(NotAKey) // TS2345 but the constructor takes

// Lists that fit
class TakesNothing { static inject = [Database] as const }
class WithDefaults {
  static inject = [Host] as const
  constructor (readonly host: string, readonly port = 80, readonly clock?: Clock) {}
}
class WithRest {
  static inject = [Host, NullMailer, Mailer] as const
  readonly mailers: Mailer[]
  constructor (readonly host: string, ...mailers: Mailer[]) { this.mailers = mailers }
}
class WithUnions {
  static inject = [Verbose, Region, optional(Port), setting('NAME')] as const
  constructor (readonly verbose: boolean, readonly region: string, readonly port = 80, readonly name?: string) {}
}
class Repository<Row> {
  static inject = [Database, token<string[]>('Rows')] as const
  constructor (readonly db: Database, readonly rows: Row[]) {}
}
class Guarded {
  static inject = [Database] as const
  private constructor (readonly db: Database) {}
}
class WithoutConst {
  static inject = [Database, Clock]
  constructor (readonly db: Database, readonly clock: Clock) {}
}
class WithGetter {
  static get inject () { return [Database] as const }
  constructor (readonly db: Database) {}
}
class WithMembers {
  static injectMembers = { clock: Clock, setCache: [Cache] }
  clock!: Clock
  setCache (cache: Cache): void {}
}
class WithGenericDependency {
  static inject = [Repository] as const
  constructor (readonly users: Repository<User>) {}
}
injector.get(WithGenericDependency)
injector.call([
  TakesNothing, WithDefaults, WithRest, WithUnions, Repository, Guarded, WithoutConst, WithGetter, WithMembers
], (...values) => {
  typeOf(values).is<[
    TakesNothing, WithDefaults, WithRest, WithUnions, Repository<any>, Guarded, WithoutConst, WithGetter, WithMembers
  ]>()
})
typeOf(new Orders(new Database(), { id: 1, name: 'a' })).is<Orders>()

// Classes that name each other
class Hen {
  static inject = [provider(forward(() => Egg))] as const
  constructor (readonly eggs: Provider<Egg>) {}
}
class Egg {
  static inject = [Hen] as const
  constructor (readonly hen: Hen) {}
}
class Tree {
  static inject = [provider(forward(() => Tree))] as const
  constructor (readonly branches: Provider<Tree>) {}
}
injector.call([Hen, Egg, Tree], (...values) => typeOf(values).is<[Hen, Egg, Tree]>())

@injectable({ inject: [provider(forward(() => Pong))] })
class Ping { constructor (readonly pongs: Provider<Pong>) {} }
@injectable({ inject: [Ping] })
class Pong { constructor (readonly ping: Ping) {} }

// Subclasses
class SharedOrders extends Orders { static override scope = Scopes.singleton }
typeOf(injector.get(SharedOrders)).is<SharedOrders>()

class TimedOrders extends Orders {
  constructor (readonly clock: Clock) { super(new Database(), { id: 0, name: 'timer' }) }
}
injector.get(TimedOrders) // TS2345 but the constructor takes

@injectable({ inject: [Database] })
class Report { constructor (readonly db: Database) {} }
@injectable({ inject: [Clock, Database], scope: Scopes.request })
class DailyReport extends Report { constructor (readonly clock: Clock, db: Database) { super(db) } }
typeOf(injector.get(DailyReport)).is<DailyReport>()

// A subclass's static field must fit its parent's, so a parent that expects other lists widens its own.
class Job {
  static inject: readonly unknown[] = [Database]
  constructor (readonly db: Database) {}
}
class TimedJob extends Job {
  static override inject = [Clock, Database] as const
  constructor (readonly clock: Clock, db: Database) { super(db) }
}
injector.call([Job, TimedJob], (...values) => typeOf(values).is<[Job, TimedJob]>())

// @injectable checks its list at the class.
@injectable()
export class Bare {}
@injectable({ scope: Scopes.request })
export class OnlyScoped { constructor (readonly db: Database) {} }
@injectable({ inject: [CurrentUser, optional(Cache), assisted<number>()] })
export class Basket { constructor (readonly user: User, readonly cache?: Cache, readonly size = 0) {} }
@injectable({ inject: [Database] })
export abstract class Store<Row> {
  constructor (readonly db: Database) {}
  abstract rows (): Row[]
}
@injectable({ inject: [Database] })
export class Sealed { private constructor (readonly db: Database) {} }

@injectable({ inject: [Clock] }) // TS1238 but the constructor takes
export class WrongType { constructor (readonly db: Database) {} }
@injectable({ inject: [] }) // TS1238 but the constructor takes
export class EmptyList { constructor (readonly db: Database) {} }
@injectable({ inject: [Database, Clock] }) // TS1238 but the constructor takes
export class LongList { constructor (readonly db: Database) {} }
@injectable({ inject: [provider(Database)] }) // TS1238 but the constructor takes
export class NotLazy { constructor (readonly db: Database) {} }
@injectable({ inject: [assisted<string>()] }) // TS1238 but the constructor takes
export class WrongSlot { constructor (readonly total: number) {} }
@injectable({ inject: [Miswired] }) // TS2322 but the constructor takes
export class NeedsMiswired { constructor (readonly mailer: Mailer) {} }
injectable({ inject: ['Database'] }) // TS2322 Type 'string'
injectable({ scope: 'session' }) // TS2322 Type '"session"'
injectable({ scopes: Scopes.request }) // TS2561 Did you mean to write 'scope'
