/** The decorators of fields and methods, as both modes see them. */
import { bound, inject, marker, optional, provider, provides, Scopes, setting, type Provider } from 'fastify-injector'
import { Cache, Clock, Database, Host, Mailer, Miswired, NullMailer, Port, Region, Verbose } from './shop.js'

export class Filled {
  @inject(Clock) clock!: Clock
  @inject(Clock) readonly fixed!: Clock
  @inject(Clock) protected guarded!: Clock
  @inject(Clock) private hidden!: Clock
  @inject(Clock) static shared: Clock
  @inject(NullMailer) wider!: Mailer
  @inject(Verbose) verbose = false
  @inject(Region) region!: string
  @inject(optional(Cache)) cache?: Cache
  @inject(provider(Database)) databases!: Provider<Database>
  @inject(setting('PORT', Number)) port!: number
  @inject(Clock) accessor watched!: Clock

  @inject(Database, Clock) connect (db: Database, clock: Clock): void {}
  @inject(Database) withOptional (db: Database, clock?: Clock): void {}
  @inject(Database) private quietly (db: Database): void {}
  @inject(Database) static prepare (db: Database): void {}
  @inject() ready (): void {}

  @inject(Clock) wrongField!: Database // TS1240 but the member takes
  @inject(Mailer) narrower!: NullMailer // TS1240 but the member takes
  @inject(optional(Cache)) unguarded!: Cache // TS1240 but the member takes
  @inject(Clock, Database) swapped (db: Database, clock: Clock): void {} // TS1241 but the member takes
  @inject(Database) tooShort (db: Database, clock: Clock): void {} // TS1241 but the member takes
  @inject(Database, Clock) tooLong (db: Database): void {} // TS1241 but the member takes
}
inject('Clock') // TS2345 Argument of type 'string'

export class Generic<Item> {
  items: Item[] = []
  @inject(Clock) clock!: Clock
  @inject(Database) connect (db: Database): void {}
}

export class ProviderMethods {
  @provides(Port) port (): number { return 80 }
  @provides(Verbose) verbose (): boolean { return true }
  @provides(Region) static region (): 'eu' { return 'eu' }
  @provides(Mailer, { inject: [Host, optional(Port)], scope: Scopes.singleton })
  mailer (host: string, port?: number): NullMailer { return new NullMailer() }

  @provides(Database, { async: true, scope: Scopes.singleton })
  async database (): Promise<Database> { return new Database() }

  @provides(Clock) private clock (): Clock { return new Clock() }

  @provides(Port) wrongResult (): string { return '80' } // TS1241 Type 'string' is not assignable to type 'number'
  // TS1241 Type 'Promise<number>' is not assignable to type 'number'
  @provides(Port) async notMarkedAsync (): Promise<number> { return 80 }
  // TS1241 Type 'Promise<string>' is not assignable
  @provides(Port, { async: true }) async wrongPromise (): Promise<string> { return '80' }
  // TS1241 Type 'string' is not assignable to type 'Clock'
  @provides(Port, { inject: [Host] }) wrongParameter (clock: Clock): number { return 80 }
  @provides(Port, { inject: [] }) tooShort (clock: Clock): number { return 80 } // TS1241 too few arguments
  @provides(Port) field = 80 // TS1240 property decorator
}
provides('Port') // TS2345 Argument of type 'string'
provides(Port, { inject: [Miswired] }) // TS2322 but the constructor takes
provides(Port, { scope: 'session' }) // TS2322 Type '"session"'

export class Fakes {
  @bound(Mailer) mailer = new NullMailer()
  @bound(Verbose) verbose = true
  @bound(Region) readonly region = 'eu'
  @bound(Port) get port (): number { return 80 }

  @bound(Port) wrongType = '80' // TS1240 but the key needs
  @bound(Clock) perhaps?: Clock // TS1240 but the key needs
}
bound(optional(Clock)) // TS2345 not assignable to parameter of type 'Key

const transactional = marker<{ readOnly: boolean }>('transactional')
const timed = marker('timed')

export class Marked {
  @transactional() @timed() place (id: number, note?: string): string { return `${id}${note}` }
  @transactional({ readOnly: true }) async list (): Promise<string[]> { return [] }
  @timed() protected first<Item>(items: Item[]): Item | undefined { return items[0] }

  // TS2322 Type 'string' is not assignable to type 'boolean'
  @transactional({ readOnly: 'yes' }) wrongOption (): void {}
  @timed({ readOnly: true }) takesNoOptions (): void {} // TS2345 not assignable to parameter of type 'undefined'
  @timed() field = 1 // TS1240 property decorator
  @timed() get size (): number { return 1 } // TS1241 method decorator
}
