import { withoutBrackets } from '../errors/declaration-faults.js'
import { toError } from '../errors/fault.js'
import { invalidBinding, unknownOption } from '../errors/module-faults.js'
import { invalidArgument } from '../errors/run-faults.js'
import { captureSource } from '../errors/source.js'
import type { CheckedList, Dependency, Fitting, Resolved, ResolvedList } from '../keys/dependency.js'
import type { Scope } from '../keys/scopes.js'
import { isDecoratorCall, noting } from './notes.js'

/** What `@injectable` can say of a class. */
export interface InjectableOptions<Deps extends readonly Dependency[] = readonly Dependency[]> {
  /** The constructor's dependencies. Without it: the emitted parameter types, or the list of the base class. */
  readonly inject?: CheckedList<Deps>
  readonly scope?: Scope
}

/** The decorator that `injectable` returns. */
export type InjectableDecorator<Deps extends readonly Dependency[]> =
  <Class extends Function>(type: Class & Fitting<Deps, Class>, context?: ClassDecoratorContext<any>) => void

/** Declares a class, so that the injector can build it with no binding. Works as a standard or a legacy decorator. */
export function injectable<const Deps extends readonly Dependency[] = readonly Dependency[]> (options: InjectableOptions<Deps> = {}): InjectableDecorator<Deps> {
  checkDecoratorOptions('@injectable()', options, ['inject', 'scope'])
  const told = { decorator: 'injectable', values: [options], source: captureSource(injectable) } as const
  return noting('@injectable()', told, (note) => note.placement === 'class', 'Put it on the class.')
}

type Accepting<Given, Taken> = [Given] extends [Taken] ? unknown : { 'the dependency gives': Given, 'but the member takes': Taken }

type MethodAccepting<Given extends readonly unknown[], Method> =
  Method extends (...parameters: infer Taken) => unknown ? Accepting<Given, Taken> : never

/** A legacy decorator sees only public members; others pass unchecked. */
type LegacyAccepting<Deps extends readonly unknown[], Target, Name, Descriptor> =
  Deps extends readonly [] ? unknown
    : Name extends keyof Target
      ? Descriptor extends TypedPropertyDescriptor<any>
        ? Target[Name] extends Function ? MethodAccepting<ResolvedList<Deps>, Target[Name]> : Accepting<Resolved<Deps[0]>, Target[Name]>
        : Accepting<Resolved<Deps[0]>, Target[Name]>
      : unknown

/** The decorator that `inject` returns. */
export interface InjectDecorator<Deps extends readonly Dependency[]> {
  <Value>(target: unknown, context: (ClassFieldDecoratorContext<any, Value> | ClassAccessorDecoratorContext<any, Value> | ClassSetterDecoratorContext<any, Value>) & Accepting<Resolved<Deps[0]>, Value>): void
  <Method extends (...parameters: any[]) => unknown>(method: Method & MethodAccepting<ResolvedList<Deps>, Method>, context: ClassMethodDecoratorContext): void
  (target: object, name: string | symbol | undefined, parameter: number): void
  <Target, Name extends string | symbol, Descriptor extends TypedPropertyDescriptor<any> | undefined = undefined>(
    target: Target & LegacyAccepting<Deps, Target, Name, Descriptor>, name: Name, descriptor?: Descriptor
  ): void
}

/** Marks a field or a method to fill right after construction or, as a legacy decorator, gives a parameter its dependency. */
export function inject<const Deps extends readonly Dependency[]> (...dependencies: Deps): InjectDecorator<Deps> {
  const told = { decorator: 'inject', values: dependencies, source: captureSource(inject) } as const
  if (isDecoratorCall(dependencies)) throw toError(invalidBinding('@inject', withoutBrackets('@inject(Key)'), told.source))
  return noting(
    '@inject()',
    told,
    ({ placement }) => placement === 'method' || ((placement === 'field' || placement === 'parameter') && dependencies.length <= 1),
    'It takes one dependency on a field or a parameter, and any number on a method. For a constructor, write @injectable({ inject: [...] }).'
  )
}

/** Throws on a misspelt option, and on a decorator written without its brackets. */
export function checkDecoratorOptions (label: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(label, `an object of options (${known.join(', ')}) in its brackets`, options)
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown !== undefined) throw toError(unknownOption(label, unknown, known))
}
