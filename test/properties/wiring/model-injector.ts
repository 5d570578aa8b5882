/** The model's second half: which objects a sound graph builds, who shares them, and who disposes them. It never has to wait. */
import type { Need, Place } from './blueprint.js'
import { faultsUnder } from './model-faults.js'
import { heldBy, injectorOf, mustWait, reachable, type ModelGraph, type Node } from './model-graph.js'
import type { Asker, Subject } from './observe.js'
import { Thing, World } from './things.js'

class Owner {
  readonly kept = new Map<Node, unknown>()
  readonly owned: Thing[] = []
}

/** Where something is being built. With no owner, it belongs to the caller. */
interface Site { request?: Owner, owner?: Owner, canWait: boolean }

function failure (code: string): Error {
  return Object.assign(new Error(code), { code })
}

export class ModelInjector implements Subject {
  readonly world = new World()
  readonly #injectors = { root: new Owner(), child: new Owner() }
  readonly #tenants = [new Owner(), new Owner()]
  readonly #constants = new Map<string, Thing>()
  #running: Owner | undefined

  constructor (private readonly graph: ModelGraph) {}

  async boot (injector: Place): Promise<void> {
    for (const node of reachable(this.graph.entriesOf(injector))) {
      const isAsync = node.kind === 'async' || node.deps.some(mustWait)
      const isEager = this.graph.blueprint.stage === 'production' || node.statement?.isEager === true || isAsync || node.kind === 'value'
      if (node.scope === 'singleton' && isEager) this.#get(node, { canWait: true })
    }
  }

  async visit (injector: Place, seeds: number[] | undefined, job: (asker: Asker) => Promise<void>): Promise<void> {
    const request = this.#running = seeds && new Owner()
    for (const key of seeds ?? []) {
      const node = reachable([this.graph.ofStatement(this.graph.bindingOf(key, injector))], ({ kind }) => kind === 'decorator').find(({ kind }) => kind === 'seed')
      request.kept.set(node, this.#own(node, new Thing(`seed of K${key}`, [], this.world), request))
    }
    const ask = (need: Need, canWait: boolean): unknown => {
      const node = this.graph.ofNeed(need, injector)
      if (faultsUnder([node]).length > 0) throw failure('a wiring fault')
      return this.#get(node, { request, owner: request, canWait })
    }
    await job({ get: (need) => ask(need, false), getAsync: async (need) => ask(need, true) })
    this.#running = undefined
    request?.owned.forEach((thing) => this.world.dispose(thing))
  }

  async close (injector: Place): Promise<void> {
    this.#injectors[injector].owned.forEach((thing) => this.world.dispose(thing))
  }

  #get (node: Node, site: Site): unknown {
    const { canWait } = site
    switch (node.scope) {
      case 'transient':
        return this.#build(node, site)
      case 'request':
        if (site.request === undefined) throw failure('DI_OUT_OF_SCOPE')
        return this.#keptBy(site.request, node, site)
      case 'singleton': {
        const owner = this.#injectors[injectorOf(node.place)]
        return this.#keptBy(owner, node, { owner, canWait })
      }
      case 'tenant':
        return this.#keptBy(this.#tenants[this.world.tenant], node, { canWait: false })
    }
  }

  #keptBy ({ kept }: Owner, node: Node, site: Site): unknown {
    if (!kept.has(node)) kept.set(node, this.#build(node, site))
    return kept.get(node)
  }

  #build (node: Node, site: Site): unknown {
    const [first] = node.deps
    const all = () => node.deps.map((dep) => this.#get(dep, site))
    switch (node.kind) {
      case 'itself':
      case 'forward':
      case 'link':
        return this.#get(first, site)
      case 'optional':
        return first === undefined || isUnseeded(first, site) ? undefined : this.#get(first, site)
      case 'provider':
        return { getAsync: async () => this.#get(first, this.#later(first, site, true)) }
      case 'factoryOf':
        return (given: unknown) => new Thing('assisted', [given, this.#get(first, this.#later(first, site, false))], this.world)
      case 'allOf':
        return all()
      case 'mapOf':
        return new Map(node.deps.map((dep) => [dep.statement.name, this.#get(dep, site)]))
      case 'setting':
        return 8080
      case 'choice':
        return this.#get(node.deps.at(-1), site)
      case 'seed':
        throw failure('DI_NOT_SEEDED')
      case 'value':
      case 'bridged':
        if (!this.#constants.has(node.label)) this.#constants.set(node.label, new Thing(node.label, [], new World()))
        return this.#own(node, this.#constants.get(node.label), site.owner)
    }

    if (node.kind === 'async' && !site.canWait) throw failure('DI_ASYNC')
    const parts = all()
    const answer = [...node.interceptors ?? []].reverse().map(({ label, needs }) => [label, ...parts.splice(parts.length - needs.length)]).reverse()
    return this.#own(node, Object.assign(new Thing(node.label, parts, this.world), { work: () => answer }), site.owner)
  }

  #own (node: Node, thing: Thing, owner: Owner | undefined): Thing {
    if (node.isDisposable === true) owner?.owned.push(thing)
    return thing
  }

  /** Where a provider or a factory builds: in its holder's request, else in the running one if it must, else for its caller. */
  #later (target: Node, holder: Site, canWait: boolean): Site {
    const request = holder.request ?? (heldBy([target]).some(({ scope }) => scope === 'request') ? this.#running : undefined)
    return { request, owner: request, canWait }
  }
}

function isUnseeded (node: Node, site: Site): boolean {
  if (node.kind === 'seed') return site.request?.kept.has(node) !== true
  return ['link', 'itself', 'forward', 'decorator'].includes(node.kind) && isUnseeded(node.deps[0], site)
}
