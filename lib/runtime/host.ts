/** All that a host, such as the Fastify plugin, needs of the runtime. */
import type { Source } from '../errors/source.js'
import type { Level } from '../graph/model/level.js'
import { listEntry } from '../graph/nodes/consumers.js'
import type { ClassKey, Key } from '../keys/key.js'
import type { InjectorOptions } from './base/options.js'
import { Pending, type Listener } from './base/pending.js'
import { boot, failIfAny } from './container/boot.js'
import { BoundInjector } from './container/bound-injector.js'
import type { Host } from './container/built-ins.js'
import type { Container, RequestScope } from './container/container.js'
import { missingDecorators } from './container/decorations.js'
import { callOnReady, start } from './container/start.js'
import { enter, enterWaiting, report } from './execute/enter.js'
import { throwFailures } from './scope/cleanup.js'
import type { Plan } from './scope/plan.js'

export type { Module } from '../modules/binder.js'
export { LONGEST_TIMER } from './base/deadline.js'
export type { Injector, RequestInjector } from './base/injector.js'
export { logFailure, type Log } from './base/log.js'
export { checkOptions, type InjectorOptions } from './base/options.js'
export type { Host } from './container/built-ins.js'
export type { Container, RequestScope } from './container/container.js'
export type { createInjector } from './container/create-injector.js'
export { createFrame, runInFrame, type Frame } from './scope/ambient.js'
export type { RequestLifetime } from './scope/context.js'
export type { Plan } from './scope/plan.js'

/** Boots a root that the host goes on adding to, until it calls `settle` and then `ready`. */
export function bootContainer (modules: unknown, options: InjectorOptions, host: Host): Promise<Container> {
  return boot({ modules, options, host })
}

/** The dependencies of one entry point, such as a route. */
export interface Need {
  readonly container: Container
  readonly deps: readonly unknown[]
  readonly name: string
  readonly source: Source
}

/** Checks all entry points and overrides at once, and starts what is new. On a fault, it rolls everything back. */
export async function settle (root: Container, needs: readonly Need[]): Promise<void> {
  const { family, graph } = root
  const entries = needs.map(({ container, deps, name, source }) => listEntry(container.plans.level, deps, name, source))
  const addition = graph.settle(entries)
  family.unfinished.push(addition.nodes)

  const faults = [...addition.faults, ...missingDecorators(root, family.unfinished.flat())]
  if (family.report === undefined) await failIfAny(root, faults)
  else family.report(faults, addition.warnings)

  for (const node of addition.result) node.level.consumers.push(node)
  family.takeIn(addition, root)
  await failIfAny(root, await start(root, addition.nodes))
}

/** Ends the boot, with the `onReady` functions of the root and its children. On a failure, it rolls everything back. */
export async function ready (root: Container): Promise<void> {
  const nodes = root.family.unfinished.splice(0).flat()
  await failIfAny(root, await callOnReady(root, nodes))
}

/** Closes one injector of a host that is shutting down. They all stop first, and share one `closeTimeout`. */
export async function closeWithHost (container: Container): Promise<void> {
  throwFailures(await container.shutdown.closeWithHost())
}

/** Makes a plan that gives an array of the dependencies. It is linked anew on each call, so it is worth keeping. */
export function planList (container: Container, deps: readonly unknown[]): Plan {
  return container.plans.link(listEntry(container.plans.level, deps), container.singletons.caller)
}

/** Gives the array of a list that never waits. */
export function resolveList (scope: RequestScope, plan: Plan): unknown[] {
  return enter(plan, scope) as unknown[]
}

/** Hears how a list that had to wait has ended. Neither method may throw. */
export interface ListListener {
  onValue (services: unknown[]): void
  /** The error is the one for the user, and has been logged. */
  onError (error: unknown): void
}

/**
 * Gives the array of a list that may wait, if all of it is there. Otherwise it gives `undefined`, and calls the
 * listener later, in the async context of this call.
 */
export function resolveListThen (scope: RequestScope, plan: Plan, listener: ListListener): unknown[] | undefined {
  const result = enterWaiting(plan, scope)
  if (!Pending.is(result)) return result as unknown[]
  result.addListener(new ListCaller(listener), scope)
  return undefined
}

class ListCaller implements Listener<RequestScope> {
  constructor (private readonly listener: ListListener) {}

  onValue (services: unknown[]): void {
    this.listener.onValue(services)
  }

  onFailure (thrown: unknown, scope: RequestScope): void {
    this.listener.onError(report(thrown, scope))
  }
}

/** What an inspection reads of an injector. */
export interface Wiring {
  readonly level: Level
  /** Binds the key just in time, or throws the fault that `get` would. */
  link (key: Key): void
  /** Gives the classes that were given to `injectMembers` or `getMembersInjector`. */
  injectedTypes (): ClassKey[]
}

/** Gives `undefined` for anything that is not an injector of this copy of the package. */
export function wiringOf (injector: unknown): Wiring | undefined {
  const plans = BoundInjector.plansOf(injector)
  if (plans === undefined) return undefined
  return {
    level: plans.level,
    link: (key) => { plans.planOf(key, plans.container.singletons.caller) },
    injectedTypes: () => [...plans.members.keys()]
  }
}
