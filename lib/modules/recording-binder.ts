/** The binder that modules get. It checks each call's arguments, and writes the call down. */
import { EXPECTED } from '../errors/binder-faults.js'
import { toError } from '../errors/fault.js'
import { notABinder } from '../errors/module-faults.js'
import { isInstance, isPromise, peek } from '../errors/opaque.js'
import { fromAnotherCopy, markAsOurs } from '../keys/copy.js'
import { isClass, token } from '../keys/key.js'
import { CustomScope } from '../keys/scopes.js'
import { Arguments, isSurplus } from './arguments.js'
import type { Binder, Fallback, MethodMatcher, PrivateBinder, ScopeFunction } from './binder.js'
import { RecordingBuilder } from './binding-builder.js'
import type { BindingDetails, CallDetails } from './elements.js'
import type { Recorder } from './recorder.js'

/** Gives what a call records, or false if its arguments are wrong. */
type ReadCall = (given: Arguments, values: readonly unknown[]) => CallDetails | false

const recorders = new WeakMap<Binder, Recorder>()

/** The methods of the binder that record one element and return nothing. */
const PLAIN_CALLS: Readonly<Record<string, ReadCall>> = {
  requireBinding: (_, [dependency]) => ({ type: 'requirement', dependency }),

  requireExplicitBindings: () => ({ type: 'explicitBindings' }),

  requestInjection: (given, [target]) =>
    given.expect(typeof target === 'object' && target !== null, target, EXPECTED.objectToFill) &&
    { type: 'injection', target: target as object, isStatic: false },

  requestStaticInjection: (given, [target]) =>
    given.expect(isClass(target), target, EXPECTED.classToFill) &&
    { type: 'injection', target: target as object, isStatic: true },

  bindSettings: (given, sources) => ({
    type: 'settings',
    sources: sources.filter((source): source is object => given.expect(isSettings(source), source, EXPECTED.settings))
  }),

  convert: (given, [key, convert]) =>
    given.key(key) &&
    given.syncCallback(convert, 'converter') &&
    { type: 'converter', key, convert },

  intercept: (given, [matcher, dependencies, intercept]) =>
    given.syncCallback(matcher, 'matcher') &&
    given.list(dependencies) &&
    given.callback(intercept) &&
    { type: 'interceptor', matcher: matcher as MethodMatcher, dependencies, intercept },

  decorate: (given, [key, dependencies, wrap]) =>
    given.key(key) &&
    given.list(dependencies) &&
    given.syncCallback(wrap, 'decorator') &&
    { type: 'decorator', key, dependencies, wrap },

  bindScope: (given, [scope, keep]) =>
    given.expect(isInstance(scope, CustomScope), scope, EXPECTED.customScope) &&
    given.syncCallback(keep, 'scope') &&
    { type: 'scope', scope: scope as CustomScope, keep: keep as ScopeFunction },

  fallback: (given, [bridge]) => {
    const methods = [peek(bridge, 'has'), peek(bridge, 'get')]
    return given.expect(methods.every((method) => typeof method === 'function'), bridge, EXPECTED.bridge) &&
      methods.every((method) => given.syncCallback(method, 'bridge')) &&
      { type: 'fallback', bridge: bridge as Fallback }
  },

  expose: (given, [key]) => given.key(key) && { type: 'exposure', key }
}

/** How many arguments each takes, if that is not one. */
const ARITIES: Readonly<Record<string, number>> = {
  requireExplicitBindings: 0, bindSettings: Infinity, convert: 2, intercept: 3, decorate: 3, bindScope: 2
}

function isSettings (value: unknown): boolean {
  return typeof value === 'object' && value !== null && !isPromise(value) && peek(value, Symbol.iterator) === undefined
}

/** The binder of one run of one module. Its methods need no `this`, so a module may destructure it. */
export function createBinder (recorder: Recorder): PrivateBinder {
  const binder: Record<string, unknown> = {
    stage: recorder.stage,
    bind: bindingMethod(recorder, 'bind', 'binding'),
    bindDefault: bindingMethod(recorder, 'bindDefault', 'default'),
    multibind: bindingMethod(recorder, 'multibind', 'contribution'),
    install: function install (...modules: unknown[]): void {
      recorder.install(modules, 'install()', recorder.locate(install))
    }
  }
  for (const [name, read] of Object.entries(PLAIN_CALLS)) {
    binder[name] = function call (...values: unknown[]): void {
      const given = new Arguments(recorder, `${name}()`, recorder.locate(call))
      const details = read(given, values)
      if (details === false) return
      const element = recorder.add(details, given.source)
      if (isSurplus(values.slice(ARITIES[name] ?? 1))) element.surplusIn = `${name}()`
    }
  }
  markAsOurs(binder)
  recorders.set(binder as unknown as Binder, recorder)
  return binder as unknown as PrivateBinder
}

type BindingMethod = (key: unknown, ...rest: unknown[]) => RecordingBuilder

function bindingMethod (recorder: Recorder, method: string, role: BindingDetails['role']): BindingMethod {
  return function bind (key, ...rest) {
    const given = new Arguments(recorder, `${method}()`, recorder.locate(bind))
    const name = role === 'contribution' ? rest.shift() as string | undefined : undefined
    const isName = name === undefined || typeof name === 'string'
    // The calls that follow a refused one still run, so they get an element that is recorded nowhere.
    const element: BindingDetails = given.key(key) && given.expect(isName, name, EXPECTED.contributionName)
      ? recorder.add({ type: 'binding', role, key, name }, given.source)
      : { type: 'binding', role, key: token('that key') }
    if (isSurplus(rest)) element.surplusIn = `${method}()`
    return new RecordingBuilder(recorder, element, given.source)
  }
}

/** For the modules that `override` and its kin make, which record more than the public binder can. */
export function recorderOf (binder: Binder, module: string): Recorder {
  const recorder = recorders.get(binder)
  if (recorder === undefined) throw toError(notABinder(module, fromAnotherCopy(binder)))
  return recorder
}
