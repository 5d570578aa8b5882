/** What running a module leaves behind: plain data, with the shape of each call's arguments already checked. */
import type { Marker } from '../declare/marker.js'
import type { Fault } from '../errors/fault.js'
import type { Source } from '../errors/source.js'
import type { ClassKey, Key } from '../keys/key.js'
import type { CustomScope, Scope } from '../keys/scopes.js'
import type { Fallback, MethodMatcher, ScopeFunction } from './binder.js'

/** A function of the user's, whose types are erased here. */
export type Callback = (...values: any[]) => unknown

/** What a key is bound to. */
export type Target =
  | { readonly kind: 'class', readonly type: ClassKey, readonly dependencies?: readonly unknown[] | undefined }
  | { readonly kind: 'link' | 'provider', readonly dependency: unknown }
  | { readonly kind: 'value', readonly value: unknown }
  | { readonly kind: 'factory' | 'asyncFactory', readonly dependencies: readonly unknown[], readonly create: Callback, readonly required?: number }
  | { readonly kind: 'seed' }
  | { readonly kind: 'choice', readonly dependencies: readonly unknown[], readonly pick: Callback, readonly names: readonly string[], readonly options: readonly unknown[] }
  /** Its fault is already recorded. The key stays bound, so that its dependents add no faults of their own. */
  | { readonly kind: 'invalid' }

/** The builder's methods that attach a function to a step in the life of a binding's object. */
export const LIFECYCLE_HOOKS = ['onStart', 'onReady', 'onStop', 'onCommit', 'onRollback', 'onDispose'] as const

/** The name of one such method, which is also the field of the binding that holds its function. */
export type LifecycleHook = typeof LIFECYCLE_HOOKS[number]

/** A `bind`, a `bindDefault` or a `multibind`, which the rest of its phrase fills in. */
export interface BindingDetails {
  readonly type: 'binding'
  readonly role: 'binding' | 'default' | 'contribution'
  readonly key: Key
  readonly name?: string | undefined
  target?: Target
  scope?: Scope
  eager?: boolean
  onStart?: Callback
  onReady?: Callback
  onStop?: Callback
  onCommit?: Callback
  onRollback?: Callback
  /** `true` stands for the object's dispose symbol. */
  onDispose?: Callback | true
}

/** What one call of the binder said. */
export type ElementDetails =
  | BindingDetails
  | { readonly type: 'requirement', readonly dependency: unknown }
  | { readonly type: 'explicitBindings' }
  | { readonly type: 'injection', readonly target: object, readonly isStatic: boolean }
  | { readonly type: 'settings', readonly sources: readonly object[] }
  | { readonly type: 'converter', readonly key: Key, readonly convert: Callback }
  | { readonly type: 'interceptor', readonly matcher: Marker<unknown> | MethodMatcher, readonly dependencies: readonly unknown[], readonly intercept: Callback }
  | { readonly type: 'decorator', readonly key: Key, readonly dependencies: readonly unknown[], readonly wrap: Callback }
  | { readonly type: 'scope', readonly scope: CustomScope, readonly keep: ScopeFunction }
  | { readonly type: 'fallback', readonly bridge: Fallback }
  | { readonly type: 'exposure', readonly key: Key }
  | { readonly type: 'private', readonly elements: readonly Element[] }
  | { readonly type: 'override', readonly elements: readonly Element[], readonly overrides: readonly Element[] }

/** Where an element comes from. */
export interface Provenance {
  readonly source: Source
  /** The module that recorded it, and the count of its earlier elements: together, the same in each run of that module. */
  readonly module: object
  readonly index: number
  /** Above 0 in an override, and higher than in whatever that overrides. */
  readonly rank: number
  /** Whether, as an override, it took the place of a binding. */
  readonly replaces?: boolean
}

/** One recorded call of the binder. */
export type Element = ElementDetails & Provenance

/** The elements of one type. */
export type ElementOf<Type extends Element['type']> = Extract<Element, { readonly type: Type }>

/** All that running a list of modules gave. */
export interface Recording {
  readonly elements: readonly Element[]
  readonly faults: readonly Fault[]
}

/** Whether the element comes from `override(...).with(...)` or from the option `overrides`. */
export function isOverride (element: Element | undefined): boolean {
  return element !== undefined && element.rank > 0
}

/** Whether `a` wins over `b`, as an override does over what it overrides. If neither wins, they are equals. */
export function outranks (a: Element, b: Element): boolean {
  return a.rank > b.rank
}

/** Equal for the bindings that one line of code records for one key, so that a fault in that line is reported once. */
export function causeOf ({ key, source }: ElementOf<'binding'>, aspect: string): [unknown, string] {
  return [key, `${source.file}:${source.line} ${aspect}`]
}
