import { withoutPlaces } from '../../errors/fault.js'
import { classOf, isArray, isInstance, peek } from '../../errors/opaque.js'
import { idleInRequest, invalidArgument, invalidScopeId, tooManyArguments } from '../../errors/run-faults.js'
import { ARGUMENTS_ON_STACK } from '../../graph/check/size.js'
import type { Provider } from '../../keys/dependency.js'
import { isClass, type ClassKey } from '../../keys/key.js'
import { KeyedScope } from '../../keys/scopes.js'
import { Injector, type MembersInjector, type RequestInjector } from '../base/injector.js'
import { logFailure } from '../base/log.js'
import { logFieldsOf } from '../base/options.js'
import { ignore } from '../base/pending.js'
import { enter, enterAsync } from '../execute/enter.js'
import { runJob } from '../execute/job.js'
import { providerOf } from '../execute/provider.js'
import { runInRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import { nameOfId } from '../scope/open-ids.js'
import { assertOpenRequest, refusal, whenSettled } from '../scope/ownership.js'
import type { PlanCache } from './plan-cache.js'
import { seed } from './seeds.js'

/**
 * The injector that users hold, a request's or not. It is only a level's plans and a context, so that a request's is
 * nearly free. Types are erased from here on: the abstract class has the signatures that users see.
 */
export class BoundInjector implements Injector {
  // It inherits without `extends`, because calling super() is a tenth of the time of a request.
  static {
    Object.setPrototypeOf(this, Injector)
    Object.setPrototypeOf(this.prototype, Injector.prototype)
  }

  declare [Symbol.asyncDispose]: () => Promise<void>

  readonly #plans: PlanCache
  readonly #context: Context

  constructor (plans: PlanCache, context: Context) {
    this.#plans = plans
    this.#context = context
  }

  static plansOf (injector: unknown): PlanCache | undefined {
    return typeof injector === 'object' && injector !== null && #plans in injector ? injector.#plans : undefined
  }

  get parent (): Injector | undefined {
    const { container, level } = this.#plans
    const context = this.#context
    const isContainersOwn = context === container.singletons.caller && !level.isPrivate
    return isContainersOwn ? container.parent?.injector : context.container.singletons.caller.injector
  }

  get (dependency: unknown): any {
    return enter(this.#plans.planOf(dependency, this.#context), this.#context)
  }

  getAsync (dependency: unknown): Promise<any> {
    try {
      return enterAsync(this.#plans.planOf(dependency, this.#context), this.#context)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  getProvider (dependency: unknown): Provider<any> {
    return providerOf(this.#plans.planOf(dependency, this.#context), this.#context)
  }

  call (dependencies: readonly unknown[], use: (...values: any) => any): any {
    if (!isArray(dependencies)) throw invalidArgument('call()', 'a list of dependencies first', dependencies)
    if (typeof use !== 'function') throw invalidArgument('call()', 'a function after the list', use)
    if (dependencies.length > ARGUMENTS_ON_STACK) throw tooManyArguments('call()', ARGUMENTS_ON_STACK)
    const context = this.#context
    if (!context.isUsable) throw refusal(context)

    const plans = Array.from(dependencies, (dependency) => this.#plans.planOf(dependency, context))
    const invoke = (): unknown => use(...plans.map((plan) => enter(plan, context)))
    return context.kind === 'request' ? runInRequest(context, invoke) : invoke()
  }

  injectMembers (target: object): void {
    checkTarget(target)
    const type = classOf(target)
    this.getMembersInjector(isClass(type) ? type : Object).injectMembers(target)
  }

  getMembersInjector (type: ClassKey): MembersInjector<any> {
    if (!isClass(type)) throw invalidArgument('getMembersInjector()', 'a class', type)
    const plan = this.#plans.membersPlanOf(type, this.#context)
    return {
      injectMembers: (target: object) => {
        checkTarget(target)
        const fill = enter(plan, this.#context) as (target: object) => void
        fill(target)
      }
    }
  }

  async createChildInjector (modules: unknown): Promise<Injector> {
    const { container, level } = this.#plans
    const context = this.#context
    if (context.isClosed) throw refusal(context)
    try {
      return (await container.createChild(modules, {}, undefined, level)).injector
    } catch (error) {
      if (context.lifetime === undefined) throw error
      // Fastify sends the message to the client.
      logFailure(context.log, error, [], 'could not create a child injector')
      throw withoutPlaces(error)
    }
  }

  createScope (options?: unknown): RequestInjector {
    const plans = this.#plans
    return plans.container.createScope(this.#context, plans, options).injector as RequestInjector
  }

  async runInScope (job: (scope: RequestInjector) => any, options?: unknown): Promise<any> {
    if (typeof job !== 'function') throw invalidArgument('runInScope()', 'a function', job)
    const { container, level } = this.#plans
    const logFields = options === undefined ? undefined : logFieldsOf('runInScope()', options)
    const context = container.openJob(this.#context, level, logFields)
    return await runJob(context, () => job(context.injector as RequestInjector))
  }

  evict (scope: unknown, id: unknown): void {
    if (!isInstance(scope, KeyedScope)) throw invalidArgument('evict()', 'a keyedScope first', scope)
    const name = nameOfId(id)
    if (name === undefined) throw invalidScopeId(scope.name, id, [])
    this.#context.container.idsOf(scope).evict(name)
  }

  async whenIdle (): Promise<void> {
    if (this.#context.kind === 'request') throw idleInRequest()
    await this.#context.container.openScopes.whenNone()
  }

  close (): Promise<void> {
    const context = this.#context
    return context.kind === 'request' ? context.close() : this.#plans.container.close()
  }

  seed (key: unknown, value: unknown): void {
    seed(this.#plans, this.#context, key, value)
  }

  hold (work: PromiseLike<unknown>): void {
    const context = this.#context
    assertOpenRequest(context, 'hold()')
    if (typeof peek(work, 'then') !== 'function') throw invalidArgument('hold()', 'a promise', work)
    whenSettled(work, context, ignore, (error) => logFailure(context.log, error, [], 'work that was held failed'))
  }

  async commit (): Promise<void> {
    const context = this.#context
    assertOpenRequest(context, 'commit()')
    await runInRequest(context, () => context.commit())
  }
}

function checkTarget (target: unknown): void {
  if (typeof target !== 'object' || target === null) throw invalidArgument('injectMembers()', 'an object', target)
}
