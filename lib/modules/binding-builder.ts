import { EXPECTED, LINK_TO_ITSELF, SECOND_HOOK, SECOND_TARGET, secondScope } from '../errors/binder-faults.js'
import { isArray } from '../errors/opaque.js'
import type { Source } from '../errors/source.js'
import { isClass, nameOf, type ClassKey } from '../keys/key.js'
import { isScope, Scopes, whyNotAScope } from '../keys/scopes.js'
import { Arguments, isSurplus } from './arguments.js'
import type { BindingDetails, LifecycleHook, Target } from './elements.js'
import type { Recorder } from './recorder.js'

const INVALID: Target = { kind: 'invalid' }

/** Writes each call of the chain `bind(K).to…().in(…)` into the binding's element. */
export class RecordingBuilder {
  readonly #recorder: Recorder
  readonly #binding: BindingDetails
  readonly #source: Source

  constructor (recorder: Recorder, binding: BindingDetails, source: Source) {
    this.#recorder = recorder
    this.#binding = binding
    this.#source = source
  }

  to (dependency: unknown, ...rest: unknown[]): this {
    // A contribution is not the key's binding, so it may link to that.
    const isCircular = dependency === this.#binding.key && this.#binding.role !== 'contribution'
    return this.#target('to', rest, (given) =>
      isCircular ? given.refuse(LINK_TO_ITSELF) : { kind: 'link', dependency })
  }

  toClass (type: unknown, dependencies?: unknown, ...rest: unknown[]): this {
    return this.#target('toClass', rest, (given) =>
      given.key(type) &&
      given.expect(isClass(type), type, EXPECTED.classToBuild) &&
      (dependencies === undefined || given.list(dependencies)) &&
      { kind: 'class', type: type as ClassKey, dependencies })
  }

  toValue (value: unknown, ...rest: unknown[]): this {
    return this.#target('toValue', rest, () => ({ kind: 'value', value }))
  }

  toFactory (dependencies: unknown, create: unknown, ...rest: unknown[]): this {
    return this.#target('toFactory', rest, (given) =>
      given.list(dependencies) &&
      given.syncCallback(create, 'factory') &&
      { kind: 'factory', dependencies, create })
  }

  toAsyncFactory (dependencies: unknown, create: unknown, ...rest: unknown[]): this {
    return this.#target('toAsyncFactory', rest, (given) =>
      given.list(dependencies) &&
      given.callback(create) &&
      { kind: 'asyncFactory', dependencies, create })
  }

  toProvider (dependency: unknown, ...rest: unknown[]): this {
    return this.#target('toProvider', rest, () => ({ kind: 'provider', dependency }))
  }

  toSeed (...rest: unknown[]): this {
    return this.#target('toSeed', rest, () => ({ kind: 'seed' }))
  }

  toChoice (dependencies: unknown, pick: unknown, options: object, ...rest: unknown[]): this {
    const isRecord = typeof options === 'object' && options !== null && !isArray(options)
    const names = isRecord ? Object.keys(options) : []
    return this.#target('toChoice', rest, (given) =>
      given.list(dependencies) &&
      given.syncCallback(pick, 'choice') &&
      given.expect(names.length > 0, options, EXPECTED.choiceOptions) &&
      { kind: 'choice', dependencies, pick, names, options: Object.values(options) })
  }

  in (scope: unknown, ...rest: unknown[]): this {
    this.#noteSurplus('in', rest)
    return this.#scope('in', scope)
  }

  asEagerSingleton (...rest: unknown[]): this {
    this.#noteSurplus('asEagerSingleton', rest)
    return this.#eagerSingleton('asEagerSingleton')
  }

  onStart (start: unknown, ...rest: unknown[]): this {
    return this.#hook('onStart', start, rest).#eagerSingleton('onStart')
  }

  onReady (ready: unknown, ...rest: unknown[]): this {
    return this.#hook('onReady', ready, rest).#eagerSingleton('onReady')
  }

  onStop (stop: unknown, ...rest: unknown[]): this {
    return this.#hook('onStop', stop, rest).#eagerSingleton('onStop')
  }

  onCommit (commit: unknown, ...rest: unknown[]): this {
    return this.#hook('onCommit', commit, rest)
  }

  onRollback (rollback: unknown, ...rest: unknown[]): this {
    return this.#hook('onRollback', rollback, rest)
  }

  onDispose (dispose?: unknown, ...rest: unknown[]): this {
    if (dispose !== undefined) return this.#hook('onDispose', dispose, rest)
    if (this.#isFirst(this.#arguments('onDispose'), this.#binding.onDispose)) this.#binding.onDispose = true
    return this
  }

  #hook (hook: LifecycleHook, callback: unknown, rest: readonly unknown[]): this {
    const given = this.#arguments(hook)
    this.#noteSurplus(hook, rest)
    if (given.callback(callback) && this.#isFirst(given, this.#binding[hook])) this.#binding[hook] = callback
    return this
  }

  #eagerSingleton (method: string): this {
    this.#scope(method, Scopes.singleton)
    this.#binding.eager = true
    return this
  }

  #arguments (method: string): Arguments {
    this.#recorder.assertRunning()
    const name = nameOf(this.#binding.key)
    return new Arguments(this.#recorder, `${method}() on the binding of ${name}`, this.#source, name)
  }

  #noteSurplus (method: string, rest: readonly unknown[]): void {
    if (isSurplus(rest)) this.#binding.surplusIn ??= `${method}()`
  }

  #isFirst (given: Arguments, earlier: unknown): boolean {
    return earlier === undefined || given.refuse(SECOND_HOOK)
  }

  #target (method: string, rest: readonly unknown[], read: (given: Arguments) => Target | false): this {
    const given = this.#arguments(method)
    this.#noteSurplus(method, rest)
    if (this.#binding.target === undefined) this.#binding.target = read(given) || INVALID
    else given.refuse(SECOND_TARGET)
    return this
  }

  #scope (method: string, scope: unknown): this {
    const given = this.#arguments(method)
    const earlier = this.#binding.scope
    if (!isScope(scope)) {
      given.refuse(whyNotAScope(scope))
      // Whatever scope was meant, faults that follow from having none would only repeat this one.
      this.#binding.scope ??= Scopes.transient
    } else if (earlier !== undefined && earlier !== scope) {
      const takesWork = this.#binding.onReady !== undefined || this.#binding.onStop !== undefined
      given.refuse(secondScope(String(scope), String(earlier), takesWork))
    } else {
      this.#binding.scope = scope
    }
    return this
  }
}
