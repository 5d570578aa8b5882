/** A user's own generic functions around ours compile with no cast, and a function is never taken for a key. */
import { EventEmitter } from 'node:events'
import Fastify, { type FastifyRequest } from 'fastify'
import {
  allOf, factoryOf, forward, injectable, injected, mapOf, optional, provider, Scopes, token,
  type Dependency, type Key, type Resolved, type ResolvedList
} from 'fastify-injector'
import { Redis, type RedisOptions } from 'ioredis'
import { binder, Clock, CurrentUser, Database, injector, Miswired, Port, type User } from './shop.js'
import { typeOf } from './type-of.js'

type List = readonly Dependency[]

function route<const Deps extends List> (deps: Deps, answer: (...services: ResolvedList<Deps>) => unknown) {
  return injected(deps, (request, reply, ...services) => answer(...services))
}
function signedIn<const Deps extends List> (
  deps: Deps, answer: (request: FastifyRequest, user: User, ...services: ResolvedList<Deps>) => unknown
) {
  return injected([CurrentUser, ...deps], (request, reply, user, ...services) => answer(request, user, ...services))
}
function withOne<D extends Dependency> (dependency: D, answer: (service: Resolved<D>) => unknown) {
  return injected([dependency], (request, reply, service) => answer(service))
}
function withMutable<Deps extends Dependency[]> (deps: [...Deps], answer: (...values: ResolvedList<Deps>) => unknown) {
  return injected<Deps>(deps, (request, reply, ...services) => answer(...services))
}

Fastify()
  .get('/', route([Database, Port], (...services) => typeOf(services).is<[Database, number]>()))
  .get('/', signedIn([Clock], (request, user, clock) => typeOf(clock).is<Clock>()))
  .get('/', withOne(Clock, (clock) => typeOf(clock).is<Clock>()))
  .get('/', withMutable([Clock], (clock) => typeOf(clock).is<Clock>()))
route([Clock], (db: Database) => db) // TS2345 Property 'query' is missing

export const get = <D extends Dependency>(dependency: D): Resolved<D> => injector.get(dependency)
export function bindShared<K extends Key> (key: K): void { binder.bind(key).in(Scopes.singleton) }
export const service = <const Deps extends List>(deps: Deps) => injectable({ inject: deps, scope: Scopes.request })
export function call<const Deps extends List, T> (deps: Deps, use: (...values: ResolvedList<Deps>) => T): T {
  return injector.call(deps, use)
}
export function bindPort<const Deps extends List> (deps: Deps, create: (...values: ResolvedList<Deps>) => number) {
  binder.bind(Port).toFactory(deps, create)
}

// An entry of type any does not hide a wrong one beside it.
declare const anything: any
injected([anything, Miswired], () => {}) // TS2322 but the constructor takes

injector.get(() => Database) // TS2345 a function is not a key
injector.getAsync(() => Database) // TS2345 a function is not a key
injector.getProvider(() => Database) // TS2345 a function is not a key
injected([Clock, () => Database], () => {}) // TS2322 a function is not a key
binder.bind(() => Database) // TS2345 a function is not a key
binder.bind(Database).to(() => Database) // TS2345 a function is not a key
provider(() => Database) // TS2345 a function is not a key
optional(() => Database) // TS2345 a function is not a key
allOf(() => Database) // TS2345 a function is not a key
mapOf(() => Database) // TS2345 a function is not a key
factoryOf(() => Database) // TS2345 a function is not a key
typeOf(injector.get(forward(() => Database))).is<Database>()

// Some classes can be called too, and a library's may have many constructors.
typeOf(injector.get(Date)).is<Date>()
binder.bind(Redis).toClass(Redis, [token<RedisOptions>('RedisOptions')])
binder.bind(EventEmitter).toClass(EventEmitter, [])

// A function that does not look up a key is no mistaken forward(), and may be a key itself.
function sendMail (to: string): string { return to }
binder.bind(sendMail).toValue(sendMail)
