import { checkDecoratorOptions } from '../declare/decorators.js'
import { memberNotes, noting, readMember } from '../declare/notes.js'
import { parametersOf } from '../declare/parameters.js'
import { captureSource } from '../errors/source.js'
import type { CheckedList, Dependency, ResolvedList } from '../keys/dependency.js'
import { nameOf, type Key, type ValueOf } from '../keys/key.js'
import type { Scope } from '../keys/scopes.js'
import { Arguments, isAsyncFunction } from './arguments.js'
import { RecordingBuilder } from './binding-builder.js'
import type { BindingDetails, Callback } from './elements.js'
import type { Recorder } from './recorder.js'

/** What `@provides` can say of a method. */
export interface ProvidesOptions<Deps extends readonly Dependency[] = readonly Dependency[], Async extends boolean = boolean> {
  /** The method's dependencies. Without it: its emitted parameter types. */
  readonly inject?: CheckedList<Deps>
  readonly scope?: Scope
  /** Whether dependents get what the method resolves to. It must then state its scope. */
  readonly async?: Async
}

type ProviderMethod<T, Deps extends readonly unknown[], Async> =
  (...values: number extends Deps['length'] ? any[] : ResolvedList<Deps>) => Async extends true ? PromiseLike<T> | T : T

/** The decorator that `provides` returns. */
export interface ProvidesDecorator<Method> {
  (method: Method, context: ClassMethodDecoratorContext): void
  (target: object, name: string | symbol, descriptor: { readonly value?: Method }): void
}

/** Makes a method of a module the factory of a key. */
export function provides<K extends Key, const Deps extends readonly Dependency[] = readonly Dependency[], Async extends boolean = false> (
  key: K, options: ProvidesOptions<Deps, Async> = {}
): ProvidesDecorator<ProviderMethod<ValueOf<K>, Deps, Async>> {
  checkDecoratorOptions('@provides()', options, ['inject', 'scope', 'async'])
  const told = { decorator: 'provides', values: [key, options], source: captureSource(provides) } as const
  return noting('@provides()', told, (note) => note.placement === 'method', 'Put it on a method of a module.')
}

const MUST_SAY_ASYNC = { what: 'marks an async method', fix: 'Its dependents would get a promise. Add async: true and a scope, and they get the value.' }

/** Records a factory binding for each of the module's `@provides` methods. */
export function recordProviderMethods (module: object, recorder: Recorder): void {
  for (const note of memberNotes(module.constructor, 'provides')) {
    const [key, options] = note.values as [unknown, ProvidesOptions]
    const source = note.source.within(recorder.name)
    const given = new Arguments(recorder, `@provides() on ${String(note.name)}`, source)
    if (!given.key(key)) continue

    const holder = note.isStatic === true ? module.constructor : module
    const method = readMember(note, holder) as Callback
    const binding = recorder.add<BindingDetails>({ type: 'binding', role: 'binding', key, target: { kind: 'invalid' } }, source)
    if ('scope' in options) new RecordingBuilder(recorder, binding, source).in(options.scope)

    const checked = new Arguments(recorder, `@provides(${nameOf(key)})`, source, nameOf(key))
    if (options.inject !== undefined && !checked.list(options.inject)) continue
    if (options.async !== true && isAsyncFunction(method) && !checked.refuse(MUST_SAY_ASYNC)) continue
    const dependencies = parametersOf(note.owner, note, options.inject) ?? []
    binding.target = { kind: options.async === true ? 'asyncFactory' : 'factory', dependencies, create: method.bind(holder), required: method.length }
  }
}
