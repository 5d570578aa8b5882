/** Knows which request is running. AsyncLocalStorage costs nothing until its first `run`, which only an ambient injector makes. */
import { AsyncLocalStorage } from 'node:async_hooks'
import { noCurrentInjector } from '../../errors/run-faults.js'
import type { Graph } from '../../graph/graph.js'
import type { Container } from '../container/container.js'
import type { Context } from './context.js'
import type { RequestInjector } from '../base/injector.js'

/** A running request. Its scope is opened only when someone asks. */
export interface Frame {
  readonly graph: Graph
  readonly getScope: () => Context
  /** The requests of other root injectors that it runs within. */
  readonly outer: readonly Frame[]
}

const storage = new AsyncLocalStorage<Frame | undefined>()
const NO_FRAMES: readonly Frame[] = []

export function createFrame ({ graph }: Container, getScope: () => Context): Frame {
  const current = storage.getStore()
  if (current === undefined) return { graph, getScope, outer: NO_FRAMES }
  // Leaving out its own injector's keeps a job that schedules the next from holding on to all before it.
  return { graph, getScope, outer: [current, ...current.outer].filter((frame) => frame.graph !== graph).map((frame) => ({ ...frame, outer: NO_FRAMES })) }
}

export function runInFrame<Args extends unknown[], Result> (frame: Frame, run: (...args: Args) => Result, ...args: Args): Result {
  return storage.run(frame, run, ...args)
}

export function runInRequest<Result> (context: Context, run: () => Result): Result {
  const { container } = context
  return !container.ambient || runningRequest(container) === context ? run() : storage.run(createFrame(container, () => context), run)
}

export function isInRequest (): boolean {
  return storage.getStore() !== undefined
}

export function runOutsideRequests<Args extends unknown[], Result> (run: (...args: Args) => Result, ...args: Args): Result {
  return isInRequest() ? storage.run(undefined, run, ...args) : run(...args)
}

export function runningRequest ({ graph }: Container): Context | undefined {
  const frame = storage.getStore()
  return (frame?.graph === graph ? frame : frame?.outer.find((outer) => outer.graph === graph))?.getScope()
}

/** The injector of the request that is running. It needs the option `ambient: true`, or a singleton with a provider of a request object. */
export function currentInjector (): RequestInjector {
  const frame = storage.getStore()
  if (frame === undefined) throw noCurrentInjector()
  return frame.getScope().injector as RequestInjector
}
