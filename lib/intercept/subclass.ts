/** Intercepts methods by subclassing, which keeps self-calls, `#private` fields and `instanceof` working. */
import { classOf } from '../errors/opaque.js'
import { detachedMethod } from '../errors/run-faults.js'
import { nameOf, type ClassKey } from '../keys/key.js'
import type { MethodCall } from '../modules/binder.js'
import type { Callback } from '../modules/elements.js'

/** One interceptor around one method. Its dependencies are those from `start` to `end` of the object's values. */
export interface Layer {
  readonly intercept: Callback
  readonly options: unknown
  readonly start: number
  readonly end: number
}

/** Makes an object from its constructor's parameters and its interceptors' dependencies. */
export type Build = (parameters: unknown[], values: unknown[]) => unknown

const subclasses = new WeakSet<object>()

// An object keeps its interceptors' dependencies in a hidden property. A #private field would not do, because a call
// through a Proxy of the object could not read it.
const VALUES = Symbol('values')
const valuesOfFrozen = new WeakMap<object, unknown[]>()

/** Whether an injector built the object with its interceptors. */
export function isIntercepted (value: unknown): boolean {
  const type = classOf(value)
  return type !== undefined && subclasses.has(type)
}

/** Gives the function that builds the class with the layers around its methods, outermost first. */
export function subclass (
  type: ClassKey,
  layers: ReadonlyMap<string | symbol, readonly Layer[]>,
  hasValues: boolean
): Build {
  const prototype = type.prototype as Record<string | symbol, Callback>
  // The constructor may call its own methods, before the object has its values.
  let building: unknown[] | undefined

  class Intercepted extends (type as unknown as new (...parameters: unknown[]) => object) {}
  Object.defineProperty(Intercepted, 'name', { value: type.name })
  subclasses.add(Intercepted)

  for (const [method, around] of layers) {
    const override = function (this: { [VALUES]?: unknown[] }, ...args: unknown[]): unknown {
      const values = hasValues ? this?.[VALUES] ?? valuesOfFrozen.get(this) ?? building : []
      if (values === undefined) throw detachedMethod(nameOf(type), String(method))
      const run = (depth: number, args: unknown[]): unknown => {
        // The method is looked up on each call, so that a test can still stub the prototype.
        if (depth === around.length) return Reflect.apply(prototype[method], this, args)

        const { intercept, options, start, end } = around[depth]
        const call: MethodCall<unknown> = {
          target: this,
          method,
          args,
          options,
          proceed: (...changed) => run(depth + 1, changed.length > 0 ? changed : call.args)
        }
        return intercept(call, ...values.slice(start, end))
      }
      return run(0, args)
    }
    const { name, length } = prototype[method]
    Object.defineProperties(override, { name: { value: name }, length: { value: length } })
    Object.defineProperty(Intercepted.prototype, method, { value: override, writable: true, configurable: true })
  }

  if (!hasValues) return (parameters) => new Intercepted(...parameters)
  return (parameters, values) => {
    const outer = building
    building = values
    try {
      const object = new Intercepted(...parameters)
      if (!Reflect.defineProperty(object, VALUES, { value: values })) valuesOfFrozen.set(object, values)
      return object
    } finally {
      building = outer
    }
  }
}
