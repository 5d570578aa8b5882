/** All that a host, such as the Fastify plugin, needs of the runtime. */
import { toCreationError } from '../errors/fault.js'
import type { Source } from '../errors/source.js'
import { listEntry } from '../graph/nodes/consumers.js'
import type { Level } from '../graph/model/level.js'
import type { ClassKey, Key } from '../keys/key.js'
import { BoundInjector } from './container/bound-injector.js'
import type { Host } from './container/built-ins.js'
import { Container, type RequestScope } from './container/container.js'
import { enter } from './execute/enter.js'
import type { InjectorOptions } from './base/options.js'
import { Pending } from './base/pending.js'
import type { Plan } from './scope/plan.js'
import { start } from './container/start.js'

export type { Module } from '../modules/binder.js'
export { createFrame, runInFrame, type Frame } from './scope/ambient.js'
export type { Container, RequestScope } from './container/container.js'
export type { RequestLifetime } from './scope/context.js'
export { LONGEST_TIMER } from './base/deadline.js'
export type { Injector, RequestInjector } from './base/injector.js'
export { logFailure, type Log } from './base/log.js'
export type { createInjector } from './container/create-injector.js'
export { checkOptions, type InjectorOptions } from './base/options.js'
export type { Plan } from './scope/plan.js'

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
  const { result, nodes, faults, needsAmbient } = root.graph.settle(needs.map(({ container, deps, name, source }) => listEntry(container.table.level, deps, name, source)))
  if (faults.length > 0) {
    await root.rollBack()
    throw toCreationError(faults)
  }
  if (needsAmbient) root.useAmbient()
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

/** What an inspection reads of an injector. */
export interface Wiring {
  readonly level: Level
  /** Binds the key just in time, or throws the fault that `get` would. */
  link (key: Key): void
  /** The classes that were given to `injectMembers` or `getMembersInjector`. */
  injectedTypes (): ClassKey[]
}

/** Gives `undefined` for anything that is not an injector of this copy of the package. */
export function wiringOf (injector: unknown): Wiring | undefined {
  const table = BoundInjector.tableOf(injector)
  if (table === undefined) return undefined
  return {
    level: table.level,
    link: (key) => { table.planOf(key, table.container.caller) },
    injectedTypes: () => [...table.members.keys()]
  }
}
