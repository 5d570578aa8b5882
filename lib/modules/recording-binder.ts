import { toError } from '../errors/fault.js'
import { invalidModule } from '../errors/module-faults.js'
import { fromAnotherCopy, markAsOurs } from '../keys/copy.js'
import { isClass, token } from '../keys/key.js'
import { CustomScope } from '../keys/scopes.js'
import { Arguments } from './arguments.js'
import type { Binder, Fallback, MethodMatcher, PrivateBinder, ScopeFunction } from './binder.js'
import { RecordingBuilder } from './binding-builder.js'
import type { BindingDetails, ElementDetails } from './elements.js'
import type { Recorder } from './recorder.js'

const recorders = new WeakMap<Binder, Recorder>()

/** What each plain call of the binder records, or false if its arguments are wrong. */
const calls = {
  requireBinding: (_, dependency) => ({ type: 'requirement', dependency }),

  requireExplicitBindings: () => ({ type: 'explicitBindings' }),

  requestInjection: (given, target) =>
    given.expect(typeof target === 'object' && target !== null, target, 'an object', 'For the static members of a class, use requestStaticInjection.') &&
    { type: 'injection', target: target as object, isStatic: false },

  requestStaticInjection: (given, target) =>
    given.expect(isClass(target), target, 'a class', 'For the members of an object, use requestInjection.') &&
    { type: 'injection', target: target as object, isStatic: true },

  bindSettings: (given, ...sources) => ({
    type: 'settings',
    sources: sources.filter((source): source is object => given.expect(isSettings(source), source, 'an object of settings', 'Pass plain objects, such as process.env.'))
  }),

  convert: (given, key, convert) =>
    given.key(key) && given.syncCallback(convert, 'Settings are converted before anything starts. Await the rest in toAsyncFactory.') &&
    { type: 'converter', key, convert },

  intercept: (given, matcher, dependencies, intercept) =>
    given.syncCallback(matcher, 'A matcher answers at once, with true or false.') && given.list(dependencies) && given.callback(intercept) &&
    { type: 'interceptor', matcher: matcher as MethodMatcher, dependencies, intercept },

  decorate: (given, key, dependencies, wrap) =>
    given.key(key) && given.list(dependencies) && given.syncCallback(wrap, 'Bind what it awaits with toAsyncFactory, and list that key among its dependencies.') &&
    { type: 'decorator', key, dependencies, wrap },

  bindScope: (given, scope, keep) =>
    given.expect(scope instanceof CustomScope, scope, 'a custom scope', 'Make one with customScope(name).') &&
    given.syncCallback(keep, 'A scope gives its object at once.') &&
    { type: 'scope', scope: scope as CustomScope, keep: keep as ScopeFunction },

  fallback: (given, bridge) =>
    given.expect(isBridge(bridge), bridge, 'a bridge', 'Pass an object with has(key) and get(key).') &&
    [(bridge as Fallback).has, (bridge as Fallback).get].every((method) => given.syncCallback(method, 'A bridge answers at once. Bind what must be awaited with toAsyncFactory.')) &&
    { type: 'fallback', bridge: bridge as Fallback },

  expose: (given, key) => given.key(key) && { type: 'exposure', key }
} satisfies Record<string, (given: Arguments, ...values: unknown[]) => ElementDetails | false>

function isSettings (value: unknown): boolean {
  return typeof value === 'object' && value !== null && !(Symbol.iterator in value) && !(value instanceof Promise)
}

function isBridge (value: unknown): boolean {
  const { has, get } = Object(value) as Partial<Fallback>
  return typeof has === 'function' && typeof get === 'function'
}

/** The binder of one run of one module. Its methods need no `this`, so a module may destructure it. */
export function createBinder (recorder: Recorder): PrivateBinder {
  const binder: Record<string, unknown> = {
    stage: recorder.session.shared.stage,
    bind: binding(recorder, 'bind', 'binding'),
    bindDefault: binding(recorder, 'bindDefault', 'default'),
    multibind: binding(recorder, 'multibind', 'contribution'),
    install: function install (...modules: unknown[]): void {
      recorder.assertRunning()
      recorder.session.install(modules, 'install()', recorder.locate(install))
    }
  }
  for (const [name, read] of Object.entries<(given: Arguments, ...values: unknown[]) => ElementDetails | false>(calls)) {
    binder[name] = function call (...values: unknown[]): void {
      const given = new Arguments(recorder, `${name}()`, recorder.locate(call))
      const details = read(given, ...values)
      if (details !== false) recorder.add(details, given.source)
    }
  }
  markAsOurs(binder)
  recorders.set(binder as unknown as Binder, recorder)
  return binder as unknown as PrivateBinder
}

function binding (recorder: Recorder, method: string, role: BindingDetails['role']): (key: unknown, name?: unknown) => RecordingBuilder {
  return function bind (key, givenName) {
    const given = new Arguments(recorder, `${method}()`, recorder.locate(bind))
    const name = role === 'contribution' ? givenName as string | undefined : undefined
    const isValid = given.key(key) && given.expect(name === undefined || typeof name === 'string', name, 'a name', 'A contribution is named by a string, or not at all.')
    // The rest of a refused phrase still has to run, so it gets an element that is recorded nowhere.
    const element = isValid ? recorder.add({ type: 'binding', role, key, name }, given.source) : { type: 'binding', role, key: token('that key') } as const
    return new RecordingBuilder(recorder, element, given.source)
  }
}

/** For the modules that `override` and its kin make, which record more than the public binder can. */
export function recorderOf (binder: Binder, module: string): Recorder {
  const recorder = recorders.get(binder)
  if (recorder !== undefined) return recorder
  const foreign = fromAnotherCopy(binder) ?? { what: 'something that is not a binder', fix: 'Install it with binder.install(module).' }
  throw toError(invalidModule(module, { ...foreign, what: `was configured with ${foreign.what}` }, undefined))
}
