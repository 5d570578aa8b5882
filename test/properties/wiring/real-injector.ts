/** Writes a blueprint out as real keys, classes and modules, one module for each statement, and hands them to the library. */
import {
  allOf, assisted, createInjector, customScope, factoryOf, forward, mapOf, marker, optional, privateModule, provider, setting, token, type Injector
} from 'fastify-injector'
import { nameOfKey, nameOfList, PLACES, type Blueprint, type Need, type Place, type Statement } from './blueprint.js'
import type { Asker, Subject } from './observe.js'
import { Thing, World } from './things.js'

const perTenant = customScope('tenant')
const watched = marker('watched')

class MarkedThing extends Thing {
  @watched() override work (): unknown[] { return [] }
}

function scopeOf (name: string) {
  return name === 'tenant' ? perTenant : name
}

export class RealInjector implements Subject {
  readonly world = new World()
  readonly #keys
  readonly #lists = [0, 1].map((list) => token(nameOfList(list)))
  readonly #injectors: Partial<Record<Place, Injector>> = {}

  constructor (private readonly blueprint: Blueprint, private readonly ambient: boolean) {
    this.#keys = blueprint.keys.map(({ declared }, key) => declared === undefined ? token(nameOfKey(key)) : this.#classOf(nameOfKey(key), nameOfKey(key), declared))
    for (const [key, { declared }] of blueprint.keys.entries()) {
      if (declared === undefined) continue
      this.#keys[key].inject = declared.needs.map((need) => this.#dependencyOf(need))
      if (declared.scope !== undefined) this.#keys[key].scope = scopeOf(declared.scope)
    }
  }

  async boot (injector: Place): Promise<void> {
    const { stage, statements } = this.blueprint
    const overrides = statements.filter(({ says }) => says === 'override').map((statement) => this.#moduleOf(statement))
    this.#injectors[injector] = injector === 'child'
      ? await this.#injectors.root.createChildInjector(this.#modulesOf('child'))
      : await createInjector([(binder) => this.#groundwork(binder), ...this.#modulesOf('root')], { stage, overrides, ambient: this.ambient })
  }

  async visit (injector: Place, seeds: number[] | undefined, job: (asker: Asker) => Promise<void>): Promise<void> {
    const askerOf = (asked: Injector): Asker => ({ get: (need) => asked.get(this.#dependencyOf(need)), getAsync: (need) => asked.getAsync(this.#dependencyOf(need)) })
    if (seeds === undefined) return await job(askerOf(this.#injectors[injector]))
    await this.#injectors[injector].runInScope((scope) => {
      for (const key of seeds) scope.seed(this.#keys[key], new Thing(`seed of K${key}`, [], this.world))
      return job(askerOf(scope))
    })
  }

  close (injector: Place): Promise<void> {
    return this.#injectors[injector].close()
  }

  #groundwork (binder): void {
    const { world } = this
    binder.bindSettings({ GOOD: ' 8080 ', BAD: '80a' })
    binder.bindScope(perTenant, (_key, create) => {
      const kept = new Map()
      return () => (kept.has(world.tenant) ? kept : kept.set(world.tenant, create())).get(world.tenant)
    })
    binder.fallback(new Map(this.#keys.filter((_, key) => this.blueprint.keys[key].isBridged).map((key) => [key, new Thing(key.name, [], new World())])))
  }

  /** A private module stands where its first statement does. */
  #modulesOf (place: Place) {
    const begun = new Set<Place>()
    return this.blueprint.statements.flatMap((statement) => {
      if (statement.place === place) return statement.says === 'override' ? [] : [this.#moduleOf(statement)]
      const { parent, isPrivate } = PLACES[statement.place]
      if (!isPrivate || parent !== place || begun.has(statement.place)) return []
      begun.add(statement.place)
      return [privateModule((binder) => {
        binder.install(...this.#modulesOf(statement.place))
        for (const { key } of this.blueprint.statements.filter(({ place, isExposed }) => place === statement.place && isExposed)) binder.expose(this.#keys[key])
      })]
    })
  }

  #moduleOf (statement: Statement) {
    const { says, label, name } = statement
    const key = this.#keys[statement.key]
    const needs = statement.needs.map((need) => this.#dependencyOf(need))
    return (binder): void => {
      if (says === 'require') binder.requireBinding(needs[0])
      else if (says === 'intercept') binder.intercept(watched, needs, (call, ...parts) => [[label, ...parts], ...call.proceed()])
      else if (says === 'decorate') binder.decorate(key, needs, (...parts) => new Thing(label, parts, this.world))
      else if (says === 'contribute') this.#bind(binder.multibind(this.#lists[statement.key], name), statement, needs)
      else this.#bind(says === 'default' ? binder.bindDefault(key) : binder.bind(key), statement, needs)
    }
  }

  #bind (builder, statement: Statement, needs: unknown[]): void {
    const { to, label, scope, isEager, isDisposable } = statement
    const create = (...parts) => new Thing(label, parts, this.world)
    const className = statement.says === 'contribute' ? nameOfList(statement.key) : nameOfKey(statement.key)
    const lifetime = {
      'own class': () => builder,
      class: () => builder.toClass(this.#classOf(className, label, statement), needs),
      'undeclared class': () => builder.toClass(Object.defineProperty(class { constructor (readonly unknown) {} }, 'name', { value: className })),
      factory: () => builder.toFactory(needs, create),
      async: () => builder.toAsyncFactory(needs, async (...parts) => { await null; return create(...parts) }),
      provided: () => builder.toProvider(class Provider {
        static inject = needs
        readonly #parts
        constructor (...parts) { this.#parts = parts }
        get () { return create(...this.#parts) }
      }),
      value: () => builder.toValue(new Thing(label, [], new World())),
      seed: () => builder.toSeed(),
      link: () => builder.to(needs[0]),
      choice: () => builder.toChoice([], () => `option ${needs.length - 1}`, Object.fromEntries(needs.map((need, index) => [`option ${index}`, need])))
    }[to]()

    if (isEager) lifetime.asEagerSingleton()
    else if (scope !== undefined) lifetime.in(scopeOf(scope))
    if (isDisposable && to !== 'class') lifetime.onDispose((thing) => this.world.dispose(thing))
  }

  #classOf (name: string, label: string, { isMarked, isDisposable }: Partial<Statement>) {
    const { world } = this
    const type = class extends (isMarked ? MarkedThing : Thing) {
      constructor (...parts) { super(label, parts, world) }
    }
    if (isDisposable) type.prototype[Symbol.asyncDispose] = async function () { await null; world.dispose(this) }
    return Object.defineProperty(type, 'name', { value: name })
  }

  #dependencyOf ({ as, key: index }: Need) {
    const { world } = this
    const key = this.#keys[index]
    switch (as) {
      case 'itself': return key
      case 'forward': return forward(() => key)
      case 'optional': return optional(key)
      case 'provider': return provider(key)
      case 'allOf': return allOf(this.#lists[index])
      case 'mapOf': return mapOf(this.#lists[index])
      case 'setting': return setting('GOOD', Number)
      case 'bad setting': return setting('BAD', Number)
      case 'absent setting': return setting('ABSENT')
      case 'factoryOf': return factoryOf(class Assisted extends Thing {
        static inject = [assisted(), key]
        constructor (...parts) { super('assisted', parts, world) }
      })
    }
  }
}
