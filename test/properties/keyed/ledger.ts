/** The objects that one id has between its opening and its disposal. */
export interface Generation {
  readonly tenant: string
  isEvicted: boolean
  isDisposing: boolean
}

export interface Thing {
  readonly name: string
  readonly generation: Generation
  readonly needs: Thing[]
  disposals: number
}

/** Follows every object of a story, and writes down each promise of the keyed scope that is broken. */
export class Ledger {
  readonly broken: string[] = []
  readonly reached = new Set<string>()
  readonly things: Thing[] = []
  readonly #generations: Generation[] = []
  /** A close that has run out of time disposes objects under their users, as it must. */
  isForced = false

  open (id: unknown): Thing {
    const generation = { tenant: String(id), isEvicted: false, isDisposing: false }
    this.#generations.push(generation)
    return this.#add({ name: 'Anchor', generation, needs: [], disposals: 0 })
  }

  make (name: string, needs: Thing[]): Thing {
    const { generation } = needs[0]
    if (needs.some((need) => need.generation !== generation)) this.broken.push(`${name} holds objects of two ids`)
    this.use(needs, generation.tenant, `the factory of ${name}`)
    return this.#add({ name, generation, needs, disposals: 0 })
  }

  use (things: Thing[], id: unknown, user: string): void {
    for (const { name, generation, disposals, needs } of things) {
      if (generation.tenant !== String(id)) this.broken.push(`${user} of ${id} got the ${name} of ${generation.tenant}`)
      if (disposals > 0 && !this.isForced) this.broken.push(`${user} used a disposed ${name} of ${id}`)
      if (generation.isEvicted) this.reached.add('use after an eviction')
      this.use(needs, id, user)
    }
  }

  evict (id: unknown): void {
    for (const generation of this.#generations) generation.isEvicted ||= generation.tenant === String(id)
  }

  checkOpenIds (maxIds: number): void {
    const open = this.#generations.filter(({ isEvicted, isDisposing }) => !isEvicted && !isDisposing)
    if (open.length > maxIds) this.broken.push(`${open.length} ids are open`)
    if (new Set(open.map(({ tenant }) => tenant)).size < open.length) this.broken.push('one id is open twice')
  }

  checkAllDisposed (when: string): void {
    for (const { name, generation, disposals } of this.things) {
      if (disposals !== 1) this.broken.push(`${when}, a ${name} of ${generation.tenant} has ${disposals} disposals`)
    }
  }

  #add (thing: Thing): Thing {
    this.things.push(thing)
    return thing
  }
}
