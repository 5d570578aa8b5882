/** Markers: method decorators that `binder.intercept` gives a meaning. */
import { WHERE_TO_PUT } from '../errors/declaration-faults.js'
import { invalidArgument } from '../errors/run-faults.js'
import { captureSource, type Source } from '../errors/source.js'
import { lineageOf, makeDecorator, usesOn, type DecoratorUse } from './decorator-uses.js'

const IS_MARKER = Symbol.for('fastify-injector.marker')

/** A method decorator for both decorator modes. */
export interface MarkerDecorator {
  (method: Function, context: ClassMethodDecoratorContext & { readonly static: false, readonly private: false }): void
  (target: object, name: string | symbol, descriptor: TypedPropertyDescriptor<(...parameters: any[]) => any>): void
}

/** Marks methods for `binder.intercept`, as `@marker()` or `@marker(options)`. */
export interface Marker<Options = undefined> {
  (options?: Options): MarkerDecorator
  readonly [IS_MARKER]: true
  readonly name: string
}

/** Makes a method decorator, such as `@transactional()`, for `binder.intercept` to give its meaning. */
export function marker<Options = undefined> (name: string): Marker<Options> {
  if (typeof name !== 'string' || name === '') throw invalidArgument('marker()', 'a name', name)
  const mark = (...given: unknown[]): MarkerDecorator => {
    // Without its brackets, the marker would replace the method instead of marking it.
    if (given.length > 1) throw invalidArgument(`@${name}()`, 'its options, or nothing, in brackets', given[0])
    const written = { decorator: 'marker', values: [mark, given[0]], source: captureSource(mark) } as const
    return makeDecorator(`@${name}()`, written, canOverride, WHERE_TO_PUT.marker)
  }
  return Object.defineProperties(mark, { name: { value: name }, [IS_MARKER]: { value: true } }) as Marker<Options>
}

function canOverride ({ placement, isStatic, access }: DecoratorUse): boolean {
  return placement === 'method' && isStatic === false && access === undefined
}

/** Whether `marker` made it, in this copy of the package or another. */
export function isMarker (value: unknown): value is Marker<unknown> {
  return typeof value === 'function' && IS_MARKER in value
}

/** One marker on one method. */
export interface Mark {
  readonly marker: Marker<unknown>
  readonly method: string | symbol
  readonly options: unknown
  readonly source: Source
}

/** The marks on a class and its bases. An overriding method inherits its marks, and may give them new options. */
export function marksOf (type: unknown): Mark[] {
  let marks: Mark[] = []
  for (const { decorator, values, name, source } of lineageOf(type).flatMap(usesOn)) {
    if (decorator !== 'marker') continue
    const mark = { marker: values[0] as Marker<unknown>, options: values[1], method: name as string | symbol, source }
    marks = marks.filter((other) => other.marker !== mark.marker || other.method !== mark.method)
    marks.push(mark)
  }
  return marks
}
