/** Injectors, their options and their errors. */
import {
  createInjector, CreationError, currentInjector, DiError, optional, provider, token,
  type DiErrorCode, type Injector, type Key, type Provider, type RequestInjector
} from 'fastify-injector'
import { pino } from 'pino'
import {
  Cache, Clock, CurrentUser, Database, injector, Orders, Port, Region, scope, Verbose, type User
} from './shop.js'
import { typeOf } from './type-of.js'

typeOf(createInjector([])).is<Promise<Injector>>()
createInjector([], {
  overrides: [() => {}],
  stage: 'tool',
  logger: pino(),
  ambient: true,
  strict: true,
  startTimeout: 1,
  closeTimeout: undefined
})
createInjector([], { stage: 'test' }) // TS2322 Type '"test"'
createInjector([], { override: [] }) // TS2561 Did you mean to write 'overrides'
createInjector([], { logger: true }) // TS2322 Type 'boolean'
createInjector([], { logger: console }) // TS2741 Property 'child' is missing
createInjector([], { abortGrace: 1 }) // TS2353 'abortGrace' does not exist
createInjector([async () => {}]) // TS2322 Promise<void>

typeOf(injector.getAsync(Orders)).is<Promise<Orders>>()
typeOf(injector.getAsync(Verbose)).is<Promise<boolean>>()
typeOf(injector.getAsync(optional(Cache))).is<Promise<Cache | undefined>>()
typeOf(injector.getProvider(Region)).is<Provider<'eu' | 'us'>>()
typeOf(injector.getProvider(optional(Cache))).is<Provider<Cache | undefined>>()
typeOf(injector.call([], () => 1)).is<number>()
typeOf(injector.call([Port, provider(Clock)], async (...values) => values)).is<Promise<[number, Provider<Clock>]>>()
injector.call([Port], (host: string) => host) // TS2345 Type 'number' is not assignable to type 'string'
injector.call([Port], (port: number, clock: Clock) => clock) // TS2345 too few arguments

injector.injectMembers(new Clock())
injector.getMembersInjector(Clock).injectMembers(new Clock())
injector.injectMembers('text') // TS2345 not assignable to parameter of type 'object'
injector.getMembersInjector(Port) // TS2345 Argument of type 'Token<number>'
injector.getMembersInjector(Clock).injectMembers(new Database()) // TS2345 Property 'now' is missing

typeOf(injector.createChildInjector([(binder) => binder.bind(Clock)])).is<Promise<Injector>>()
typeOf(injector.parent).is<Injector | undefined>()
typeOf(scope.parent).is<Injector>()
typeOf(injector.createScope()).is<RequestInjector>()
typeOf(injector.runInScope((inner) => inner.get(Port))).is<Promise<number>>()
typeOf(injector.runInScope(async (inner) => inner.getAsync(Orders))).is<Promise<Orders>>()
typeOf(injector.close()).is<Promise<void>>()
typeOf(scope[Symbol.asyncDispose]()).is<Promise<void>>()
typeOf(currentInjector()).is<RequestInjector>()

// Seeds: the key alone decides the type, so a wider value is refused.
declare const text: string
declare const perhaps: User | undefined
scope.seed(CurrentUser, { id: 1, name: 'a' })
scope.seed(Verbose, true)
scope.seed(Region, 'eu')
scope.seed(token<User | undefined>('Guest'), perhaps)
scope.hold(Promise.resolve(1))
export function seed<T> (key: Key<T>, value: T): void { scope.seed(key, value) }
scope.seed(Region, text) // TS2345 Argument of type 'string'
scope.seed(CurrentUser, perhaps) // TS2345 Type 'undefined' is not assignable to type 'User'
scope.seed(optional(CurrentUser), perhaps) // TS2345 not assignable to parameter of type 'Key
scope.hold(async () => {}) // TS2345 not assignable to parameter of type 'PromiseLike<unknown>'
injector.seed(Port, 80) // TS2339 Property 'seed' does not exist on type 'Injector'
injector.hold(Promise.resolve()) // TS2339 Property 'hold' does not exist on type 'Injector'

export function explain (error: unknown): void {
  if (error instanceof CreationError) {
    typeOf(error.code).is<'DI_CREATION_FAILED'>()
    typeOf(error.errors).is<readonly DiError[]>()
  } else if (error instanceof DiError) {
    typeOf(error.code).is<DiErrorCode>()
    typeOf(error.key).is<string | undefined>()
    typeOf(error.path).is<readonly string[] | undefined>()
    typeOf(error.code === 'DI_MISSING') // TS2367 have no overlap
  }
}
