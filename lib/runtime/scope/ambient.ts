/**
 * Knows which request is running. An AsyncLocalStorage costs nothing until its first `run`, which only an injector
 * with the ambient scope on ever makes.
 */
import { AsyncLocalStorage } from 'node:async_hooks'
import { noCurrentInjector } from '../../errors/run-faults.js'
import type { Graph } from '../../graph/graph.js'
import type { RequestInjector } from '../base/injector.js'
import type { Context } from './context.js'
import type { Owner } from './owner.js'

/** A running request. Its scope is opened only when someone asks for it. */
export interface Frame {
  readonly graph: Graph
  readonly getScope: () => Context
  /** The requests of other root injectors that it runs within. */
  readonly outer: readonly Frame[]
}

const storage = new AsyncLocalStorage<Frame | undefined>()
const NO_FRAMES: readonly Frame[] = []

export function createFrame ({ graph }: Owner, getScope: () => Context): Frame {
  const current = storage.getStore()
  if (current === undefined) return { graph, getScope, outer: NO_FRAMES }

  // A job may schedule the next one. Its own injector's frames are left out, or it would keep all earlier jobs alive.
  const foreign = [current, ...current.outer].filter((frame) => frame.graph !== graph)
  return { graph, getScope, outer: foreign.map((frame) => ({ ...frame, outer: NO_FRAMES })) }
}

export function runInFrame<Args extends unknown[], Result> (
  frame: Frame, run: (...args: Args) => Result, ...args: Args
): Result {
  return storage.run(frame, run, ...args)
}

export function runInRequest<Result> (context: Context, run: () => Result): Result {
  const { container } = context
  if (!container.ambient || runningRequest(container) === context) return run()
  return storage.run(createFrame(container, () => context), run)
}

export function runOutsideRequests<Result> (run: () => Result): Result {
  return storage.getStore() === undefined ? run() : storage.run(undefined, run)
}

export function isInRequest (): boolean {
  return storage.getStore() !== undefined
}

export function runningRequest ({ graph }: Owner): Context | undefined {
  const innermost = storage.getStore()
  const frame = innermost?.graph === graph ? innermost : innermost?.outer.find((outer) => outer.graph === graph)
  return frame?.getScope()
}

/**
 * The injector of the request that is running. It needs the option `ambient: true`, or a singleton with a provider of
 * a request object.
 */
export function currentInjector (): RequestInjector {
  const frame = storage.getStore()
  if (frame === undefined) throw noCurrentInjector()
  return frame.getScope().injector as RequestInjector
}
