/** What `inspect` shows. All of it is a copy, and none of it holds a bound value or a setting's. */
import type { Dependency } from '../keys/dependency.js'
import type { ClassKey, Key } from '../keys/key.js'
import type { CustomScope, Scope } from '../keys/scopes.js'
import type { LifecycleHook } from '../modules/elements.js'
import type { GraphJson } from './graph-json.js'

/** A place in the application's code. */
export interface SourceLocation {
  readonly file: string
  readonly line: number
  /** The name of the module. A class that is bound just in time has none. */
  readonly module: string | undefined
}

/** How a key gets its value: by a call that follows `bind`, or from a private module, a fallback or the injector. */
export type BindingKind =
  | 'class' | 'link' | 'value' | 'factory' | 'asyncFactory' | 'provider' | 'seed' | 'choice'
  | 'exposed' | 'fallback' | 'builtIn'

/** The name of a function that a binding attaches to a step in its object's life. */
export type BindingHook = LifecycleHook

/** What an injector knows of one key. */
export interface Binding<K extends Key = Key> {
  readonly key: K
  readonly kind: BindingKind
  /** The scope of the object that it gives, so a plain link has that of its target. */
  readonly scope: Scope
  /** Its own first, then those of its interceptors, members and decorators. Each `forward` has been looked up. */
  readonly dependencies: readonly Dependency[]
  /** The hooks that it has, such as `onCommit`. The field is left out if there are none. */
  readonly hooks?: readonly BindingHook[]
  /** Built-in keys have none, and nor has a class that is bound just in time from static fields. */
  readonly source: SourceLocation | undefined
}

/** A scope that bindings may use. Only a custom one has a source, which is its `bindScope`. */
export interface ScopeBinding {
  readonly scope: Scope
  readonly source: SourceLocation | undefined
}

/** A type that settings can be converted to. A built-in one has no source. */
export interface TypeConverterBinding {
  readonly type: Key
  readonly source: SourceLocation | undefined
}

/** A field that is set, or a method that is called, to fill an object. */
export interface InjectionPoint {
  readonly kind: 'field' | 'method'
  readonly name: string | symbol
  readonly dependencies: readonly Dependency[]
}

/** One call of the binder, without the values and functions that it was given. */
export type ModuleElement = { readonly source: SourceLocation } & (
  | {
    readonly type: 'binding'
    /** Whether it came from `bind`, `bindDefault` or `multibind`. */
    readonly role: 'binding' | 'default' | 'contribution'
    readonly key: Key
    /** The name of a contribution. */
    readonly name: string | undefined
    readonly kind: BindingKind
    /** Only if the module states one. */
    readonly scope: Scope | undefined
    readonly eager: boolean
  }
  | { readonly type: 'requirement', readonly dependency: Dependency }
  | { readonly type: 'injection', readonly class: ClassKey, readonly isStatic: boolean }
  | { readonly type: 'interceptor', readonly dependencies: readonly Dependency[] }
  | { readonly type: 'decorator', readonly key: Key, readonly dependencies: readonly Dependency[] }
  | { readonly type: 'converter', readonly key: Key }
  | { readonly type: 'exposure', readonly key: Key }
  | { readonly type: 'scope', readonly scope: CustomScope }
  | { readonly type: 'private', readonly elements: readonly ModuleElement[] }
  | { readonly type: 'settings' }
  | { readonly type: 'fallback' }
  | { readonly type: 'explicitBindings' }
)

/** A read-only view of an injector. Each call gives a snapshot of the graph as it is then, and builds nothing. */
export interface Inspection {
  /** This injector's explicit bindings in the order recorded, without its parent's. */
  getBindings (): ReadonlyMap<Key, Binding>
  /** The same, followed by the just-in-time bindings that live in this injector so far. */
  getAllBindings (): ReadonlyMap<Key, Binding>
  /** The binding that `get` would use. It may bind a class just in time, or throw the fault that `get` would. */
  getBinding<K extends Key> (key: K): Binding<K>
  /** The binding of the key, here or in an ancestor, if there is one already. */
  getExistingBinding<K extends Key> (key: K): Binding<K> | undefined
  /** Those of `getBindings()` whose key is this one, or a `named` variant of it. */
  findBindingsByType (key: Key): Binding[]
  /** The scopes in force here: the built-in ones, the custom ones that are bound, and the keyed ones in use. */
  getScopeBindings (): ReadonlyMap<Scope, ScopeBinding>
  /** The converters of settings in force, by the type that each gives. */
  getTypeConverterBindings (): ReadonlyMap<Key, TypeConverterBinding>
  /** What this injector's modules recorded, after overrides. */
  getElements (): ModuleElement[]
  /** The members of each class that was given to this injector's `injectMembers` or `getMembersInjector`. */
  getAllMembersInjectorInjectionPoints (): ReadonlyMap<ClassKey, readonly InjectionPoint[]>
  /** For each binding that no other needs and that leads to the key, one shortest path of key names. */
  why (key: Key): string[][]
  /** The graph of this injector and its ancestors, as plain data. */
  toJSON (): GraphJson
  /** The graph as a Mermaid flowchart. */
  toMermaid (): string
  /** The graph in Graphviz's DOT language. */
  toDot (): string
}
