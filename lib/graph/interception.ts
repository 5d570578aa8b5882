/** Intercepts methods by subclassing, which keeps self-calls, `#private` fields and `instanceof` working. */
import { isMarker, marksOf, type Mark } from '../declare/marker.js'
import { describeError } from '../errors/fault.js'
import { detachedMethod } from '../errors/run-faults.js'
import { nameOf, type ClassKey } from '../keys/key.js'
import type { MethodCall } from '../modules/binder.js'
import type { Callback, ElementOf } from '../modules/elements.js'
import { append } from './append.js'
import type { Level } from './level.js'
import type { Linker } from './linker.js'
import type { Node } from './node.js'
import { refuse } from './refuse.js'

/** One interceptor around one method. Its dependencies are those from `start` to `end` of the object's values. */
interface Layer {
  readonly intercept: Callback
  readonly options: unknown
  readonly start: number
  readonly end: number
}

type Build = (parameters: unknown[], values: unknown[]) => unknown

const subclasses = new WeakSet<object>()

export function isIntercepted (value: unknown): boolean {
  return typeof value === 'object' && value !== null && subclasses.has(value.constructor)
}

/** Adds the edges of the interceptors that match the class. If any does, gives the function that builds it. */
export function linkInterceptors (linker: Linker, node: Node, level: Level, type: ClassKey): Build | undefined {
  const marks = marksOf(type)
  const unhandled = new Set(marks)
  const layers = new Map<string | symbol, Layer[]>()
  const first = node.edges.length

  for (const owner of level.chain) {
    for (const element of owner.interceptors) {
      const matches = matchesOf(element, node, type, marks)
      if (matches.length === 0) continue
      const start = node.edges.length - first
      node.sinkTo(owner)
      linker.addEdges(node, level, element.dependencies, (index) => `dependency ${index + 1} of the interceptor of ${String(matches[0].method)}`)
      for (const match of matches) {
        unhandled.delete(match as Mark)
        append(layers, match.method, { intercept: element.intercept, options: match.options, start, end: node.edges.length - first })
      }
    }
  }

  for (const { marker, method } of unhandled) {
    node.sinkTo(level)
    const problem = { what: `marks ${String(method)} with @${marker.name}(), which no interceptor handles`, fix: `Add binder.intercept(${marker.name}, dependencies, fn) to a module, or remove the marker.` }
    refuse(node, problem, marker, 'unhandled')
  }
  return layers.size === 0 ? undefined : subclass(type, layers, node.edges.length > first)
}

function matchesOf (element: ElementOf<'interceptor'>, node: Node, type: ClassKey, marks: readonly Mark[]): Array<Pick<Mark, 'method' | 'options'>> {
  const { matcher } = element
  if (isMarker(matcher)) return marks.filter((mark) => mark.marker === matcher)
  try {
    return methodsOf(type).filter((method) => matcher(type, method)).map((method) => ({ method, options: undefined }))
  } catch (error) {
    refuse(node, { what: "made an interceptor's matcher throw", detail: `${describeError(error)} (${element.source})`, fix: 'A matcher is asked about every class and method.' }, element, 'threw')
    return []
  }
}

function methodsOf (type: ClassKey): string[] {
  const isMethod = new Map<string, boolean>([['constructor', false]])
  for (let prototype: unknown = type.prototype; prototype !== null && prototype !== Object.prototype; prototype = Object.getPrototypeOf(prototype)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (!isMethod.has(name)) isMethod.set(name, typeof value === 'function')
    }
  }
  return [...isMethod.keys()].filter((name) => isMethod.get(name))
}

function subclass (type: ClassKey, layers: ReadonlyMap<string | symbol, readonly Layer[]>, hasValues: boolean): Build {
  // The base constructor may call its own methods, before the subclass's field exists.
  let building: unknown[] | undefined
  let valuesOf: (target: unknown) => unknown[] | undefined

  class Intercepted extends (type as unknown as new (...parameters: unknown[]) => object) {
    readonly #values = building

    static {
      valuesOf = (target) => Object(target) === target && #values in (target as object) ? (target as Intercepted).#values : building
    }
  }
  Object.defineProperty(Intercepted, 'name', { value: type.name })
  subclasses.add(Intercepted)

  for (const [method, around] of layers) {
    const override = function (this: object, ...args: unknown[]): unknown {
      const values = hasValues ? valuesOf(this) : []
      if (values === undefined) throw detachedMethod(nameOf(type), String(method))
      const run = (depth: number, args: unknown[]): unknown => {
        // Looked up on each call, so that a test can still stub the prototype.
        if (depth === around.length) return Reflect.apply(Reflect.get(type.prototype as object, method) as Callback, this, args)
        const { intercept, options, start, end } = around[depth]
        const call: MethodCall<unknown> = { target: this, method, args, options, proceed: (...changed) => run(depth + 1, changed.length > 0 ? changed : call.args) }
        return intercept(call, ...values.slice(start, end))
      }
      return run(0, args)
    }
    const { name, length } = Reflect.get(type.prototype as object, method) as Callback
    Object.defineProperties(override, { name: { value: name }, length: { value: length } })
    Object.defineProperty(Intercepted.prototype, method, { value: override, writable: true, configurable: true })
  }

  return (parameters, values) => {
    const outer = building
    building = values
    try {
      return new Intercepted(...parameters)
    } finally {
      building = outer
    }
  }
}
