import { withoutPlaces } from '../../errors/fault.js'
import { alreadySeeded, invalidArgument, notARequest, notASeed } from '../../errors/run-faults.js'
import type { Provider } from '../../keys/dependency.js'
import { isClass, type ClassKey } from '../../keys/key.js'
import { runInRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import { providerOf } from '../execute/contextual-values.js'
import { enter, enterAsync, refusal } from '../execute/enter.js'
import { Injector, type MembersInjector, type RequestInjector } from '../base/injector.js'
import { own } from '../execute/interpret.js'
import { logFailure } from '../base/log.js'
import type { Plan } from '../scope/plan.js'
import type { Table } from './table.js'

/**
 * The injector that users hold, a request's or not. It is only a level's table and a context, so that a request's is
 * nearly free. Types are erased from here on: the abstract class has the signatures that users see.
 */
export class BoundInjector implements Injector {
  // It inherits without `extends`, because calling super() is a tenth of the time of a request.
  static {
    Object.setPrototypeOf(this, Injector)
    Object.setPrototypeOf(this.prototype, Injector.prototype)
  }

  declare [Symbol.asyncDispose]: () => Promise<void>

  readonly #table: Table
  readonly #context: Context

  constructor (table: Table, context: Context) {
    this.#table = table
    this.#context = context
  }

  static tableOf (injector: unknown): Table | undefined {
    return Object(injector) === injector && #table in (injector as object) ? (injector as BoundInjector).#table : undefined
  }

  get parent (): Injector | undefined {
    const { container, slots } = this.#context
    return slots === undefined && !this.#table.level.isPrivate ? container.parent?.injector : container.injector
  }

  get (dependency: unknown): any {
    return enter(this.#table.planOf(dependency, this.#context), this.#context, false)
  }

  getAsync (dependency: unknown): Promise<any> {
    return enterAsync(() => this.#table.planOf(dependency, this.#context), this.#context)
  }

  getProvider (dependency: unknown): Provider<any> {
    return providerOf(this.#table.planOf(dependency, this.#context), this.#context)
  }

  call (dependencies: readonly unknown[], use: (...values: any) => any): any {
    if (!Array.isArray(dependencies)) throw invalidArgument('call()', 'a list of dependencies first', dependencies)
    if (typeof use !== 'function') throw invalidArgument('call()', 'a function after the list', use)
    const context = this.#context
    if (!context.isUsable) throw refusal(context)
    const plans = Array.from(dependencies, (dependency) => this.#table.planOf(dependency, context))
    const invoke = (): unknown => use(...plans.map((plan) => enter(plan, context, false)))
    return context.slots === undefined ? invoke() : runInRequest(context, invoke)
  }

  injectMembers (target: object): void {
    checkTarget(target)
    this.getMembersInjector(isClass(target.constructor) ? target.constructor : Object).injectMembers(target)
  }

  getMembersInjector (type: ClassKey): MembersInjector<any> {
    if (!isClass(type)) throw invalidArgument('getMembersInjector()', 'a class', type)
    const plan = this.#table.membersPlanOf(type, this.#context)
    return {
      injectMembers: (target: object) => {
        checkTarget(target)
        const fill = enter(plan, this.#context, false) as (target: object) => void
        fill(target)
      }
    }
  }

  async createChildInjector (modules: unknown): Promise<Injector> {
    const context = this.#context
    if (context.isClosed) throw refusal(context)
    try {
      return (await this.#table.container.createChild(modules, {}, undefined, this.#table.level)).injector
    } catch (error) {
      if (context.lifetime === undefined) throw error
      // Fastify sends the message to the client.
      logFailure(context.log, error, [], 'could not create a child injector')
      throw withoutPlaces(error)
    }
  }

  createScope (): RequestInjector {
    return this.#table.container.createScope(this.#table).injector as RequestInjector
  }

  async runInScope (job: (scope: RequestInjector) => any): Promise<any> {
    if (typeof job !== 'function') throw invalidArgument('runInScope()', 'a function', job)
    const context = this.#table.container.createScope(this.#table)
    let result: unknown
    try {
      result = await runInRequest(context, () => job(context.injector as RequestInjector))
    } catch (error) {
      // The job's own error is the one to hear of.
      await context.close().catch((failure: Error & { key: string }) => logFailure(context.log, failure, [failure.key], `could not dispose ${failure.key}`))
      throw error
    }
    await context.close()
    return result
  }

  close (): Promise<void> {
    const context = this.#context
    return context.slots === undefined ? context.container.close() : context.close()
  }

  seed (key: unknown, value: unknown): void {
    const context = openRequest(this.#context, 'seed()')
    const asked = this.#table.seedPlanOf(key, context)
    const plan = asked.action.kind === 'seed' ? asked : seedBehind(asked)
    if (plan === undefined) return
    if (context.seedOf(plan) !== undefined) throw alreadySeeded(plan.name)
    context.keep(plan, value)
    if (plan.node.hooks.onDispose !== undefined) own(plan, context, value)
  }

  hold (work: PromiseLike<unknown>): void {
    const context = openRequest(this.#context, 'hold()')
    if (typeof work?.then !== 'function') throw invalidArgument('hold()', 'a promise', work)
    context.openLedger().hold(work, (error) => logFailure(context.log, error, [], 'work that was held failed'))
  }
}

function openRequest (context: Context, call: string): Context {
  if (context.slots === undefined) throw notARequest(call)
  if (!context.isUsable) throw refusal(context)
  return context
}

function checkTarget (target: unknown): void {
  if (typeof target !== 'object' || target === null) throw invalidArgument('injectMembers()', 'an object', target)
}

/** The seed under a decorated or exposed key. There is none if a test has overridden it, and then seeding does nothing. */
function seedBehind (asked: Plan): Plan | undefined {
  let plan = asked
  while (plan.node.isRelay) plan = plan.dependencies[0]
  if (plan.action.kind === 'seed') return plan
  if (!plan.node.isOverride) throw notASeed(asked.name)
  return undefined
}
