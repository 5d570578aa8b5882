/** Uses an injector, the library's or the model's, as a blueprint says, and writes down all that an application could see. */
import type { Need, Place } from './blueprint.js'
import type { ModelGraph } from './model-graph.js'
import { Thing, type World } from './things.js'

export interface Asker {
  get (need: Need): unknown
  getAsync (need: Need): Promise<unknown>
}

export interface Subject {
  readonly world: World
  boot (injector: Place): Promise<void>
  /** Runs the job in a request that has these keys seeded or, without `seeds`, outside any. */
  visit (injector: Place, seeds: number[] | undefined, job: (asker: Asker) => Promise<void>): Promise<void>
  close (injector: Place): Promise<void>
}

const WIRING_FAULT = /^DI_(MISSING_BINDING|CYCLE|SCOPE_MISMATCH|INVALID_BINDING|INVALID_SETTING)$/

/** An object is shown in full when first seen, and by its number after that. So equal notes mean equal sharing. */
class Notes {
  readonly lines: string[] = []
  /** After a failure, how much was built on the way to it is no part of the contract. */
  hasFailed = false
  readonly #seen: Thing[] = []
  /** The providers and factories that have been seen and not yet called. */
  lazies: Array<() => unknown> = []

  /** Whether it gave a value. */
  async take (what: string, action: () => unknown): Promise<boolean> {
    try {
      this.lines.push(`${what} gives ${this.#show(await action())}`)
      return true
    } catch (error) {
      if (error.code === undefined) throw error
      const reason = WIRING_FAULT.test(error.code) ? 'a wiring fault' : error.code
      this.lines.push(`${what} fails with ${reason}`)
      this.hasFailed ||= reason !== 'a wiring fault'
      return false
    }
  }

  disposals (): void {
    this.lines.push(`disposed: ${this.#seen.flatMap(({ disposals }, number) => Array(disposals).fill(`#${number}`)).join(' ')}`)
  }

  census ({ made, disposed }: World): void {
    const labels = (things: Thing[]) => things.map(({ label }) => label).sort().join(', ')
    if (!this.hasFailed) this.lines.push(`made in all: ${labels(made)}`, `disposed in all: ${labels(disposed)}`)
  }

  #show (value): string {
    if (value instanceof Thing) {
      if (this.#seen.includes(value)) return `#${this.#seen.indexOf(value)}`
      return `#${this.#seen.push(value) - 1} ${value.label}(${[...value.parts, ...value.work()].map((part) => this.#show(part)).join(', ')})`
    }
    if (Array.isArray(value) || value instanceof Map) return `[${[...value].map((item) => this.#show(item)).join(', ')}]`
    if (Object(value) !== value) return String(value)
    this.lazies.push(typeof value === 'function' ? () => value('an argument') : () => value.getAsync())
    return typeof value === 'function' ? 'a factory' : 'a provider'
  }
}

/** `injectors` are those that can boot, the root first. */
export async function observe (subject: Subject, graph: ModelGraph, injectors: Place[]): Promise<string[]> {
  const { keys, visits } = graph.blueprint
  const notes = new Notes()
  for (const injector of injectors) {
    await subject.boot(injector)
    notes.census(subject.world)
  }

  for (const [index, visit] of [...visits, ...visits].entries()) {
    const injector = injectors.includes(visit.injector) ? visit.injector : 'root'
    const seeds = [...keys.keys()].filter((key) => visit.isSeeded && graph.bindingOf(key, injector)?.to === 'seed')
    subject.world.tenant = index % 3 === 2 ? 1 : 0
    await subject.visit(injector, visit.inRequest ? seeds : undefined, async (asker) => {
      for (const need of visit.asks) {
        const what = `${injector}${visit.inRequest ? "'s request" : ''}: ${need.as} ${need.key}`
        const twiceAtOnce = () => Promise.all([asker.getAsync(need), asker.getAsync(need)])
        if (await notes.take(`${what}, awaited twice at once,`, twiceAtOnce)) await notes.take(what, () => asker.get(need))
      }
      for (let calls = 0; calls < 6 && notes.lazies.length > 0; calls++) await notes.take('a later call', notes.lazies.shift())
      notes.lazies = []
      notes.disposals()
    })
    notes.disposals()
  }

  for (const injector of [...injectors].reverse()) {
    await subject.close(injector)
    notes.disposals()
    notes.census(subject.world)
  }
  return notes.lines
}

/** The objects that were disposed twice, or while something built from them was still to be disposed. */
export function wronglyDisposed ({ disposed }: World): string[] {
  const partsOf = (value): unknown[] => value instanceof Thing ? [...value.parts, ...value.work()] : Array.isArray(value) || value instanceof Map ? [...value] : []
  return disposed.flatMap((thing, position) => {
    const inside = new Set<unknown>([thing])
    for (const value of inside) partsOf(value).forEach((part) => inside.add(part))
    return disposed.slice(0, position).filter((earlier) => inside.has(earlier)).map((earlier) => `${earlier.label} before ${thing.label}`)
  })
}
