import { markAsOurs } from '../../keys/copy.js'
import type { Checked, CheckedList, Dependency, Provider, Resolved, ResolvedList } from '../../keys/dependency.js'
import type { ClassKey, Key, ValueOf } from '../../keys/key.js'
import type { KeyedScope } from '../../keys/scopes.js'
import type { Module } from '../../modules/binder.js'
import type { ScopeOptions } from './options.js'

/** Fills the injected members of objects that someone else built. */
export interface MembersInjector<T> {
  injectMembers (target: T): void
}

/**
 * Gives objects for keys. As a key itself, it gives the injector that owns the object: the request's for a request
 * object, and never the request's for a singleton.
 */
export abstract class Injector {
  /** The injector that this one is a child of. The root has none. */
  abstract readonly parent: Injector | undefined

  /** Gives the dependency at once, or throws `DI_ASYNC` if it would have to wait. */
  abstract get<D extends Dependency>(dependency: D & Checked<D>): Resolved<D>

  /** Waits for async factories, independent ones side by side. */
  abstract getAsync<D extends Dependency>(dependency: D & Checked<D>): Promise<Resolved<D>>

  /** Checks the dependency now, and resolves it on each call. */
  abstract getProvider<D extends Dependency>(dependency: D & Checked<D>): Provider<Resolved<D>>

  /** Calls the function with its dependencies. */
  abstract call<const Deps extends readonly Dependency[], Result>(
    dependencies: CheckedList<Deps>, use: (...values: ResolvedList<Deps>) => Result
  ): Result

  /** Fills the injected fields and methods of an object that someone else built. */
  abstract injectMembers (target: object): void

  /** Checks the class's injected members now, to fill any number of its objects later. */
  abstract getMembersInjector<Class extends ClassKey<object>>(type: Class): MembersInjector<ValueOf<Class>>

  /** Links, checks and starts a child, which sees this injector's bindings and adds its own. */
  abstract createChildInjector (modules: Module | readonly Module[]): Promise<Injector>

  /** Opens a request injector, with its own request objects. The caller must close it. */
  abstract createScope (options?: ScopeOptions): RequestInjector

  /** Runs a job in a request injector of its own, which commits if the job succeeds and is closed when it ends. */
  abstract runInScope<Result>(job: (scope: RequestInjector) => Result, options?: ScopeOptions): Promise<Awaited<Result>>

  /** Gives later requests new objects for this id of the scope. The old ones are disposed when no one uses them. */
  abstract evict (scope: KeyedScope, id: string | number): void

  /** Resolves once no scope of this injector or its children is open or being disposed. A request's refuses it. */
  abstract whenIdle (): Promise<void>

  /** Stops what takes work, waits for open scopes, and disposes what this injector owns. Safe to call twice. */
  abstract close (): Promise<void>

  [Symbol.asyncDispose] (): Promise<void> {
    return this.close()
  }
}
markAsOurs(Injector)
// It shows in messages, where a minifier must not have renamed it.
Object.defineProperty(Injector, 'name', { value: 'Injector' })

/** The injector of one request, job or command. */
export interface RequestInjector extends Injector {
  readonly parent: Injector

  /** Gives the value of a key that is bound with `toSeed()`. Once for each key. */
  seed<K extends Key>(key: K, value: NoInfer<ValueOf<K>>): void

  /** Keeps this injector open until the promise settles, for work that nothing awaits. A rejection is logged. */
  hold (work: PromiseLike<unknown>): void

  /** Commits now the objects that are built and have `onCommit`. If that fails, nothing more commits in this scope. */
  commit (): Promise<void>
}
