import { toError, toRequestError } from '../../errors/fault.js'
import { dependencyEntry, membersEntry, type Entry } from '../../graph/nodes/consumers.js'
import type { Level } from '../../graph/model/level.js'
import type { ClassKey } from '../../keys/key.js'
import type { Container } from './container.js'
import type { Context } from '../scope/context.js'
import { refusal } from '../execute/enter.js'
import { logFailure } from '../base/log.js'
import type { Plan } from '../scope/plan.js'

/** The plan for each dependency that has been asked of one level. What is new is linked and checked, once. */
export class Table {
  // Weak, because a wrapper around a new forward() is a new dependency on each call.
  readonly #plans = new WeakMap<object, Plan>()
  #lastSeed: { readonly key: unknown, readonly plan: Plan } | undefined = undefined
  /** The classes that were given to `injectMembers` or `getMembersInjector`. */
  readonly members = new Map<ClassKey, Plan>()

  constructor (readonly container: Container, readonly level: Level) {}

  planOf (dependency: unknown, context: Context): Plan {
    return this.#plans.get(dependency as object) ?? this.#add(dependency, context)
  }

  /** The same, for `seed`, which tends to be given one key over and over. */
  seedPlanOf (key: unknown, context: Context): Plan {
    if (this.#lastSeed === undefined || this.#lastSeed.key !== key) this.#lastSeed = { key, plan: this.planOf(key, context) }
    return this.#lastSeed.plan
  }

  #add (dependency: unknown, context: Context): Plan {
    const plan = this.link(dependencyEntry(this.level, dependency), context)
    this.#plans.set(dependency as object, plan)
    return plan
  }

  membersPlanOf (type: ClassKey, context: Context): Plan {
    const plan = this.members.get(type) ?? this.link(membersEntry(this.level, type), context)
    this.members.set(type, plan)
    return plan
  }

  /** Throws the first fault. The caller may be a handler, so file paths go to the log alone. */
  link (entry: Entry, context: Context): Plan {
    if (context.isClosed || this.container.closed) throw refusal(context)
    const { graph, ambient } = this.container
    const { result: [node], faults: [fault], needsAmbient } = graph.addEntries([entry], ambient || !graph.isSettled)
    if (needsAmbient) this.container.useAmbient()
    if (fault === undefined) return this.container.plans.of(node)
    logFailure(context.log, toError(fault), fault.path ?? [], 'the injector was asked for something that is wired wrongly')
    throw toRequestError(fault)
  }
}
