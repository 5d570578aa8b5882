/** The few things that the runtime must know how to do. Every binding and every wrapper is reduced to one of them. */
import type { Callback } from '../../modules/elements.js'
import type { Node } from './node.js'

/** Calls a function with the values of the node's edges. Classes, factories, lists and decorators all do this. */
export interface Make {
  readonly kind: 'make'
  readonly create: Callback
  readonly withNew?: boolean
  readonly async?: boolean
  /** Whether `create` takes all values as one new array, which it may keep. Only such a node can be of any width. */
  readonly takesArray?: boolean
  /** Takes the new object and the values of the edges from `arity` on, which `create` does not get. */
  readonly fill?: Callback | undefined
  readonly arity?: number
  /** Whether `create` takes the arguments of a `factoryOf` call, as an array before the other values. */
  readonly assisted?: boolean
}

/** Gives a function that opens a request scope on each call. The node's one edge gives the array of services. */
export interface Task {
  readonly kind: 'task'
  /** Takes the input, and then the services. */
  readonly run: Callback
  /** Takes the new request injector and the input. */
  readonly seed: Callback | undefined
  /** Takes the input. */
  readonly logFields: Callback | undefined
}

/** What a node does with the values of its edges. */
export type Action =
  | Make
  | Task
  | { readonly kind: 'value', readonly value: unknown }
  /** Gives the value of its one edge. If it is optional, a seed that was not given becomes `undefined`. */
  | { readonly kind: 'link', readonly optional?: boolean }
  | { readonly kind: 'seed', readonly field?: 'request' | 'reply' }
  /** The node's last edges are the options, one for each name. */
  | { readonly kind: 'choice', readonly pick: Callback, readonly names: readonly string[] }
  /** Gives a provider or a factory. The node's one edge is followed only when that is called. */
  | { readonly kind: 'lazy', readonly form: 'provider' | 'factory' }
  /** Reads a property of the Fastify instance that its one edge gives. If it is optional, that may be absent. */
  | { readonly kind: 'decoration', readonly name: string | symbol, readonly optional?: boolean }
  /** Gives the injector, logger or signal of whichever scope owns the object that `holder` builds. */
  | { readonly kind: 'context', readonly part: 'injector' | 'logger' | 'signal', readonly holder?: Node }
  /** Stands for a fault, and never runs. `absent` means that nothing is bound, which `optional` accepts. */
  | { readonly kind: 'broken', readonly absent?: boolean }

/** Gives the values of the edges as an array. */
export const MAKE_LIST: Make = { kind: 'make', create: (values: unknown[]) => values, takesArray: true }
