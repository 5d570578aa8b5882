import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import { CreationError, type DiError } from 'fastify-injector'
import t from 'tap'
import { holds, Tally } from './seeded.js'
import { blueprints, PLACES, type Blueprint, type Place } from './wiring/blueprint.js'
import { faultsAtBoot, mend } from './wiring/model-faults.js'
import { heldBy, isLazy, ModelGraph, reachable, type Fault } from './wiring/model-graph.js'
import { ModelInjector } from './wiring/model-injector.js'
import { observe, wronglyDisposed } from './wiring/observe.js'
import { RealInjector } from './wiring/real-injector.js'

/** The modules are shuffled as drawn. This gives every two of them the other order too. */
function inBothOrders (blueprint: Blueprint): ModelGraph[] {
  return [blueprint, { ...blueprint, statements: [...blueprint.statements].reverse() }].map((one) => new ModelGraph(one))
}

/** Whether a request must be tracked for a long-lived object that only a later `get` meets. Those that the boot meets need no option. */
function needsAmbient (graph: ModelGraph): boolean {
  const atBoot = reachable([...graph.entriesOf('root'), ...graph.entriesOf('child')])
  const asked = reachable(graph.blueprint.visits.flatMap(({ asks }) => asks.flatMap((need) => [graph.ofNeed(need, 'root'), graph.ofNeed(need, 'child')])))
  return asked.some((node) => !atBoot.includes(node) && ['singleton', 'tenant'].includes(node.scope) && heldBy(node.deps).some(isLazy))
}

async function faultsOf (boot: Promise<void>) {
  const error = await boot.then(() => undefined, (error) => error)
  if (error === undefined || error instanceof CreationError) return error?.errors ?? []
  throw error
}

function compareFaults (reported: DiError[], found: Fault[]): void {
  // The contract leaves open what dependents are checked against if their key is bound twice, or if its decorator is in a cycle.
  const decisive = found.find(({ code }) => code === 'DI_DUPLICATE_BINDING') ?? found.find(({ code, cause }) => code === 'DI_CYCLE' && String(cause).includes('decorate'))
  const isCompared = ({ code }) => code === (decisive?.code ?? code)
  const [actual, expected] = [reported.filter(isCompared), found.filter(isCompared)]

  const show = ({ code, key }: Partial<Fault>) => `${code} ${key}`
  const causes = expected
    .map((fault) => expected.filter(({ code, cause }) => code === fault.code && cause === fault.cause))
    .filter(([first], index) => first === expected[index])
  deepStrictEqual({
    invented: actual.map(show).filter((fault) => !expected.map(show).includes(fault)),
    missed: causes.filter((faults) => !faults.some((fault) => actual.map(show).includes(show(fault)))).map(([first]) => show(first)),
    repeated: actual.length > causes.length && decisive === undefined ? actual.map(({ message }) => message) : []
  }, { invented: [], missed: [], repeated: [] })
}

const CODES = [
  'DI_MISSING_BINDING', 'DI_DUPLICATE_BINDING', 'DI_CYCLE', 'DI_SCOPE_MISMATCH', 'DI_UNDECLARED', 'DI_INVALID_BINDING', 'DI_INVALID_SETTING', 'DI_UNUSED_OVERRIDE'
]

t.test('a boot reports the faults that the model finds, in any order of modules, and builds nothing', async (t) => {
  const tally = new Tally()
  const broken = fc.tuple(blueprints, fc.constantFrom(1, 2, 3, 5, Infinity)).map(([blueprint, faults]) => mend(blueprint, faults))

  await holds(t, 600, broken, async (blueprint) => {
    const reached = []
    for (const graph of inBothOrders(blueprint)) {
      const real = new RealInjector(graph.blueprint, false)
      for (const injector of ['root', 'child'] as Place[]) {
        const before = real.world.made.length
        const faults = await faultsOf(real.boot(injector))
        compareFaults(faults, faultsAtBoot(graph, injector))
        if (faults.length === 0) continue
        deepStrictEqual(real.world.made.length, before)
        reached.push(...faults.map(({ code }) => code), `a fault in the ${injector}`, `${Math.min(faults.length, 3)} at once`)
        break
      }
    }
    tally.add(reached)
  })

  t.strictSame(tally.scarce([...CODES, 'a fault in the root', 'a fault in the child', '1 at once', '3 at once'], 10), [], 'every kind of fault was reported')
})

const SIGHTS = [
  'class', 'factory', 'async', 'provided', 'value', 'seed of', 'decorate', 'intercept', 'assisted', 'a provider', '8080', 'undefined', 'a later call gives',
  'a wiring fault', 'DI_OUT_OF_SCOPE', 'DI_NOT_SEEDED', 'DI_ASYNC', 'disposed: #', 'disposed in all: '
]
const FEATURES = [
  'link', 'choice', 'bridged', 'forward', 'optional', 'allOf', 'mapOf', 'default', 'override', 'contribute', 'left', 'right', 'child', 'inner',
  'singleton', 'request', 'tenant', 'just in time in root', 'just in time in child', 'just in time in a private module'
]

t.test('a sound graph shares and disposes its objects as the model does, in any order of modules', async (t) => {
  const tally = new Tally()

  await holds(t, 400, blueprints.map((blueprint) => mend(blueprint, 0)), async (blueprint) => {
    const reached = []
    for (const graph of inBothOrders(blueprint)) {
      const real = new RealInjector(graph.blueprint, needsAmbient(graph))
      const actual = await observe(real, graph, ['root', 'child'])
      const expected = await observe(new ModelInjector(graph), graph, ['root', 'child'])
      const end = expected.findIndex((line, index) => line !== actual[index]) + 1 || Infinity
      deepStrictEqual(actual.slice(0, end), expected.slice(0, end))
      deepStrictEqual(wronglyDisposed(real.world), [])

      const asked = reachable(blueprint.visits.flatMap(({ injector, asks }) => asks.map((need) => graph.ofNeed(need, injector))))
      reached.push(...asked.flatMap(({ kind, scope, statement }) => [kind, scope, statement?.place, statement?.says]))
      const justInTime = reachable([...asked, ...graph.entriesOf('root'), ...graph.entriesOf('child')]).filter(({ kind, statement }) => kind === 'class' && statement === undefined)
      reached.push(...justInTime.map(({ place }) => `just in time in ${PLACES[place].isPrivate ? 'a private module' : place}`))
      reached.push(...SIGHTS.filter((sight) => actual.some((line) => line.includes(sight))).map((sight) => `saw ${sight}`))
    }
    tally.add(reached)
  })

  t.strictSame(tally.scarce([...FEATURES, ...SIGHTS.map((sight) => `saw ${sight}`)], 5), [], 'every feature was asked for, and every outcome seen')
})
