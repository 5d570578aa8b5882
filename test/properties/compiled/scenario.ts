/**
 * A random application, soundly wired but badly behaved, and the requests made of it. It is plain data, to cross to
 * another process.
 */
import fc from 'fast-check'
import { anyIndex, listOf, onceIn, rarely, weighted } from '../seeded.js'

// Each would end a string, a comment or a statement if it reached generated source, or would shadow something there.
const NAMES = [
  'Plain', "it's", 'a"b', 'a`b', '$' + '{process.exit(3)}', '*/ process.exit(3) /*', 'a\nb', 'a\u2028b', 'a\\',
  '); process.exit(3); (', '__proto__', 'constructor', 'context', 'slots', 'join', 'new', '0', '😀'
]

const need = fc.record({
  service: anyIndex,
  as: weighted({
    itself: 24,
    optional: 4,
    provider: 2,
    task: 2,
    forward: 1,
    allOf: 1,
    mapOf: 1,
    factoryOf: 1,
    unbound: 1,
    injector: 1,
    logger: 1,
    request: 1,
    signal: 1,
    id: 2,
    user: 1
  })
})

/** Which of a service's constructions something happens in: bit n stands for the nth, and the pattern repeats. */
const occasions = fc.noBias(fc.integer({ min: 1, max: 127 }))

const service = fc.record({
  name: fc.constantFrom(...NAMES),
  kind: weighted({ class: 16, factory: 8, link: 3, seed: 3, value: 1, choice: 2, async: 1, provided: 1 }),
  /** Whether it is an async factory in a scenario that waits a lot. */
  mayWait: fc.boolean(),
  /** How many microtasks an async factory takes. With none, it is a plain function. */
  ticks: fc.noBias(fc.nat(4)),
  scope: weighted({ transient: 8, request: 12, singleton: 3, keyed: 4, custom: 1 }),
  needs: listOf(need, 0, 4),
  /** A class takes so many of its needs as members. */
  members: rarely(5, fc.integer({ min: 1, max: 2 })),
  /** Its needs are repeated until there are so many. */
  width: rarely(25, fc.noBias(fc.integer({ min: 50, max: 260 }))),
  gives: weighted({ object: 10, undefined: 4, null: 1, zero: 1, thenable: 1, 'first need': 2 }),
  disposal: weighted({ none: 6, dispose: 2, asyncDispose: 1, field: 1, 'field at times': 1, onDispose: 2, failing: 1 }),
  /** Only a request object has commit hooks. */
  commit: weighted({ none: 8, works: 3, fails: 1 }),
  decorated: onceIn(12),
  intercepted: onceIn(12),
  throws: rarely(7, fc.record({
    on: occasions,
    what: weighted({ error: 4, text: 1, undefined: 1 }),
    inMember: fc.boolean()
  })),
  /** What it does with its injector in mid-construction. */
  meddles: rarely(6, fc.record({
    on: occasions,
    service: anyIndex,
    how: weighted({ get: 6, provider: 3, catching: 3, seed: 1, close: 1 })
  }))
})

const how = weighted({
  get: 12, getAsync: 2, 'getAsync, not awaited': 1, getProvider: 1, call: 1, root: 2, seed: 1, commit: 1, evict: 1
})

const request = fc.record({
  /** Bit n withholds the nth seed. */
  unseeded: rarely(3, occasions),
  /** The rounds in which it is told its id, which it otherwise derives from its user. */
  toldId: occasions,
  asks: listOf(fc.record({ need, how, isAwaited: fc.boolean() }), 1, 5),
  in: weighted({ createScope: 3, runInScope: 2, child: 1 })
})

const drawn = fc.record({
  services: listOf(service, 2, 12),
  requests: listOf(request, 1, 4),
  /** With async factories everywhere, most calls of `get` would only be DI_ASYNC. So only some scenarios have them. */
  waitsALot: fc.boolean(),
  /** How the id of the keyed scope comes from the user, and how the user is made. */
  id: weighted({ toFactory: 2, toAsyncFactory: 1, link: 1 }),
  user: weighted({ toFactory: 2, toAsyncFactory: 1 }),
  stage: weighted({ production: 1, development: 1 }),
  ambient: onceIn(5),
  logged: fc.boolean()
})

export type Scenario = typeof drawn extends fc.Arbitrary<infer T> ? T : never
export type Service = Scenario['services'][number]
export type Need = Service['needs'][number]

const AT_ONCE = ['itself', 'optional', 'forward', 'allOf', 'mapOf']
const MOST_OBJECTS = 600

/** The short-lived scope that a need gives by itself. An id may be held wherever a keyed object may. */
const SCOPE_OF_NEED = { request: 'request', signal: 'request', user: 'request', id: 'keyed' }

function addWaits (scenario: Scenario): Scenario {
  if (!scenario.waitsALot) return scenario
  const waiting = (ask: Scenario['requests'][number]['asks'][number]): typeof ask =>
    ask.how === 'get' ? { ...ask, how: ask.isAwaited ? 'getAsync' : 'getAsync, not awaited' } : ask
  return {
    ...scenario,
    services: scenario.services.map((one) => one.mayWait ? { ...one, kind: 'async' } : one),
    requests: scenario.requests.map((one) => ({ ...one, asks: one.asks.map(waiting) }))
  }
}

/** Points each need at an earlier service, and shortens each lifetime that would hold a shorter one. */
function makeSound (scenario: Scenario): Scenario {
  const services: Service[] = []
  /** For each service, the short-lived scopes that its holder comes to hold. */
  const brought: string[][] = []
  const sizes: number[] = []

  for (const [index, given] of scenario.services.entries()) {
    let { kind, scope } = given
    let needs = given.needs.map(({ as, service }): Need => {
      const isLazy = as === 'provider' || as === 'task'
      return { as, service: service % (isLazy || index === 0 ? scenario.services.length : index) }
    })
    if (kind === 'seed' || kind === 'value' || index === 0) needs = []
    if (kind === 'link') needs = needs.slice(0, 1)
    if ((kind === 'link' || kind === 'choice') && needs.length === 0) kind = 'factory'

    const held = (): number[] => needs.filter(({ as }) => AT_ONCE.includes(as)).map(({ service }) => service)
    const size = (): number => held().reduce((sum, service) => sum + sizes[service], 1)
    const mayWiden = given.width !== undefined && needs.length > 0 && kind !== 'link'
    if (mayWiden && size() * given.width / needs.length < MOST_OBJECTS) {
      needs = Array.from({ length: given.width }, (_, position) => needs[position % needs.length])
    }

    const holds = new Set([...needs.flatMap(({ as }) => SCOPE_OF_NEED[as] ?? []), ...held().flatMap((n) => brought[n])])
    const mayHoldAll = scope === 'transient' || [...holds].every((other) => other === 'keyed' && scope === 'keyed')
    if (kind === 'seed' || size() > MOST_OBJECTS || !mayHoldAll) scope = 'request'
    if (scope === 'custom' && (kind === 'async' || held().length > 0)) scope = 'transient'
    brought.push(scope === 'transient' || scope === 'singleton' ? [...holds] : [scope])
    sizes.push(scope === 'transient' ? size() : 1)

    const commit = scope === 'request' && kind !== 'value' ? given.commit : 'none'
    services.push({ ...given, kind, scope, needs, commit })
  }
  return { ...scenario, services }
}

export const scenarios = drawn.map(addWaits).map(makeSound)
