import type { Action } from '../../graph/model/action.js'
import type { Node } from '../../graph/model/node.js'
import type { Mode } from '../base/mode.js'
import type { Cell } from './cell.js'
import type { Context } from './context.js'
import type { Owner } from './owner.js'

/** Gives the plan's value or, only if the mode can wait, a `Pending`. It throws nothing but a `Failure`. */
export type Run = (plan: Plan, context: Context, mode: Mode, assistedArguments?: unknown[]) => unknown

export type Compiled = (context: Context) => unknown

/**
 * How a plan gets its value.
 * - `sync`: it never waits, and can be compiled.
 * - `awaitFirst`: all that it waits for is kept by a scope. Once that is built, the rest runs at once as compiled code.
 * - `interpret`: what it needs depends on a choice or an id, or it waits in the middle of its own construction.
 */
export type Strategy = 'sync' | 'awaitFirst' | 'interpret'

/** Something that an `awaitFirst` plan builds ahead. */
export interface Prerequisite {
  readonly plan: Plan
  /** The nodes that lead to it, for the paths in errors and logs. */
  readonly above: readonly Node[]
}

/** A node that is ready to run. The planner makes one for each node, when it is first needed. */
export interface Plan {
  readonly node: Node
  readonly action: Action
  /** The name of the key that it gives, for messages. */
  readonly name: string
  /** The injector that its binding lives in. */
  readonly owner: Owner
  readonly dependencies: readonly Plan[]
  /** The plan that gives the id, if it is in a keyed scope. */
  readonly idPlan: Plan | undefined
  /** The node that asks for it, if what it gives depends on that: a logger, an injector or something lazy. */
  readonly holder: Node | undefined

  /** Which kind of scope keeps its object. Values and seeds are not built, so nothing has to keep them. */
  readonly cachedIn: 'singleton' | 'keyed' | 'custom' | 'request' | 'nothing'
  /** Holds a value or a singleton. In a custom scope it only tells whether the object is being built. */
  readonly cell: Cell
  /** The property of a request's `Slots` that holds its object. */
  readonly slot: string
  /** The property that holds a `Pending` of the object while that is being built. */
  readonly underwaySlot: string
  /** Set for the two seeds that a context keeps in a field of its own, and not in a slot. */
  readonly field: 'request' | 'reply' | undefined

  /** Whether it builds the id of a keyed scope. A job may seed that, and then nothing under it is needed. */
  readonly isScopeId: boolean
  readonly needsRequest: boolean
  readonly isAsyncFactory: boolean
  /** Whether it, or something that it needs, is async and was not yet built when it was planned. */
  readonly waits: boolean
  readonly strategy: Strategy
  /** How much stack it may use, counted in links of a chain. */
  readonly stackCost: number
  /** The engine's entry. Parts of the engine call each other through it, so that none has to import another. */
  readonly run: Run

  /** The engine fills in the rest as the plan is used. */
  uses: number
  compiled: Compiled | undefined
  /** These two are the same for callers that can wait, if its strategy is `awaitFirst`. */
  waitingUses: number
  compiledWaiting: Compiled | undefined
  /** For an async factory whose prerequisites have arrived: builds its arguments and calls it. */
  compiledCall: Compiled | undefined
  prerequisites: readonly Prerequisite[] | undefined
  /** What a provider, a factory or a task resolves. It may lead back to this plan, so it is looked up late. */
  target: Plan | undefined
  /** The function that its custom scope gave for it. */
  fromCustomScope: (() => unknown) | undefined
}

export function targetOf (plan: Plan): Plan {
  plan.target ??= plan.owner.planOf(plan.node.edges[0].node, plan.holder)
  return plan.target
}

/** Whether `cell.value` is what the plan gives, now and for ever. */
export function isConstant ({ cell }: Plan): boolean {
  return cell.state === 'ready'
}

/** Whether the plan makes a `Pending` of its own, and does not merely wait for those of its prerequisites. */
export function waitsInline (plan: Plan): boolean {
  return plan.waits && (plan.isAsyncFactory || plan.strategy === 'interpret') && !isConstant(plan)
}
