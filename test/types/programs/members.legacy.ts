/** What only legacy decorators can do: parameters, and types that the compiler emits. */
import { assisted, inject, injectable, optional, provides } from 'fastify-injector'
import { Cache, Clock, CurrentUser, Database, Host, injector, Port, type User } from './shop.js'
import { typeOf } from './type-of.js'

@injectable()
export class Receipts {
  @inject() clock!: Clock

  constructor (
    readonly db: Database, @inject(CurrentUser) readonly user: User, @inject(assisted<number>()) total: number,
    @inject(optional(Cache)) cache?: Cache
  ) {}

  @inject() connect (db: Database, @inject(Port) port: number): void {}
}
typeOf(injector.get(Receipts)).is<Receipts>()

export class ProviderMethods {
  @provides(Host) host (db: Database, @inject(Port) port: number): string { return `localhost:${port}` }
  // TS1241 Type 'string' is not assignable to type 'number'
  @provides(Port) wrongResult (db: Database): string { return '80' }
}
