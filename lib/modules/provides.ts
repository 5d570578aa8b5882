import { checkDecoratorOptions } from '../declare/decorators.js'
import { makeDecorator, memberUses, readMember } from '../declare/decorator-uses.js'
import { parametersOf } from '../declare/parameters.js'
import { ASYNC_PROVIDER_METHOD, PLACE_OF } from '../errors/binder-faults.js'
import { classOf } from '../errors/opaque.js'
import { captureSource } from '../errors/source.js'
import type { CheckedList, Dependency, ResolvedList } from '../keys/dependency.js'
import { nameOf, type Key, type ValueOf } from '../keys/key.js'
import type { Scope } from '../keys/scopes.js'
import { Arguments, isAsyncFunction } from './arguments.js'
import { RecordingBuilder } from './binding-builder.js'
import type { BindingDetails, Callback } from './elements.js'
import type { Recorder } from './recorder.js'

/** What `@provides` can say of a method. */
export interface ProvidesOptions<
  Deps extends readonly Dependency[] = readonly Dependency[],
  Async extends boolean = boolean
> {
  /** The method's dependencies. Without it: its emitted parameter types. */
  readonly inject?: CheckedList<Deps>
  readonly scope?: Scope
  /** Whether dependents get what the method resolves to. It must then state its scope. */
  readonly async?: Async
}

type ProviderMethod<T, Deps extends readonly unknown[], Async> = (
  ...values: number extends Deps['length'] ? any[] : ResolvedList<Deps>
) => Async extends true ? PromiseLike<T> | T : T

/** The decorator that `provides` returns. */
export interface ProvidesDecorator<Method> {
  (method: Method, context: ClassMethodDecoratorContext): void
  (target: object, name: string | symbol, descriptor: { readonly value?: Method }): void
}

/** Makes a method of a module the factory of a key. */
export function provides<
  K extends Key,
  const Deps extends readonly Dependency[] = readonly Dependency[],
  Async extends boolean = false
> (key: K, options: ProvidesOptions<Deps, Async> = {}): ProvidesDecorator<ProviderMethod<ValueOf<K>, Deps, Async>> {
  checkDecoratorOptions('@provides()', options, ['inject', 'scope', 'async'])
  const use = { decorator: 'provides', values: [key, options], source: captureSource(provides) } as const
  return makeDecorator('@provides()', use, ({ placement }) => placement === 'method', PLACE_OF.provides)
}

/** Records a factory binding for each of the module's `@provides` methods. */
export function recordProviderMethods (module: object, recorder: Recorder): void {
  const moduleClass = classOf(module)
  for (const use of memberUses(moduleClass, 'provides')) {
    const [key, options] = use.values as [unknown, ProvidesOptions]
    const source = use.source.within(recorder.name)
    if (!new Arguments(recorder, `@provides() on ${String(use.name)}`, source).key(key)) continue

    // The key is bound first, so that a fault below does not also leave it missing.
    const details: BindingDetails = { type: 'binding', role: 'binding', key, target: { kind: 'invalid' } }
    const binding = recorder.add(details, source)
    if ('scope' in options) new RecordingBuilder(recorder, binding, source).in(options.scope)

    const holder = use.isStatic === true ? moduleClass as object : module
    const method = readMember(use, holder) as Callback
    const given = new Arguments(recorder, `@provides(${nameOf(key)})`, source, nameOf(key))
    if (options.inject !== undefined && !given.list(options.inject)) continue
    if (options.async !== true && isAsyncFunction(method)) {
      given.refuse(ASYNC_PROVIDER_METHOD)
      continue
    }
    binding.target = {
      kind: options.async === true ? 'asyncFactory' : 'factory',
      dependencies: parametersOf(use.owner, use, options.inject) ?? [],
      create: method.bind(holder),
      required: method.length
    }
  }
}
