/** `@injectable` and `@inject`, with the types that check them in both decorator modes. */
import { WHERE_TO_PUT, withoutBrackets } from '../errors/declaration-faults.js'
import { toError } from '../errors/fault.js'
import { invalidBinding, unknownOption } from '../errors/module-faults.js'
import { invalidArgument } from '../errors/run-faults.js'
import { captureSource } from '../errors/source.js'
import type { CheckedList, Dependency, Fitting, Resolved, ResolvedList } from '../keys/dependency.js'
import type { Scope } from '../keys/scopes.js'
import { isDecoratorCall, makeDecorator, type DecoratorUse } from './decorator-uses.js'

/** What `@injectable` can say of a class. */
export interface InjectableOptions<Deps extends readonly Dependency[] = readonly Dependency[]> {
  /** The constructor's dependencies. The default is the emitted parameter types, or the list of the base class. */
  readonly inject?: CheckedList<Deps>
  /** How long the class's objects live. The default is the base class's scope, or transient. */
  readonly scope?: Scope
}

/** The decorator that `injectable` returns. */
export type InjectableDecorator<Deps extends readonly Dependency[]> =
  <Class extends Function>(type: Class & Fitting<Deps, Class>, context?: ClassDecoratorContext<any>) => void

/** Declares a class, so that the injector can build it with no binding. Works as a standard or a legacy decorator. */
export function injectable<const Deps extends readonly Dependency[] = readonly Dependency[]> (
  options: InjectableOptions<Deps> = {}
): InjectableDecorator<Deps> {
  checkDecoratorOptions('@injectable()', options, ['inject', 'scope'])
  const given = { decorator: 'injectable', values: [options], source: captureSource(injectable) } as const
  return makeDecorator('@injectable()', given, (use) => use.placement === 'class', WHERE_TO_PUT.injectable)
}

type Accepting<Given, Taken> =
  [Given] extends [Taken] ? unknown : { 'the dependency gives': Given, 'but the member takes': Taken }

type MethodAccepting<Given extends readonly unknown[], Method> =
  Method extends (...parameters: infer Taken) => unknown ? Accepting<Given, Taken> : never

/** A legacy decorator sees only public members, so the others pass unchecked. */
type LegacyAccepting<Deps extends readonly unknown[], Target, Name, Descriptor> =
  Deps extends readonly [] ? unknown
    : Name extends keyof Target
      ? Descriptor extends TypedPropertyDescriptor<any>
        ? Target[Name] extends Function
          ? MethodAccepting<ResolvedList<Deps>, Target[Name]>
          : Accepting<Resolved<Deps[0]>, Target[Name]>
        : Accepting<Resolved<Deps[0]>, Target[Name]>
      : unknown

type WritableContext<Value> =
  | ClassFieldDecoratorContext<any, Value>
  | ClassAccessorDecoratorContext<any, Value>
  | ClassSetterDecoratorContext<any, Value>

/** The decorator that `inject` returns. */
export interface InjectDecorator<Deps extends readonly Dependency[]> {
  /** As a standard decorator on a field, an accessor or a setter. */
  <Value>(target: unknown, context: WritableContext<Value> & Accepting<Resolved<Deps[0]>, Value>): void
  /** As a standard decorator on a method. */
  <Method extends (...parameters: any[]) => unknown>(
    method: Method & MethodAccepting<ResolvedList<Deps>, Method>, context: ClassMethodDecoratorContext
  ): void
  /** As a legacy decorator on a parameter. */
  (target: object, name: string | symbol | undefined, parameter: number): void
  /** As a legacy decorator on a field or a method. */
  <Target, Name extends string | symbol, Descriptor extends TypedPropertyDescriptor<any> | undefined = undefined>(
    target: Target & LegacyAccepting<Deps, Target, Name, Descriptor>, name: Name, descriptor?: Descriptor
  ): void
}

/**
 * Marks a field or a method to fill right after construction. As a legacy decorator, it can also give a parameter its
 * dependency.
 */
export function inject<const Deps extends readonly Dependency[]> (...dependencies: Deps): InjectDecorator<Deps> {
  const given = { decorator: 'inject', values: dependencies, source: captureSource(inject) } as const
  if (isDecoratorCall(dependencies)) {
    throw toError(invalidBinding('@inject', withoutBrackets('@inject(Key)'), given.source))
  }
  return makeDecorator('@inject()', given, canInject, WHERE_TO_PUT.inject)
}

function canInject ({ placement, values }: DecoratorUse): boolean {
  if (placement === 'method') return true
  return (placement === 'field' || placement === 'parameter') && values.length <= 1
}

/** Throws on a misspelt option, and on a decorator written without its brackets. */
export function checkDecoratorOptions (label: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidArgument(label, `an object of options (${known.join(', ')}) in its brackets`, options)
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name))
  if (unknown !== undefined) throw toError(unknownOption(label, unknown, known))
}
