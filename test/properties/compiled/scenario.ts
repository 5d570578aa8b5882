/** A random application, soundly wired but badly behaved, and the requests made of it. It is plain data, to cross to another process. */
import fc from 'fast-check'
import { anyIndex, listOf, onceIn, rarely, weighted } from '../seeded.js'

// Each would end a string, a comment or a statement if it reached generated source, or would shadow something there.
const NAMES = [
  'Plain', "it's", 'a"b', 'a`b', '$' + '{process.exit(3)}', '*/ process.exit(3) /*', 'a\nb', 'a\u2028b', 'a\\', '); process.exit(3); (', '__proto__',
  'constructor', 'context', 'slots', 'new', '0', '😀'
]

const need = fc.record({
  service: anyIndex,
  as: weighted({ itself: 20, optional: 4, provider: 2, forward: 1, allOf: 1, mapOf: 1, factoryOf: 1, unbound: 1, injector: 1, logger: 1, request: 1, signal: 1 })
})

/** Which of a service's constructions something happens in: bit n stands for the nth, and the pattern repeats. */
const occasions = fc.noBias(fc.integer({ min: 1, max: 127 }))

const service = fc.record({
  name: fc.constantFrom(...NAMES),
  kind: weighted({ class: 16, factory: 8, link: 3, seed: 3, value: 1, choice: 2, async: 1, provided: 1 }),
  scope: weighted({ transient: 8, request: 10, singleton: 3, custom: 1 }),
  needs: listOf(need, 0, 4),
  /** A class takes so many of its needs as members. */
  members: rarely(5, fc.integer({ min: 1, max: 2 })),
  /** Its needs are repeated until there are so many. */
  width: rarely(25, fc.noBias(fc.integer({ min: 50, max: 260 }))),
  gives: weighted({ object: 10, undefined: 4, null: 1, zero: 1, thenable: 1, 'first need': 2 }),
  disposal: weighted({ none: 6, dispose: 2, asyncDispose: 1, field: 1, 'field at times': 1, onDispose: 2, failing: 1 }),
  decorated: onceIn(12),
  intercepted: onceIn(12),
  throws: rarely(7, fc.record({ on: occasions, what: weighted({ error: 4, text: 1, undefined: 1 }), inMember: fc.boolean() })),
  /** What it does with its injector in mid-construction. */
  meddles: rarely(6, fc.record({ on: occasions, service: anyIndex, how: weighted({ get: 6, provider: 3, catching: 3, seed: 1, close: 1 }) }))
})

const request = fc.record({
  /** Bit n withholds the nth seed. */
  unseeded: rarely(3, occasions),
  asks: listOf(fc.record({ need, how: weighted({ get: 12, getAsync: 2, 'getAsync, not awaited': 1, getProvider: 1, call: 1, root: 2, seed: 1 }) }), 1, 5),
  in: weighted({ createScope: 4, runInScope: 1, child: 1 })
})

const drawn = fc.record({
  services: listOf(service, 2, 12),
  requests: listOf(request, 1, 4),
  stage: weighted({ production: 1, development: 1 }),
  ambient: onceIn(5),
  logged: fc.boolean()
})

export type Scenario = typeof drawn extends fc.Arbitrary<infer T> ? T : never
export type Service = Scenario['services'][number]
export type Need = Service['needs'][number]

const AT_ONCE = ['itself', 'optional', 'forward', 'allOf', 'mapOf']
const MOST_OBJECTS = 600

/** Points each need at an earlier service, and shortens each lifetime that would hold a shorter one. */
function makeSound (scenario: Scenario): Scenario {
  const services: Service[] = []
  const holdsShortLived: boolean[] = []
  const sizes: number[] = []

  for (const [index, given] of scenario.services.entries()) {
    let { kind, scope } = given
    let needs = given.needs.map(({ as, service }): Need => {
      if (as === 'provider' || index === 0) return { as: 'provider', service: service % scenario.services.length }
      return { as, service: service % index }
    })
    if (kind === 'seed' || kind === 'value' || index === 0) needs = []
    if (kind === 'link') needs = needs.slice(0, 1)
    if ((kind === 'link' || kind === 'choice') && needs.length === 0) kind = 'factory'

    const held = (): number[] => needs.filter(({ as }) => AT_ONCE.includes(as)).map(({ service }) => service)
    const size = (): number => held().reduce((sum, service) => sum + sizes[service], 1)
    if (given.width !== undefined && needs.length > 0 && kind !== 'link' && size() * given.width / needs.length < MOST_OBJECTS) {
      needs = Array.from({ length: given.width }, (_, position) => needs[position % needs.length])
    }

    const holds = kind === 'seed' || needs.some(({ as }) => as === 'request' || as === 'signal') || held().some((service) => holdsShortLived[service])
    if (kind === 'seed' || size() > MOST_OBJECTS || (holds && scope !== 'transient')) scope = 'request'
    if (scope === 'custom' && (kind === 'async' || held().length > 0)) scope = 'transient'
    holdsShortLived.push(holds || scope === 'request' || scope === 'custom')
    sizes.push(scope === 'transient' ? size() : 1)
    services.push({ ...given, kind, scope, needs })
  }
  return { ...scenario, services }
}

export const scenarios = drawn.map(makeSound)
