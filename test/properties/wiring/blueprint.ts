/** A random application as plain data: its keys, what its modules say, and what is then asked of it. */
import fc from 'fast-check'
import { anyIndex, listOf, onceIn, rarely, weighted } from '../seeded.js'

/** The root injector, two private modules in it, a child injector, and a private module in that. */
export const PLACES = {
  root: { parent: undefined, isPrivate: false },
  left: { parent: 'root', isPrivate: true },
  right: { parent: 'root', isPrivate: true },
  child: { parent: 'root', isPrivate: false },
  inner: { parent: 'child', isPrivate: true }
} as const

export type Place = keyof typeof PLACES
export type Lifetime = 'singleton' | 'request' | 'transient' | 'tenant'

export interface Need {
  as: 'itself' | 'forward' | 'optional' | 'provider' | 'factoryOf' | 'allOf' | 'mapOf' | 'setting' | 'bad setting' | 'absent setting'
  /** An index into the keys or, for `allOf` and `mapOf`, the number of a list. */
  key: number
}

export interface KeyPlan {
  /** Present if the key is a declared class, and absent if it is a token. */
  declared?: { needs: Need[], scope?: Lifetime, isMarked: boolean, isDisposable: boolean }
  /** Whether the other container has it. */
  isBridged: boolean
}

export interface Statement {
  says: 'bind' | 'default' | 'override' | 'contribute' | 'decorate' | 'intercept' | 'require'
  /** What its objects are labelled with. */
  label: string
  place: Place
  key: number
  needs: Need[]
  /** The rest are for bindings alone. */
  to?: 'class' | 'own class' | 'undeclared class' | 'factory' | 'async' | 'provided' | 'value' | 'seed' | 'link' | 'choice'
  scope?: Lifetime
  isEager?: boolean
  isDisposable?: boolean
  isMarked?: boolean
  isExposed?: boolean
  /** A contribution's name. */
  name?: string
}

export interface Visit {
  injector: 'root' | 'child'
  inRequest: boolean
  isSeeded: boolean
  asks: Need[]
}

export interface Blueprint {
  keys: KeyPlan[]
  /** In the order of their modules. */
  statements: Statement[]
  stage: 'production' | 'development'
  visits: Visit[]
}

const need = fc.record({
  as: weighted({ itself: 40, forward: 3, optional: 6, provider: 6, factoryOf: 3, allOf: 3, mapOf: 2, setting: 1, 'bad setting': 1, 'absent setting': 1 }),
  key: anyIndex,
  /** Most needs are of an earlier key, or nearly every graph would be one great cycle. */
  ofAnyKey: onceIn(12)
})
const needs = listOf(need, 0, 3)
const place = weighted({ root: 8, favourite: 8, left: 1, right: 1, child: 2, inner: 1 })
const scope = weighted({ unsaid: 5, singleton: 5, request: 4, transient: 2, tenant: 1 }).map((name) => name === 'unsaid' ? undefined : name)
const position = anyIndex

const binding = fc.record({
  to: weighted({ class: 10, 'own class': 5, factory: 5, async: 3, link: 4, value: 2, seed: 2, choice: 2, provided: 1, 'undeclared class': 1 }),
  needs,
  place,
  position,
  scope,
  isEager: onceIn(6),
  isDisposable: fc.boolean(),
  isMarked: onceIn(6),
  isExposed: onceIn(3).map((isHidden) => !isHidden)
})

const key = fc.record({
  declared: rarely(2, fc.record({ needs, scope, isMarked: onceIn(6), isDisposable: fc.boolean(), isUnbound: fc.boolean() })),
  isBridged: onceIn(6),
  bindings: listOf(fc.record({ says: weighted({ bind: 8, default: 2, override: 2 }), binding }), 3, 3),
  bindingCount: weighted({ 1: 8, 0: 3, 2: 3, 3: 1 }).map(Number),
  decorators: rarely(5, listOf(fc.record({ needs, position }), 1, 2))
})

const drawn = fc.record({
  keys: listOf(key, 1, 9),
  contributions: listOf(fc.record({ binding, list: fc.nat(1), name: fc.constantFrom(undefined, undefined, 'a', 'b', 'c') }), 0, 4),
  interceptors: listOf(fc.record({ needs, place, position }), 0, 2),
  demand: rarely(6, fc.record({ need, place, position })),
  /** Much of an application lies in one place, or the bindings of a private module would seldom meet. */
  favourite: weighted({ root: 2, left: 2, child: 1, inner: 1 }),
  stage: weighted({ production: 1, development: 1 }),
  visits: listOf(fc.record({
    injector: weighted({ root: 1, child: 1 }),
    inRequest: onceIn(4).map((isOutside) => !isOutside),
    isSeeded: onceIn(5).map((isNot) => !isNot),
    asks: listOf(need, 1, 5)
  }), 2, 4)
})

type Drawn = typeof drawn extends fc.Arbitrary<infer T> ? T : never

function toBlueprint ({ keys, contributions, interceptors, demand, favourite, stage, visits }: Drawn): Blueprint {
  const placed = (one) => ({ ...one, place: one.place === 'favourite' ? favourite : one.place })
  const aim = (needs, before: number): Need[] => needs
    .filter(({ ofAnyKey }) => ofAnyKey || before > 0)
    .map(({ as, key, ofAnyKey }) => ({ as, key: key % (as === 'allOf' || as === 'mapOf' ? 2 : ofAnyKey ? keys.length : before) }))
  const early = Math.ceil(keys.length / 3)
  const statements = []

  for (const [index, { declared, bindings, bindingCount, decorators = [] }] of keys.entries()) {
    const own = bindings
      .slice(0, declared?.isUnbound === true ? 0 : bindingCount)
      .map(({ says, binding }) => tidy({ ...placed(binding), says, key: index, needs: aim(binding.needs, index) }, declared !== undefined))
    // The contract does not say how defaults and overrides reach into private modules, nor decorators into other injectors.
    if (own.some(({ place }) => PLACES[place].isPrivate)) own.forEach((statement) => { statement.says = 'bind' })
    for (const statement of own) if (statement.says === 'override') statement.place = 'root'
    for (const statement of own) statement.isExposed = own.find(({ place }) => place === statement.place).isExposed
    statements.push(...own)
    if (own.length > 0 && own.every(({ place }) => place === own[0].place)) {
      // Nor what scope a value has, which a decorator with needs of its own would show.
      const mayGiveValue = own.some(({ to, scope }) => to === 'value' || (to === 'link' && scope === undefined))
      statements.push(...decorators.map(({ needs, position }) => ({ says: 'decorate', key: index, place: own[0].place, position, needs: mayGiveValue ? [] : aim(needs, index) })))
    }
  }
  for (const { binding, list, name } of contributions) {
    const to = binding.to === 'seed' ? 'value' : binding.to
    statements.push(tidy({ ...placed(binding), says: 'contribute', to, key: list, name, isExposed: false, needs: aim(binding.needs, early) }, false))
  }
  statements.push(...interceptors.map((interceptor) => ({ ...placed(interceptor), says: 'intercept', key: 0, needs: aim(interceptor.needs, early) })))
  if (demand !== undefined) statements.push({ says: 'require', key: 0, place: placed(demand).place, position: demand.position, needs: aim([demand.need], keys.length) })

  return {
    keys: keys.map(({ declared, isBridged }, index) => ({
      declared: declared && { ...declared, needs: aim(declared.needs, index) },
      isBridged: isBridged && declared === undefined
    })),
    statements: statements
      .map((statement, index) => ({ ...statement, label: `${statement.to ?? statement.says} ${index}` }))
      .sort((a, b) => a.position - b.position)
      .map(({ position, ...statement }) => statement),
    stage,
    visits: visits.map((visit) => ({ ...visit, asks: aim(visit.asks, keys.length) }))
  }
}

/** Takes from a binding what its kind has no use for. */
function tidy (statement, isOfClass: boolean) {
  let { to, needs, scope } = statement
  if (to === 'own class' && !isOfClass) to = 'class'
  if ((to === 'link' || to === 'choice') && needs.length === 0) to = 'value'
  if (['own class', 'undeclared class', 'value', 'seed'].includes(to)) needs = []
  // A bare link to its own key is refused as it is recorded, and never becomes a cycle.
  if (to === 'link') needs = [needs[0].as === 'itself' && needs[0].key === statement.key && statement.says !== 'contribute' ? { ...needs[0], as: 'forward' } : needs[0]]
  if (to === 'value' || to === 'seed') scope = undefined
  return {
    ...statement,
    to,
    needs,
    scope,
    isEager: statement.isEager && scope === 'singleton',
    isDisposable: statement.isDisposable && !['link', 'choice', 'own class'].includes(to),
    isMarked: statement.isMarked && to === 'class',
    isExposed: statement.isExposed && PLACES[statement.place].isPrivate
  }
}

export const blueprints = drawn.map(toBlueprint)

export function nameOfKey (key: number): string {
  return `K${key}`
}

export function nameOfList (list: number): string {
  return `List${list}`
}
