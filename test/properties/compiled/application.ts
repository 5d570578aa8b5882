/** Turns a scenario's services into real classes and factories, which tell a journal of all that happens to them. */
import {
  ABORT_SIGNAL, allOf, assisted, customScope, factoryOf, forward, Injector, keyedScope, LOGGER, mapOf, named, optional,
  provider, REQUEST, STAGE, task, token
} from 'fastify-injector'
import type { Journal } from './journal.js'
import type { Need, Scenario, Service } from './scenario.js'

const Unbound = token('Unbound')
const User = token<any>('User')
const Account = token<string>('Account')
export const TenantId = token<string>('TenantId')
const forEver = customScope('for ever')
export const perTenant = keyedScope('tenant', TenantId, { maxIds: 2 })
const SCOPES = { custom: forEver, keyed: perTenant }

async function afterTicks<T> (ticks: number, then: () => T): Promise<T> {
  for (let tick = 0; tick < ticks; tick++) await null
  return then()
}

export function isOccasion (occasions: number | undefined, count: number): boolean {
  return ((occasions ?? 0) >> (count % 7) & 1) === 1
}

export class Application {
  readonly keys
  readonly seeds
  /** A scenario's mischief begins after the boot, which it would otherwise often fail. */
  hasBooted = false
  /** The request injectors, which are the only ones that a service may close. */
  readonly scopes = new WeakSet<object>()
  readonly #assisted
  #meddling = 0

  constructor (private readonly scenario: Scenario, private readonly journal: Journal) {
    const { services } = scenario
    this.keys = services.map(({ name }, index) => token(index % 2 === 0 ? name : `${name}${index}`))
    this.seeds = [...this.keys.filter((_, index) => services[index].kind === 'seed'), REQUEST]
    this.#assisted = this.keys.map((key, index) => class Assisted {
      static inject = [assisted(), key]
      constructor (...values) { journal.made(`assisted ${index}`, this, values) }
    })
  }

  dependencyOf ({ as, service }: Need) {
    const key = this.keys[service]
    return {
      itself: key,
      optional: optional(key),
      provider: provider(key),
      task: task([key], (_input, value) => this.journal.tell('task ran', value), {
        seed: (scope) => this.seeds.forEach((seed) => scope.seed(seed, 'seeded by a task'))
      }),
      forward: forward(() => key),
      allOf: allOf(named(key, 'list')),
      mapOf: mapOf(named(key, 'list')),
      factoryOf: factoryOf(this.#assisted[service]),
      unbound: optional(Unbound),
      injector: Injector,
      logger: LOGGER,
      request: REQUEST,
      signal: ABORT_SIGNAL,
      id: TenantId,
      user: User
    }[as]
  }

  configure (binder): void {
    binder.bindScope(forEver, (_key, create) => {
      let kept
      return () => (kept ??= { value: create() }).value
    })
    this.#bindId(binder)
    for (const [index, service] of this.scenario.services.entries()) {
      const key = this.keys[index]
      const { kind, scope, disposal } = service
      const lifetime = this.#bind(binder, index, service)
      if (kind !== 'value' && kind !== 'seed') lifetime.in(SCOPES[scope] ?? scope)
      if (kind !== 'link' && scope !== 'custom' && (disposal === 'onDispose' || disposal === 'failing')) {
        lifetime.onDispose((value) => {
          this.journal.disposed(value)
          if (disposal === 'failing') throw this.journal.error()
        })
      }
      if (service.commit !== 'none') {
        lifetime.onRollback((value) => this.journal.tell('rolled back', value)).onCommit((value) => {
          this.journal.tell('committed', value)
          if (service.commit === 'fails') throw this.journal.error()
        })
      }
      if (service.decorated) binder.decorate(key, [], (inner) => this.journal.made(`decorator ${index}`, {}, [inner]))
      binder.multibind(named(key, 'list'), service.name).to(key)
      binder.multibind(named(key, 'list')).toFactory([], () => this.journal.made(`contribution ${index}`, {}, []))
    }
  }

  #bindId (binder): void {
    const { id, user } = this.scenario
    let count = 0
    const derive = (from) => this.journal.made('id', `tenant ${count++ % 3}`, [from])
    binder.bind(User)[user]([], () => this.journal.made('user', {}, [])).in('request')
    if (id === 'link') binder.bind(TenantId).to(Account)
    binder.bind(id === 'link' ? Account : TenantId)[id === 'link' ? 'toFactory' : id]([User], derive).in('request')
  }

  #bind (binder, index: number, service: Service) {
    const builder = binder.bind(this.keys[index])
    const needs = service.needs.map((need) => this.dependencyOf(need))
    const tools = service.meddles === undefined ? [] : [Injector, provider(this.#keyAt(service.meddles.service))]
    const behave = this.#behaviourOf(index, service)
    const create = (...values) => {
      const { object } = behave({}, values)
      const plain = { undefined, null: null, zero: 0 }
      if (service.gives in plain) return plain[service.gives]
      // A promise cannot carry a thenable, and a need may be one.
      if (service.gives === 'object' || service.kind === 'async') return object
      return service.gives === 'thenable' ? Object.assign(object, { then () {} }) : values[tools.length]
    }

    switch (service.kind) {
      case 'value':
        return builder.toValue(service.gives === 'undefined' ? undefined : this.journal.made(`value ${index}`, {}, []))
      case 'seed': return builder.toSeed()
      case 'link': return builder.to(needs[0])
      case 'factory': return builder.toFactory([...tools, ...needs], create)
      case 'async': return builder.toAsyncFactory([...tools, ...needs], (...values) => {
        this.journal.calledAsync(index, values)
        return service.ticks === 0 ? create(...values) : afterTicks(service.ticks, () => create(...values))
      })
      case 'provided': return builder.toProvider(class Provider {
        static inject = [...tools, ...needs]
        declare get: () => unknown
        constructor (...values) { this.get = () => create(...values) }
      })
      case 'choice': return builder.toChoice([...tools, needs[0]], (...values) => {
        const { count } = behave({}, values)
        return count % 7 === 6 && this.hasBooted ? 'no such option' : `option ${count % needs.length}`
      }, Object.fromEntries(needs.map((need, position) => [`option ${position}`, need])))
      case 'class': {
        const members = needs.splice(Math.max(0, needs.length - (service.members ?? 0)))
        const type = this.#classOf(service, behave, members)
        const isWork = (other, method) => other === type && method === 'work'
        if (service.intercepted) binder.intercept(isWork, [STAGE], (call) => call.proceed())
        return builder.toClass(type, [...tools, ...needs])
      }
    }
  }

  #classOf (service: Service, behave, members) {
    const { journal } = this
    const fail = (count: number) => this.#fail(service, count)
    class Built {
      static injectMembers = members.length === 0 ? {} : { field: members[0], fill: members.slice(1) }
      field
      #count

      constructor (...values) {
        this.#count = behave(this, values).count
        const { disposal } = service
        const hasField = disposal === 'field' || (disposal === 'field at times' && this.#count % 3 === 2)
        if (hasField) this[Symbol.dispose] = () => journal.disposed(this)
      }

      fill (...values) {
        journal.tell('filled', this, this.field, ...values)
        if (service.throws?.inMember === true) fail(this.#count)
      }

      work () {}
    }
    if (service.disposal === 'dispose') Built.prototype[Symbol.dispose] = function () { journal.disposed(this) }
    if (service.disposal === 'asyncDispose') {
      Built.prototype[Symbol.asyncDispose] = function () { return afterTicks(1, () => journal.disposed(this)) }
    }
    return Object.defineProperty(Built, 'name', { value: service.name })
  }

  #behaviourOf (index: number, service: Service) {
    let constructions = 0
    return (object, values: unknown[]) => {
      const count = constructions++
      this.journal.made(`${service.kind} ${index}`, object, values)
      const mayMeddle = this.hasBooted && this.#meddling < 2
      if (mayMeddle && isOccasion(service.meddles?.on, count)) this.#meddle(service.meddles, values)
      if (service.throws?.inMember === false || service.kind !== 'class') this.#fail(service, count)
      return { object, count }
    }
  }

  #fail ({ throws }: Service, count: number): void {
    if (!this.hasBooted || !isOccasion(throws?.on, count)) return
    const thrown = { error: this.journal.error(), text: 'thrown text', undefined }[throws.what]
    throw thrown
  }

  #keyAt (index: number) {
    return this.keys[index % this.keys.length]
  }

  #meddle ({ how, service }: Service['meddles'], [injector, lazy]: any[]): void {
    if (this.journal.isLong) return
    const failed = (error) => this.journal.failed(error)
    this.#meddling++
    try {
      if (how === 'seed') injector.seed(this.seeds[0], 'seeded in mid-construction')
      else if (how === 'close' && this.scopes.has(injector)) injector.close().catch(failed)
      else this.journal.tell('meddled', how === 'provider' ? lazy.get() : injector.get(this.#keyAt(service)))
    } catch (error) {
      if (how !== 'catching' && how !== 'seed') throw error
      failed(error)
    } finally {
      this.#meddling--
    }
  }
}
