/** All that a host, such as the Fastify plugin, needs of the runtime. */
import { toCreationError } from '../errors/fault.js'
import type { Source } from '../errors/source.js'
import { listEntry } from '../graph/consumers.js'
import type { Host } from './built-ins.js'
import { Container, type RequestScope } from './container.js'
import { enter } from './enter.js'
import type { InjectorOptions } from './options.js'
import { Pending } from './pending.js'
import type { Plan } from './plan.js'
import { start } from './start.js'

export type { Module } from '../modules/binder.js'
export { createFrame, runInFrame, type Frame } from './ambient.js'
export type { Container, RequestScope } from './container.js'
export type { RequestLifetime } from './context.js'
export type { Injector, RequestInjector } from './injector.js'
export { checkOptions, type InjectorOptions } from './options.js'
export type { Plan } from './plan.js'

/** Boots a root whose overrides and need of the ambient scope stay open until `settle`. */
export function bootContainer (modules: unknown, options: InjectorOptions, host: Host): Promise<Container> {
  return Container.boot(modules, options, host)
}

/** The dependencies of one route. */
export interface Need {
  readonly container: Container
  readonly deps: readonly unknown[]
  readonly name: string
  readonly source: Source
}

/** Ends the boot: checks all routes at once, judges the overrides and starts what is new. On a fault, rolls everything back. */
export async function settle (root: Container, needs: readonly Need[]): Promise<void> {
  const { result, nodes, faults } = root.graph.settle(needs.map(({ container, deps, name, source }) => listEntry(container.table.level, deps, name, source)))
  if (faults.length > 0) {
    await root.rollBack()
    throw toCreationError(faults)
  }
  for (const node of result) node.level.consumers.push(node)
  await start(root, nodes)
}

/** A plan that gives an array of the dependencies. Worth keeping: it is linked anew on each call. */
export function planList (container: Container, deps: readonly unknown[]): Plan {
  return container.table.link(listEntry(container.table.level, deps), container.caller)
}

/** The array at once, unless something in it must be waited for. */
export function resolveList (scope: RequestScope, plan: Plan): unknown[] | Promise<unknown[]> {
  const result = enter(plan, scope, true)
  return result instanceof Pending ? result.promise.then(({ value }) => value as unknown[]) : result as unknown[]
}
