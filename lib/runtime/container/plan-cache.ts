import { toError, toRequestError, type Fault } from '../../errors/fault.js'
import { toolStage } from '../../errors/run-faults.js'
import type { Level } from '../../graph/model/level.js'
import { dependencyEntry, membersEntry, type Entry } from '../../graph/nodes/consumers.js'
import type { ClassKey } from '../../keys/key.js'
import { logFailure } from '../base/log.js'
import type { Context } from '../scope/context.js'
import { refusal } from '../scope/ownership.js'
import type { Plan } from '../scope/plan.js'
import type { Container } from './container.js'

/** Has the plan for each dependency that one level has been asked for. What is new is linked and checked, once. */
export class PlanCache {
  /** The classes that were given to `injectMembers` or `getMembersInjector`. */
  readonly members = new Map<ClassKey, Plan>()
  // It is weak, because a wrapper around a new forward() is a new dependency on each call.
  private readonly plans = new WeakMap<object, Plan>()
  private lastSeed: { readonly key: unknown, readonly plan: Plan } | undefined = undefined

  constructor (readonly container: Container, readonly level: Level) {}

  planOf (dependency: unknown, context: Context): Plan {
    return this.plans.get(dependency as object) ?? this.add(dependency, context)
  }

  /** Does the same for `seed`, which tends to be given one key over and over. */
  seedPlanOf (key: unknown, context: Context): Plan {
    const { lastSeed } = this
    return lastSeed !== undefined && lastSeed.key === key ? lastSeed.plan : this.changeSeed(key, context)
  }

  membersPlanOf (type: ClassKey, context: Context): Plan {
    const plan = this.members.get(type) ?? this.link(membersEntry(this.level, type), context)
    this.members.set(type, plan)
    return plan
  }

  /** Adds an entry to the graph, or throws its first fault. */
  link (entry: Entry, context: Context): Plan {
    const { container } = this
    const { graph, family } = container
    if (context.isClosed || container.hasEnded) throw refusal(context)
    // Such a graph may have cycles, which no plan can follow.
    if (graph.keepsFaults) throw toolStage()

    const addition = graph.addEntries([entry], container.ambient || !graph.isSettled)
    if (addition.faults.length > 0) throw this.refuse(addition.faults[0], context)
    family.takeIn(addition, container)
    return container.planOf(addition.result[0])
  }

  private changeSeed (key: unknown, context: Context): Plan {
    const plan = this.planOf(key, context)
    this.lastSeed = { key, plan }
    return plan
  }

  private add (dependency: unknown, context: Context): Plan {
    const plan = this.link(dependencyEntry(this.level, dependency), context)
    this.plans.set(dependency as object, plan)
    return plan
  }

  /** The caller may be a handler, so file paths go to the log alone. */
  private refuse (fault: Fault, { log }: Context): Error {
    logFailure(log, toError(fault), fault.path ?? [], 'the injector was asked for something that is wired wrongly')
    return toRequestError(fault)
  }
}
