/** The functions that make wrappers. */
import type { FastifyInstance } from 'fastify'
import type { NoFunction } from './checks.js'
import {
  Wrapper, type Assisted, type Dependency, type Provider, type Resolved, type WrapperKind
} from './dependency.js'
import type { Key, ValueOf } from './key.js'

const wrappersByOwner = new WeakMap<object, Map<string, Wrapper>>()

function wrap<T> (kind: WrapperKind, inner: unknown): Wrapper<T> {
  return shared(inner, kind, () => new Wrapper<T>(kind, inner))
}

/** Makes equal wrappers one object, so that `get(provider(K))` in a handler finds its plan and is not linked anew. */
function shared<T> (owner: unknown, id: string, create: () => Wrapper<T>): Wrapper<T> {
  // A primitive is a mistake that the boot will report, and cannot be the key of a WeakMap.
  if (Object(owner) !== owner) return create()

  const wrappers = wrappersByOwner.get(owner as object) ?? new Map<string, Wrapper>()
  if (!wrappers.has(id)) {
    wrappers.set(id, create())
    wrappersByOwner.set(owner as object, wrappers)
  }
  return wrappers.get(id) as Wrapper<T>
}

/**
 * An object whose `get()` and `getAsync()` resolve the dependency on each call. It breaks a cycle, and lets a singleton
 * reach request objects.
 */
export function provider<D extends Dependency> (dependency: D & NoFunction<D>): Wrapper<Provider<Resolved<D>>> {
  return wrap('provider', dependency)
}

/**
 * Gives `undefined` if the dependency has no binding, or is a seed that was not given. A fault inside the dependency is
 * still a fault.
 */
export function optional<D extends Dependency> (dependency: D & NoFunction<D>): Wrapper<Resolved<D> | undefined> {
  return wrap('optional', dependency)
}

/** The `multibind` contributions to a key in the order recorded, ancestors' first. Empty if there are none. */
export function allOf<D extends Dependency> (key: D & NoFunction<D>): Wrapper<Array<Resolved<D>>> {
  return wrap('allOf', key)
}

/** The named `multibind` contributions to a key, by name. */
export function mapOf<D extends Dependency> (key: D & NoFunction<D>): Wrapper<Map<string, Resolved<D>>> {
  return wrap('mapOf', key)
}

/** Looks a dependency up at boot instead of now: for a circular import, or a class defined further down. */
export function forward<D extends Dependency> (lookUp: () => D): Wrapper<Resolved<D>> {
  return wrap('forward', lookUp)
}

const decorations = new Map<unknown, Wrapper>()

/** A property that another plugin has added to the Fastify instance, such as `jwt`. The boot fails if it is absent. */
export function fastifyDecorator<Name extends keyof FastifyInstance> (name: Name): Wrapper<FastifyInstance[Name]> {
  const wrapper = decorations.get(name) ?? new Wrapper('fastifyDecorator', name)
  decorations.set(name, wrapper)
  return wrapper as Wrapper<FastifyInstance[Name]>
}

const ASSISTED = new Wrapper('assisted', undefined)

/** A place in an inject list that the caller of `factoryOf(Class)` fills. */
export function assisted<T> (): Assisted<T> {
  return ASSISTED as Assisted<T>
}

type AssistedIn<Deps> = Deps extends readonly [infer First, ...infer Rest]
  ? First extends Assisted<infer T> ? [T, ...AssistedIn<Rest>] : AssistedIn<Rest>
  : Deps extends readonly [] ? [] : any[]

/** The arguments of a class's factory. They are known only from a `static inject` list written `as const`. */
export type AssistedArguments<Class> = Class extends { readonly inject: infer Deps } ? AssistedIn<Deps> : any[]

/** A function that builds the class anew. Its arguments fill the class's `assisted()` places in order. */
export function factoryOf<Class extends Dependency> (
  type: Class & NoFunction<Class>
): Wrapper<(...values: AssistedArguments<Class>) => Resolved<Class>> {
  return wrap('factoryOf', type)
}

/** The part of the Standard Schema interface that `setting` reads. zod, Valibot and ArkType schemas have it. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => unknown
    readonly types?: { readonly output: Output } | undefined
  }
}

/** What a setting can be converted to. */
export type SettingType = StandardSchema | Key

/** The type of a setting after conversion. */
export type Converted<Type> =
  Type extends StandardSchema<infer Output> ? Output
    : Type extends StringConstructor ? string
      : Type extends NumberConstructor ? number
        : Type extends BooleanConstructor ? boolean
          : Type extends BigIntConstructor ? bigint
            : ValueOf<Type>

/**
 * A value from `bindSettings`, converted at boot. `type` is `String`, `Number`, `Boolean`, `URL`, a Standard Schema, or
 * a class given to `convert`.
 */
export function setting<Type extends SettingType = StringConstructor> (
  name: string,
  type?: Type
): Wrapper<Converted<Type>> {
  const target = type ?? String
  const create = (): Wrapper<Converted<Type>> => new Wrapper('setting', name, target)
  return typeof name === 'string' ? shared(target, `setting ${name}`, create) : create()
}
