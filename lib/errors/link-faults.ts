/** The wording of what is wrong with one binding or one dependency. graph-faults.ts adds the path that leads to it. */
import { describeError, describeType, type Fault } from './fault.js'
import { duplicateBinding, invalidBinding, type FaultText } from './module-faults.js'
import { nearest } from './nearest.js'
import type { Source } from './source.js'

// Bindings

export const NO_TARGET: FaultText = {
  what: 'is bound, but not to anything',
  fix: 'A token is not a class. Go on with to, toClass, toValue, toFactory or toSeed.'
}

export const SEED_AS_CONTRIBUTION: FaultText = {
  what: 'has a seed as a contribution, which seed() cannot name',
  fix: 'Bind the seed under a key of its own, and contribute that with to().'
}

export const ASYNC_PROVIDER: FaultText = {
  what: 'has a provider whose get() is async',
  fix: 'Its dependents would get a promise. Use toAsyncFactory([Provider], (provider) => provider.get()) and a scope.'
}

export function seedOutsideRequest (scope: string): FaultText {
  return {
    what: `is a seed in the scope ${scope}`,
    fix: 'A seed belongs to one request. Remove the scope, or use toValue.'
  }
}

export function resourceWithoutScope (reason: 'async' | 'onDispose'): FaultText {
  const clause = reason === 'async' ? 'is async' : 'has onDispose'
  return {
    what: `${clause}, but states no scope, so each injection would open a new one`,
    fix: 'Add .in(Scopes.singleton) or .in(Scopes.request), or .in(Scopes.transient) if that is what you mean.'
  }
}

export function commitOutsideRequest (hook: 'onCommit' | 'onRollback', scope: string): FaultText {
  return {
    what: `has ${hook}, but its scope is ${scope}, and only a request commits or rolls back`,
    fix: `Bind it with .in(Scopes.request), or remove ${hook}. To close an object of any scope, use onDispose.`
  }
}

// Scopes

export function unboundScope (scope: string): FaultText {
  return {
    what: `is in the scope ${scope}, which nothing binds`,
    fix: `Add binder.bindScope(${scope}, ...) to a module.`
  }
}

export function asyncInCustomScope (scope: string): FaultText {
  return {
    what: `must wait for an async factory, but the scope ${scope} gives its objects at once`,
    fix: 'Make the async binding a singleton, or keep this one in a built-in scope.'
  }
}

export function scopeGaveNoFunction (scope: string, key: string, given: unknown, source: Source): Fault {
  const text = {
    what: `returned ${describeType(given)} for ${key}`,
    fix: 'It must return a function that gives the object: (key, create) => () => value.'
  }
  return invalidBinding(`the function of the scope ${scope}`, text, source, key)
}

export function siteOfScopeId (scope: string): string {
  return `the id of its scope ${scope}`
}

export function idOutsideRequest (keyedScope: string, scope: string): FaultText {
  return {
    what: `is the id of the scope ${keyedScope}, but its own scope is ${scope}, and each request needs one id`,
    fix: 'Bind it with toSeed(), or with a factory and .in(Scopes.request). A test may bind it with toValue.'
  }
}

// Assisted parameters

export const SCOPED_PRODUCT: FaultText = {
  what: 'has assisted() parameters, so no scope can keep it',
  fix: 'Its factory builds a new one on each call. Remove the scope, asEagerSingleton or onStart.'
}

export const ONLY_BY_FACTORY: FaultText = {
  what: 'has assisted() parameters, which only its caller can fill',
  fix: 'Ask for factoryOf(Class), and call that with the values.'
}

export const MISPLACED_ASSISTED: FaultText = {
  what: 'assisted(), where no caller can fill it',
  fix: 'It belongs directly in the inject list of a class that is built through factoryOf(Class).'
}

export function factoryOfNoClass (key: string): FaultText {
  return {
    what: `factoryOf(${key}), but that key is not bound to a class`,
    fix: `Bind it with toClass, or ask for provider(${key}).`
  }
}

// Wrappers

export function forwardOfNoFunction (given: unknown): FaultText {
  return { what: `forward() of ${describeType(given)}`, fix: 'It takes a function: forward(() => Key).' }
}

export function forwardThrew (error: unknown): FaultText {
  return {
    what: 'a forward() whose function threw',
    detail: describeError(error),
    fix: 'Write forward(() => Key), and create the injector after every file has loaded.'
  }
}

export function wrapperInsideOut (outer: string, inner: string): FaultText {
  return {
    what: `${outer}() of ${inner}()`,
    fix: `${outer} takes a key, so put it innermost: ${inner}(${outer}(Key)).`
  }
}

export function keyWanted (outer: string, inner: string): FaultText {
  return { what: `${outer}() of ${inner}()`, fix: `${outer} takes a key. Bind one, and give it that.` }
}

export function unnamedDecoration (given: unknown): FaultText {
  return {
    what: `a fastifyDecorator with ${describeName(given)} as its name`,
    fix: "Give it the name of the instance's property: fastifyDecorator('jwt')."
  }
}

export function taskArgument (place: 'list' | 'function', given: unknown): FaultText {
  return {
    what: `a task with ${describeType(given)} as its ${place}`,
    fix: 'Write task([Service], (input, service) => ...).'
  }
}

export function taskOptions (given: unknown): FaultText {
  return { what: `a task with ${describeType(given)} as its options`, fix: 'Give it { seed, logFields }, or nothing.' }
}

export function unknownTaskOption (name: string, known: readonly string[]): FaultText {
  const [guess] = nearest(name, known)
  return {
    what: `a task with the unknown option '${name}'`,
    fix: guess === undefined ? `Its options are ${known.join(' and ')}.` : `Did you mean '${guess}'?`
  }
}

export function taskOptionNoFunction (name: 'seed' | 'logFields', given: unknown): FaultText {
  const example = name === 'seed' ? '(scope, input) => scope.seed(Key, input.id)' : '(input) => ({ jobId: input.id })'
  return {
    what: `a task with ${describeType(given)} as its option ${name}`,
    fix: `It takes a function, such as ${example}.`
  }
}

function describeName (given: unknown): string {
  return given === '' ? 'nothing' : describeType(given)
}

// Settings

export function unnamedSetting (given: unknown): FaultText {
  return { what: `a setting with ${describeName(given)} as its name`, fix: "Write setting('NAME')." }
}

/** `name` is that of the type, if the type is a key. */
export function noConverter (type: unknown, name: string | undefined): FaultText {
  return {
    what: name === undefined
      ? `has ${describeType(type)} as its type`
      : `has the type ${name}, which no converter gives`,
    fix: 'Use String, Number, Boolean, URL or a Standard Schema, or add binder.convert(Type, fn) to a module.'
  }
}

export function conflictingSetting (name: string, first: Source, second: Source): Fault {
  const fix = 'They give it different values. ' +
    'Pass both sources to one bindSettings, where the later wins, or put one in an override.'
  return { ...duplicateBinding(`the setting ${name}`, first, second, fix), key: name }
}

// Fallbacks

export function fallbackThrew (error: unknown): FaultText {
  return {
    what: "made a fallback's has() throw",
    detail: describeError(error),
    fix: 'It is asked about every key that has no binding, and must answer false for those it does not know.'
  }
}

export function competingFallbacks (key: string, first: Source, second: Source): Fault {
  return duplicateBinding(key, first, second, 'Two fallbacks have it. Let one has() answer false, or bind the key.')
}

// Interceptors and markers

/** Where an object comes from that the injector does not build itself. */
export type MarkedSource = 'value' | 'factory' | 'provider' | 'fallback' | { readonly linkedTo: string }

export function idleMarker (source: MarkedSource, marker: string, method: string | symbol): FaultText {
  return {
    what: `${describeSource(source)}, so @${marker}() on its method ${String(method)} would do nothing`,
    fix: 'Let the injector build it, with toClass(Class, dependencies). In a test, put the fake in an override.'
  }
}

function describeSource (source: MarkedSource): string {
  if (typeof source === 'object') return `is linked to the factory of ${source.linkedTo}`
  return source === 'fallback' ? 'comes from a fallback' : `is bound to a ${source}`
}

export function unhandledMarker (marker: string, method: string | symbol): FaultText {
  return {
    what: `marks ${String(method)} with @${marker}(), which no interceptor handles`,
    fix: `Add binder.intercept(${marker}, dependencies, fn) to a module, or remove the marker.`
  }
}

export function markerOnNoMethod (marker: string, method: string | symbol): FaultText {
  return {
    what: `inherits @${marker}() on ${String(method)}, which it turns into something that is not a method`,
    fix: 'Override it with a method.'
  }
}

export function matcherThrew (error: unknown, source: Source): FaultText {
  return {
    what: "made an interceptor's matcher throw",
    detail: `${describeError(error)} (${source})`,
    fix: 'A matcher is asked about every class and method.'
  }
}
