/** The types that a module is written against. */
import type { Marker } from '../declare/marker.js'
import type { Stage } from '../keys/built-in-keys.js'
import type { Checked, CheckedList, Dependency, Fitting, Resolved, ResolvedList } from '../keys/dependency.js'
import type { ClassKey, Key, ValueOf } from '../keys/key.js'
import type { CustomScope, Scope } from '../keys/scopes.js'
import type { Converted } from '../keys/wrappers.js'

/** Anything but a promise: a module is synchronous. */
export type ModuleResult = void | (object & { readonly then?: undefined })

/** An object that records bindings. */
export interface ModuleObject<B = Binder> {
  configure (binder: B): ModuleResult
}

/**
 * Records bindings, and does nothing else. It is a function of the binder, an object with `configure(binder)`, or a
 * class of such objects.
 */
export type Module<B = Binder> = ((binder: B) => ModuleResult) | ModuleObject<B> | (new () => ModuleObject<B>)

/** How long a binding's object lives, and what happens at either end of its life. */
export interface LifetimeBuilder<T> {
  /** Without it: the class's own scope, else transient. */
  in (scope: Scope): LifetimeBuilder<T>
  /** A singleton that is built at boot in every stage but `tool`, even if nothing asks for it. */
  asEagerSingleton (): LifetimeBuilder<T>
  /** Runs at boot, before any dependent is built. Makes the binding an eager singleton. */
  onStart (start: (value: T) => unknown): LifetimeBuilder<T>
  /**
   * Runs once the whole boot has passed, after its dependencies' `onReady`. This is the place to start taking work.
   * Makes the binding an eager singleton.
   */
  onReady (ready: (value: T) => unknown): LifetimeBuilder<T>
  /**
   * Runs first in a close, while scopes can still be opened and nothing is disposed. This is the place to stop taking
   * work. Makes the binding an eager singleton.
   */
  onStop (stop: (value: T) => unknown): LifetimeBuilder<T>
  /** Runs when the request or task has succeeded, before its answer goes out. The binding must be request-scoped. */
  onCommit (commit: (value: T) => unknown): LifetimeBuilder<T>
  /** Runs just before the object is disposed, unless it has committed. The binding must be request-scoped. */
  onRollback (rollback: (value: T) => unknown): LifetimeBuilder<T>
  /** Runs when the owner closes, after the dependents' disposers. With no function, it uses the dispose symbol. */
  onDispose (dispose?: (value: T) => unknown): LifetimeBuilder<T>
}

/** What a key is bound to. With none of these calls, the key is a class and is built itself. */
export interface BindingBuilder<T> extends LifetimeBuilder<T> {
  /** What another key gives, so two keys linked to one singleton share it. */
  to<D extends Dependency<T>>(other: D & Checked<D>): LifetimeBuilder<Resolved<D>>
  /** A new object of the class. `dependencies` replaces the class's own list, for a class that you do not own. */
  toClass<Class extends new (...parameters: any[]) => T>(
    type: Class & Checked<Class>
  ): LifetimeBuilder<InstanceType<Class>>
  toClass<Class extends new (...parameters: any[]) => T, const Deps extends readonly Dependency[]>(
    type: Class, dependencies: CheckedList<Deps> & Fitting<Deps, Class>
  ): LifetimeBuilder<InstanceType<Class>>
  /** That very value, untouched. */
  toValue (value: T): LifetimeBuilder<T>
  /** What the function returns. */
  toFactory<const Deps extends readonly Dependency[]>(
    dependencies: CheckedList<Deps>, create: (...values: ResolvedList<Deps>) => T
  ): LifetimeBuilder<T>
  /** What the function resolves to: dependents get the value, not a promise. The binding must state its scope. */
  toAsyncFactory<const Deps extends readonly Dependency[]>(
    dependencies: CheckedList<Deps>, create: (...values: ResolvedList<Deps>) => PromiseLike<T> | T
  ): LifetimeBuilder<T>
  /** What `get()` returns on the injected object. */
  toProvider<D extends Dependency<{ get (): T }>>(provider: D & Checked<D>): LifetimeBuilder<T>
  /** A request-scoped value that the application gives with `seed(key, value)`. */
  toSeed (): LifetimeBuilder<T>
  /** The option that `pick` names. All options are checked at boot, and only the chosen one is built. */
  toChoice<const Deps extends readonly Dependency[], Options extends Readonly<Record<string, Dependency<T>>>>(
    dependencies: CheckedList<Deps>,
    pick: (...values: ResolvedList<Deps>) => string,
    options: Options & { readonly [Name in keyof Options]: Checked<Options[Name]> }
  ): LifetimeBuilder<T>
}

/** One call of an intercepted method. */
export interface MethodCall<Options = undefined> {
  readonly target: object
  readonly method: string | symbol
  readonly args: unknown[]
  /** What the marker was given. */
  readonly options: Options | undefined
  /**
   * Runs the next interceptor or the method itself, with new arguments if any are given. It may be called again, for
   * a retry.
   */
  proceed (...args: unknown[]): any
}

/** Picks methods to intercept by class and name. */
export type MethodMatcher = (type: ClassKey, method: string) => boolean

/**
 * Called once for each binding in a custom scope. The function that it returns gives the object, and calls `create`
 * when it wants a new one.
 */
export type ScopeFunction = (key: Key, create: () => unknown) => () => unknown

/** A bridge to another container. */
export interface Fallback {
  has (key: Key): boolean
  get (key: Key): unknown
}

/** What a module records its bindings on. */
export interface Binder {
  readonly stage: Stage
  /** Runs other modules. One that is installed twice counts once. */
  install (...modules: Module[]): void
  /** Says what a key gives. */
  bind<K extends Key>(key: K & Checked<K>): BindingBuilder<ValueOf<K>>
  /** Like `bind`, but only if no one else binds the key. */
  bindDefault<K extends Key>(key: K & Checked<K>): BindingBuilder<ValueOf<K>>
  /** Adds one contribution to `allOf(key)` and, if it has a name, to `mapOf(key)`. */
  multibind<K extends Key>(key: K & Checked<K>, name?: string): BindingBuilder<ValueOf<K>>
  /** Fails the boot unless the dependency can be given. */
  requireBinding (dependency: Dependency): void
  /** Turns just-in-time bindings off, here and in every child. */
  requireExplicitBindings (): void
  /** Fills the object's injected members at boot. */
  requestInjection (target: object): void
  /** Fills the class's injected static members at boot. */
  requestStaticInjection (type: ClassKey): void
  /** Gives the values that `setting(name)` reads. The later argument wins, name by name. */
  bindSettings (...sources: object[]): void
  /** Lets `setting(name, type)` convert to a class of your own. The function throws to refuse the text. */
  convert<Type extends Key>(type: Type, convert: (text: string) => Converted<Type>): void
  /**
   * Runs `intercept` around each matching method of the classes that the injector builds. The first that is bound
   * runs outermost.
   */
  intercept<Options, const Deps extends readonly Dependency[]>(
    matcher: Marker<Options>,
    dependencies: CheckedList<Deps>,
    intercept: (call: MethodCall<Options>, ...values: ResolvedList<Deps>) => unknown
  ): void
  intercept<const Deps extends readonly Dependency[]>(
    matcher: MethodMatcher,
    dependencies: CheckedList<Deps>,
    intercept: (call: MethodCall, ...values: ResolvedList<Deps>) => unknown
  ): void
  /** Wraps whatever the key is bound to, in the key's scope. The first recorded is innermost. */
  decorate<K extends Key, const Deps extends readonly Dependency[]>(
    key: K,
    dependencies: CheckedList<Deps>,
    wrap: (inner: ValueOf<K>, ...values: ResolvedList<Deps>) => NoInfer<ValueOf<K>>
  ): void
  /** Gives a `customScope` its meaning. It owns what it keeps: the injector disposes none of it. */
  bindScope (scope: CustomScope, keep: ScopeFunction): void
  /** Asks another container for the keys that have no binding. */
  fallback (bridge: Fallback): void
}

/** The binder of a `privateModule`. */
export interface PrivateBinder extends Binder {
  /** Lets the enclosing modules see the key's binding and its contributions. */
  expose (key: Key): void
}
