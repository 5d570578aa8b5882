import type { Source } from '../errors/source.js'
import { isClass, nameOf, type ClassKey, type Key } from '../keys/key.js'
import { isScope, Scopes, whyNotAScope } from '../keys/scopes.js'
import { Arguments } from './arguments.js'
import type { BindingDetails, LifecycleHook, Target } from './elements.js'
import type { Recorder } from './recorder.js'

const INVALID: Target = { kind: 'invalid' }

/** Writes each call of the phrase `bind(K).to…().in(…)` into the binding's element. */
export class RecordingBuilder {
  readonly #recorder: Recorder
  readonly #binding: BindingDetails
  readonly #source: Source

  constructor (recorder: Recorder, binding: BindingDetails, source: Source) {
    this.#recorder = recorder
    this.#binding = binding
    this.#source = source
  }

  to (dependency: unknown): this {
    // A contribution is not the key's binding, so it may link to that.
    if (dependency !== this.#binding.key || this.#binding.role === 'contribution') return this.#target('to', () => ({ kind: 'link', dependency }))
    return this.#target('to', (given) => given.refuse({ what: 'links the key to itself', fix: 'To build the class, leave out to().' }))
  }

  toClass (type: unknown, dependencies?: unknown): this {
    return this.#target('toClass', (given) =>
      given.key(type) &&
      given.expect(isClass(type), type, 'a class', 'To give what another key gives, use to().') &&
      (dependencies === undefined || given.list(dependencies)) &&
      { kind: 'class', type: type as ClassKey, dependencies })
  }

  toValue (value: unknown): this {
    return this.#target('toValue', () => ({ kind: 'value', value }))
  }

  toFactory (dependencies: unknown, create: unknown): this {
    return this.#target('toFactory', (given) =>
      given.list(dependencies) &&
      given.syncCallback(create, 'Its dependents would get a promise. Use toAsyncFactory, and they get the value.') &&
      { kind: 'factory', dependencies, create })
  }

  toAsyncFactory (dependencies: unknown, create: unknown): this {
    return this.#target('toAsyncFactory', (given) => given.list(dependencies) && given.callback(create) && { kind: 'asyncFactory', dependencies, create })
  }

  toProvider (dependency: unknown): this {
    return this.#target('toProvider', () => ({ kind: 'provider', dependency }))
  }

  toSeed (): this {
    return this.#target('toSeed', () => ({ kind: 'seed' }))
  }

  toChoice (dependencies: unknown, pick: unknown, options: object): this {
    const hasOptions = typeof options === 'object' && options !== null && !Array.isArray(options) && Object.keys(options).length > 0
    return this.#target('toChoice', (given) =>
      given.list(dependencies) &&
      given.syncCallback(pick, 'Bind what it awaits with toAsyncFactory, and list that key among its dependencies.') &&
      given.expect(hasOptions, options, 'at least one option', 'Write them as { name: Key }.') &&
      { kind: 'choice', dependencies, pick, names: Object.keys(options), options: Object.values(options) })
  }

  in (scope: unknown): this {
    return this.#scope('in', scope)
  }

  asEagerSingleton (): this {
    return this.#eagerSingleton('asEagerSingleton')
  }

  onStart (start: unknown): this {
    return this.#hook('onStart', start).#eagerSingleton('onStart')
  }

  onReady (ready: unknown): this {
    return this.#hook('onReady', ready).#eagerSingleton('onReady')
  }

  onStop (stop: unknown): this {
    return this.#hook('onStop', stop).#eagerSingleton('onStop')
  }

  onCommit (commit: unknown): this {
    return this.#hook('onCommit', commit)
  }

  onRollback (rollback: unknown): this {
    return this.#hook('onRollback', rollback)
  }

  onDispose (dispose?: unknown): this {
    if (dispose !== undefined) return this.#hook('onDispose', dispose)
    if (this.#isFirst(this.#arguments('onDispose'), this.#binding.onDispose)) this.#binding.onDispose = true
    return this
  }

  #hook (hook: LifecycleHook, callback: unknown): this {
    const given = this.#arguments(hook)
    if (given.callback(callback) && this.#isFirst(given, this.#binding[hook])) this.#binding[hook] = callback
    return this
  }

  #eagerSingleton (method: string): this {
    this.#binding.eager = true
    return this.#scope(method, Scopes.singleton)
  }

  #arguments (method: string): Arguments {
    this.#recorder.assertRunning()
    const name = nameOf(this.#binding.key as Key)
    return new Arguments(this.#recorder, `${method}() on the binding of ${name}`, this.#source, name)
  }

  #isFirst (given: Arguments, earlier: unknown): boolean {
    return earlier === undefined || given.refuse({ what: 'was called twice', fix: 'Do both things in one function.' })
  }

  #target (method: string, read: (given: Arguments) => Target | false): this {
    const given = this.#arguments(method)
    if (this.#binding.target === undefined) this.#binding.target = read(given) || INVALID
    else given.refuse({ what: 'gives it a second target', fix: 'Keep one. For several objects under one key, use multibind.' })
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
      given.refuse({
        what: `asks for the scope ${scope}, but it already has the scope ${earlier}`,
        fix: `Keep one. ${takesWork ? 'onReady and onStop' : 'asEagerSingleton and onStart'} are for singletons.`
      })
    } else {
      this.#binding.scope = scope
    }
    return this
  }
}
