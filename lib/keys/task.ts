// Only the type of the scope comes from the runtime, so nothing is loaded from there.
// eslint-disable-next-line @typescript-eslint/no-restricted-imports
import type { RequestInjector } from '../runtime/base/injector.js'
import { Wrapper, type CheckedList, type Dependency, type ResolvedList } from './dependency.js'

/** How a task prepares the scope of each call. */
export interface TaskOptions<Input> {
  /** Gives the scope its seeds, before any service is built. */
  readonly seed?: ((scope: RequestInjector, input: Input) => unknown) | undefined
  /** The fields that go on every log line of the scope, such as a job's id. */
  readonly logFields?: ((input: Input) => object | undefined) | undefined
}

/** @internal The arguments of `task`. They are checked at boot, so that a bad one is reported with the other faults. */
export interface TaskParts {
  readonly dependencies: unknown
  readonly run: unknown
  readonly options: unknown
}

/**
 * A dependency that arrives as a function, for a queue's worker or a timer. Each call opens a request scope, awaits the
 * dependencies, calls `run(input, ...services)`, and closes the scope before its promise settles.
 */
export function task<const Deps extends readonly Dependency[], Result, Input = void> (
  dependencies: CheckedList<Deps>,
  run: (input: Input, ...services: ResolvedList<Deps>) => Result,
  options?: TaskOptions<NoInfer<Input>>
): Wrapper<(input: Input) => Promise<Awaited<Result>>> {
  return new Wrapper('task', { dependencies, run, options } satisfies TaskParts)
}
