/** What running a module leaves behind: plain data, with the shape of each call's arguments already checked. */
import type { Marker } from '../declare/marker.js'
import type { Source } from '../errors/source.js'
import type { ClassKey, Key } from '../keys/key.js'
import type { CustomScope, Scope } from '../keys/scopes.js'
import type { Fallback, MethodMatcher, ScopeFunction } from './binder.js'
import type { ModuleRuns } from './module-runs.js'

/** A function of the user's, whose types are erased here. */
export type Callback = (...values: any[]) => unknown

/** What a key is bound to. */
export type Target =
  | { readonly kind: 'class', readonly type: ClassKey, readonly dependencies?: readonly unknown[] | undefined }
  | { readonly kind: 'link' | 'provider', readonly dependency: unknown }
  | { readonly kind: 'value', readonly value: unknown }
  | {
    readonly kind: 'factory' | 'asyncFactory'
    readonly dependencies: readonly unknown[]
    readonly create: Callback
    /** How many parameters a `@provides` method cannot do without. */
    readonly required?: number
  }
  | { readonly kind: 'seed' }
  | {
    readonly kind: 'choice'
    readonly dependencies: readonly unknown[]
    readonly pick: Callback
    readonly names: readonly string[]
    readonly options: readonly unknown[]
  }
  /** Its fault is already recorded. The key stays bound, so that its dependents add no faults of their own. */
  | { readonly kind: 'invalid' }

/** The builder's methods that attach a function to a step in the life of a binding's object. */
export const LIFECYCLE_HOOKS = ['onStart', 'onReady', 'onStop', 'onCommit', 'onRollback', 'onDispose'] as const

/** The name of one such method, which is also the field of the binding that holds its function. */
export type LifecycleHook = typeof LIFECYCLE_HOOKS[number]

/** What JavaScript lets a caller add to any call. */
export interface Surplus {
  /** The first call that was given more arguments than it takes, such as `expose()`. It is kept for a warning. */
  surplusIn?: string | undefined
}

/** A `bind`, a `bindDefault` or a `multibind`. The calls that follow it fill in the fields that can be written. */
export interface BindingDetails extends Surplus {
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
export type CallDetails =
  | BindingDetails
  | { readonly type: 'requirement', readonly dependency: unknown }
  | { readonly type: 'explicitBindings' }
  | { readonly type: 'injection', readonly target: object, readonly isStatic: boolean }
  | { readonly type: 'settings', readonly sources: readonly object[] }
  | { readonly type: 'converter', readonly key: Key, readonly convert: Callback }
  | {
    readonly type: 'interceptor'
    readonly matcher: Marker<unknown> | MethodMatcher
    readonly dependencies: readonly unknown[]
    readonly intercept: Callback
  }
  | {
    readonly type: 'decorator'
    readonly key: Key
    readonly dependencies: readonly unknown[]
    readonly wrap: Callback
  }
  | { readonly type: 'scope', readonly scope: CustomScope, readonly keep: ScopeFunction }
  | { readonly type: 'fallback', readonly bridge: Fallback }
  | { readonly type: 'exposure', readonly key: Key }

/** A private module, with all that it installs. */
interface PrivateDetails {
  readonly type: 'private'
  /** The name of the module that was given to `privateModule`. */
  readonly name: string
  readonly elements: readonly Element[]
  readonly moduleRuns: ModuleRuns
}

/** How an element came to be an override. */
export interface OverrideOrigin {
  /** How many overrides are stacked here: 1 for a plain one, and always more than in whatever it overrides. */
  readonly depth: number
  /** Whether it is in the `overrides` of the plugin's root, which win over those of every nested registration. */
  readonly isAppWide: boolean
  /** Whether it has replaced something, or is installed outside the override too. If so, nothing has to need it. */
  readonly isUsed: boolean
  /** How many private modules it has entered to replace a binding that they hide from where it was written. */
  readonly levelsMoved: number
}

/** Where an element comes from. */
export interface Provenance extends Surplus {
  /** The identity of the recorded call. It survives the copies that overrides and private modules make. */
  readonly id: symbol
  readonly source: Source
  /** Absent unless the element is an override. */
  readonly override?: OverrideOrigin | undefined
}

/** One recorded call of the binder, or one private module. */
export type Element = (CallDetails | PrivateDetails) & Provenance

/** The elements of one type. */
export type ElementOf<Type extends Element['type']> = Extract<Element, { readonly type: Type }>

/** Whether the element comes from `override(...).with(...)` or from the option `overrides`. */
export function isOverride (element: Element | undefined): boolean {
  return element?.override !== undefined
}

/** Whether `a` wins over `b`, as an override does over what it overrides. If neither wins, they are equals. */
export function outranks ({ override: a }: Element, { override: b }: Element): boolean {
  if (a === undefined || b === undefined) return a !== undefined
  return a.isAppWide === b.isAppWide ? a.depth > b.depth : a.isAppWide
}

/**
 * Gives an equal pair for all that one line of one module records for one key. Two private modules each run a module
 * that both install, and a mistake in that module is still one fault.
 */
export function causeOf (element: Element, aspect: string): [unknown, string] {
  const { module, file, line } = element.source
  return ['key' in element ? element.key : element.type, `${module} ${file}:${line} ${aspect}`]
}

/** The elements and, after each private module, all that it holds. */
export function * everyElementIn (elements: readonly Element[]): Generator<Element> {
  for (const element of elements) {
    yield element
    if (element.type === 'private') yield * everyElementIn(element.elements)
  }
}

/** The keys of the bindings and defaults among the elements. */
export function keysBoundBy (elements: Iterable<Element>): Set<unknown> {
  const keys = new Set<unknown>()
  for (const element of elements) {
    if (element.type === 'binding' && element.role !== 'contribution') keys.add(element.key)
  }
  return keys
}
