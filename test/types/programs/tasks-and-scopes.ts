/** Tasks, keyed scopes, the hooks of a binding's life, and other plugins' decorators. */
import type { FastifyBaseLogger } from 'fastify'
import {
  customScope, fastifyDecorator, injectable, keyedScope, optional, Scopes, task, token, type RequestInjector
} from 'fastify-injector'
import { binder, Cache, Clock, CurrentUser, Database, Host, injector, Miswired, Port, Verbose } from './shop.js'
import { typeOf } from './type-of.js'

interface Job { id: number, host: string }

export const report = task([Database, optional(Cache)], async (job: Job, ...services) => {
  typeOf(services).is<[Database, Cache | undefined]>()
  return services[0].query(job.host)
}, {
  seed: (scope, job) => {
    typeOf(scope).is<RequestInjector>()
    scope.seed(Host, job.host)
    scope.seed(Port, job.host) // TS2345 not assignable to parameter of type 'number'
  },
  logFields: (job) => ({ jobId: job.id })
})
typeOf(injector.get(report)).is<(input: Job) => Promise<string[]>>()
injector.get(report)({ id: 1 }) // TS2345 Property 'host' is missing

// A task with no input is called with nothing, and a sync one gives a promise too.
export const tick = task([Clock], (_, clock) => clock.now())
typeOf(injector.get(tick)()).is<Promise<number>>()
typeOf(injector.get(task([], () => 'done'))()).is<Promise<string>>()

class Worker {
  static inject = [report] as const
  constructor (readonly run: (job: Job) => Promise<unknown>) {}
}
class WrongWorker {
  static inject = [report] as const
  constructor (readonly run: (id: number) => Promise<unknown>) {}
}
injector.get(Worker)
injector.get(WrongWorker) // TS2345 parameter: 1;
task([Clock], (job: Job, db: Database) => db) // TS2345 Property 'query' is missing
task([Miswired], () => {}) // TS2322 but the constructor takes
task([], (job: Job) => job, { logFields: (id: number) => ({ id }) }) // TS2322 Type 'Job' is not assignable
task([], (job: Job) => job, { seeds: () => {} }) // TS2561 Did you mean to write 'seed'

// Keyed scopes
export const perTenant = keyedScope('tenant', Host, { idleTimeout: 60_000, maxIds: 500 })
keyedScope('shard', Port)
keyedScope('either', token<string | number>('Id'), { maxIds: undefined })
keyedScope('user', CurrentUser) // TS2345 Key<string | number>
keyedScope('mode', Verbose) // TS2345 Key<string | number>
keyedScope('tenant', Host, { idleTimeout: '1m' }) // TS2322 Type 'string' is not assignable to type 'number'

binder.bind(Database).in(perTenant).onDispose((db) => typeOf(db).is<Database>())
binder.bindScope(perTenant, (key, create) => create) // TS2345 not assignable to parameter of type 'CustomScope'
@injectable({ scope: perTenant })
export class PerTenant {}

injector.evict(perTenant, 'acme')
injector.evict(perTenant, 7)
injector.evict(perTenant, { id: 7 }) // TS2345 Argument of type '{ id: number; }'
injector.evict(customScope('session'), 'a') // TS2345 Argument of type 'CustomScope'

// Ready, stop, commit and rollback
binder.bind(Worker)
  .onReady((worker) => typeOf(worker).is<Worker>())
  .onStop(async (worker) => typeOf(worker).is<Worker>())
binder.bind(Database).toAsyncFactory([], async () => new Database()).in(Scopes.request)
  .onCommit((db) => db.query('COMMIT'))
  .onRollback(async (db) => typeOf(db).is<Database>())
  .onDispose()
binder.bind(Database).onStop((cache: Cache) => cache) // TS2345 Property 'read' is missing
binder.bind(Database).onCommit() // TS2554 Expected 1 arguments

typeOf(injector.whenIdle()).is<Promise<void>>()
typeOf(injector.createScope({ logFields: { jobId: 1 } }).commit()).is<Promise<void>>()
typeOf(injector.runInScope((scope) => scope.get(Port), { logFields: { jobId: 1 } })).is<Promise<number>>()
injector.commit() // TS2339 Property 'commit' does not exist
injector.createScope({ fields: {} }) // TS2353 'fields' does not exist

// Other plugins' decorators
declare module 'fastify' {
  interface FastifyInstance { cache: Cache }
}
export const cache = fastifyDecorator('cache')
typeOf(injector.get(cache)).is<Cache>()
typeOf(injector.get(optional(fastifyDecorator('log')))).is<FastifyBaseLogger | undefined>()
fastifyDecorator('cahce') // TS2345 Argument of type '"cahce"'
