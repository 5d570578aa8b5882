/** What only standard decorators can reach or see. */
import { bound, inject, marker } from 'fastify-injector'
import { Clock, Database, Port } from './shop.js'

const timed = marker('timed')

export class Hidden {
  @inject(Clock) #clock!: Clock
  @inject(Database) #connect (db: Database): void {}
  @bound(Port) #port = 80

  @inject(Clock) #wrongField!: Database // TS1240 but the member takes
  @inject(Clock) private wrongField!: Database // TS1240 but the member takes
  @timed() #cannotBeOverridden (): void {} // TS1241 Types of property 'private' are incompatible
  @timed() static hasNoObject (): void {} // TS1241 Types of property 'static' are incompatible

  use (): unknown[] { return [this.#clock, this.#connect, this.#port, this.#wrongField, this.#cannotBeOverridden] }
}
