/** Turns a scenario's services into real classes and factories, which tell a journal of all that happens to them. */
import {
  ABORT_SIGNAL, allOf, assisted, customScope, factoryOf, forward, Injector, LOGGER, mapOf, named, optional, provider, REQUEST, STAGE, token
} from 'fastify-injector'
import type { Journal } from './journal.js'
import type { Need, Service } from './scenario.js'

const Unbound = token('Unbound')
const forEver = customScope('for ever')

export function isOccasion (occasions: number | undefined, count: number): boolean {
  return ((occasions ?? 0) >> (count % 7) & 1) === 1
}

export class Application {
  readonly keys
  /** A scenario's mischief begins after the boot, which it would otherwise often fail. */
  hasBooted = false
  readonly #assisted
  #meddling = 0

  constructor (private readonly services: Service[], private readonly journal: Journal) {
    this.keys = services.map(({ name }, index) => token(index % 2 === 0 ? name : `${name}${index}`))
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
      forward: forward(() => key),
      allOf: allOf(named(key, 'list')),
      mapOf: mapOf(named(key, 'list')),
      factoryOf: factoryOf(this.#assisted[service]),
      unbound: optional(Unbound),
      injector: Injector,
      logger: LOGGER,
      request: REQUEST,
      signal: ABORT_SIGNAL
    }[as]
  }

  configure (binder): void {
    binder.bindScope(forEver, (_key, create) => {
      let kept
      return () => (kept ??= { value: create() }).value
    })
    for (const [index, service] of this.services.entries()) {
      const key = this.keys[index]
      const { kind, scope, disposal } = service
      const lifetime = this.#bind(binder, index, service)
      if (kind !== 'value' && kind !== 'seed') lifetime.in(scope === 'custom' ? forEver : scope)
      if (kind !== 'link' && scope !== 'custom' && (disposal === 'onDispose' || disposal === 'failing')) {
        lifetime.onDispose((value) => {
          this.journal.disposed(value)
          if (disposal === 'failing') throw this.journal.error()
        })
      }
      if (service.decorated) binder.decorate(key, [], (inner) => this.journal.made(`decorator ${index}`, {}, [inner]))
      binder.multibind(named(key, 'list'), service.name).to(key)
      binder.multibind(named(key, 'list')).toFactory([], () => this.journal.made(`contribution ${index}`, {}, []))
    }
  }

  #bind (binder, index: number, service: Service) {
    const builder = binder.bind(this.keys[index])
    const needs = service.needs.map((need) => this.dependencyOf(need))
    const tools = service.meddles === undefined ? [] : [Injector, provider(this.keys[service.meddles.service % this.keys.length])]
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
      case 'value': return builder.toValue(service.gives === 'undefined' ? undefined : this.journal.made(`value ${index}`, {}, []))
      case 'seed': return builder.toSeed()
      case 'link': return builder.to(needs[0])
      case 'factory': return builder.toFactory([...tools, ...needs], create)
      case 'async': return builder.toAsyncFactory([...tools, ...needs], async (...values) => { await null; return create(...values) })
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
        if (service.intercepted) binder.intercept((other, method) => other === type && method === 'work', [STAGE], (call) => call.proceed())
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
        if (service.disposal === 'field' || (service.disposal === 'field at times' && this.#count % 3 === 2)) this[Symbol.dispose] = () => journal.disposed(this)
      }

      fill (...values) {
        journal.tell('filled', this, this.field, ...values)
        if (service.throws?.inMember === true) fail(this.#count)
      }

      work () {}
    }
    if (service.disposal === 'dispose') Built.prototype[Symbol.dispose] = function () { journal.disposed(this) }
    if (service.disposal === 'asyncDispose') Built.prototype[Symbol.asyncDispose] = async function () { await null; journal.disposed(this) }
    return Object.defineProperty(Built, 'name', { value: service.name })
  }

  #behaviourOf (index: number, service: Service) {
    let constructions = 0
    return (object, values: unknown[]) => {
      const count = constructions++
      this.journal.made(`${service.kind} ${index}`, object, values)
      if (this.hasBooted && this.#meddling < 2 && isOccasion(service.meddles?.on, count)) this.#meddle(service.meddles, values)
      if (service.throws?.inMember === false || service.kind !== 'class') this.#fail(service, count)
      return { object, count }
    }
  }

  #fail ({ throws }: Service, count: number): void {
    if (!this.hasBooted || !isOccasion(throws?.on, count)) return
    const thrown = { error: this.journal.error(), text: 'thrown text', undefined }[throws.what]
    throw thrown
  }

  #meddle ({ how, service }: Service['meddles'], [injector, lazy]: any[]): void {
    const key = this.keys[service % this.keys.length]
    if (this.journal.isLong) return
    this.#meddling++
    try {
      if (how === 'seed') injector.seed(this.keys[this.services.findIndex(({ kind }) => kind === 'seed')], 'seeded in mid-construction')
      else if (how === 'close' && injector.parent !== undefined) injector.close().catch((error) => this.journal.failed(error))
      else this.journal.tell('meddled', how === 'provider' ? lazy.get() : injector.get(key))
    } catch (error) {
      if (how !== 'catching' && how !== 'seed') throw error
      this.journal.failed(error)
    } finally {
      this.#meddling--
    }
  }
}
