/** The faults that the contract says a graph has, each found in the slowest and plainest way. */
import { nameOfKey, nameOfList, type Blueprint, type Need, type Place, type Statement } from './blueprint.js'
import {
  heldBy, injectorOf, isBinding, isLazy, ModelGraph, mustWait, placesSeenFrom, reachable, reachOf, type Fault, type Node
} from './model-graph.js'

export function faultsAtBoot (graph: ModelGraph, injector: Place): Fault[] {
  const entries = graph.entriesOf(injector)
  const unused = injector === 'root' ? unusedOverrides(graph, reachable(entries)) : []
  return [...duplicates(graph, injector), ...faultsUnder(entries), ...unused]
}

export function faultsUnder (entries: Node[]): Fault[] {
  const checks = [cycle, scopeMismatch, asyncInCustomScope, markerLostByLink]
  return reachable(entries).flatMap((node) => [...node.faults, ...checks.flatMap((check) => check(node))])
}

/** An override does not excuse a duplicate among the bindings that it replaces. */
function duplicates (graph: ModelGraph, injector: Place): Fault[] {
  const statements = graph.blueprint.statements.filter(({ says }) => says === 'bind')
  const plain = new ModelGraph({ ...graph.blueprint, statements })
  return [...rivals(graph.statements, injector), ...(injector === 'root' ? rivals(plain.statements, injector) : [])]
}

function rivals (statements: Statement[], injector: Place): Fault[] {
  const claimOf = (statement: Statement) => isBinding(statement)
    ? nameOfKey(statement.key)
    : statement.name && `${nameOfList(statement.key)} ${statement.name}`
  const meets = (one: Statement, other: Statement) =>
    other !== one && claimOf(other) === claimOf(one) && placesSeenFrom(one.place).includes(reachOf(other))
  return statements
    .filter((statement) => injectorOf(statement.place) === injector && claimOf(statement) !== undefined)
    .filter((statement) => statements.some((other) => meets(statement, other)))
    .map((culprit) => {
      const cause = claimOf(culprit)
      return { code: 'DI_DUPLICATE_BINDING', key: cause.split(' ')[0], cause, culprit }
    })
}

function unusedOverrides ({ blueprint, statements }: ModelGraph, nodes: Node[]): Fault[] {
  const replaces = ({ key }: Statement) => blueprint.statements.some((other) =>
    isBinding(other) && other.says !== 'override' && other.key === key && other.place === 'root')
  const isNeeded = (statement: Statement) => nodes.some((node) => node.deps[0]?.statement === statement)
  return statements
    .filter((statement) => statement.says === 'override' && blueprint.keys[statement.key].declared === undefined)
    .filter((statement) => !replaces(statement) && !isNeeded(statement))
    .map((culprit) => ({ code: 'DI_UNUSED_OVERRIDE', key: nameOfKey(culprit.key), cause: culprit, culprit }))
}

function builtFirst (node: Node): Node[] {
  return isLazy(node) ? [] : reachable(node.deps, (other) => !isLazy(other))
}

/** Cycles that run into each other are one knot, and one fault. */
function cycle (node: Node): Fault[] {
  if (node.need === undefined || !builtFirst(node).includes(node)) return []
  const knot = builtFirst(node).filter((other) => other.name !== undefined && builtFirst(other).includes(node))
  const cause = knot.map(({ label, place }) => `${label} in ${place}`).sort().join()
  return knot.map(({ name }) => ({ code: 'DI_CYCLE', key: name, cause, culprit: node.need }))
}

function scopeMismatch (node: Node): Fault[] {
  const shorter = { singleton: ['request', 'tenant'], tenant: ['request'] }[node.scope] ?? []
  return node.deps
    .filter((dep) => heldBy([dep]).some(({ scope }) => shorter.includes(scope)))
    .map((dep) => ({ code: 'DI_SCOPE_MISMATCH', key: node.name, cause: node, culprit: dep.need }))
}

/** A custom scope's function cannot wait. */
function asyncInCustomScope (node: Node): Fault[] {
  if (node.scope !== 'tenant' || (node.kind === 'decorator' && mustWait(node.deps[0]))) return []
  if (node.kind === 'async') {
    return [{ code: 'DI_INVALID_BINDING', key: node.name, cause: node, culprit: node.statement }]
  }
  return node.deps
    .filter((dep) => mustWait(dep))
    .map((dep) => ({ code: 'DI_INVALID_BINDING', key: node.name, cause: node, culprit: dep.need }))
}

/** A marked class may not link to a factory, unless that is of a marked class too, or an override is on the way. */
function markerLostByLink (node: Node): Fault[] {
  if (node.kind !== 'link' || node.isOfMarkedClass !== true) return []
  const passed = new Set([node])
  for (const { kind, deps } of passed) {
    if (['link', 'itself', 'forward', 'decorator'].includes(kind) && deps.length > 0) passed.add(deps[0])
  }
  const chain = [...passed]
  const end = chain.at(-1)
  const isOverridden = chain.some(({ statement }) => statement?.says === 'override')
  if (!['factory', 'async', 'provided'].includes(end.kind) || end.isOfMarkedClass === true || isOverridden) return []
  return [{ code: 'DI_INVALID_BINDING', key: node.name, cause: `${node.label}, linked`, culprit: node.statement }]
}

/** Mends one fault at a time, until no more than `left` remain. Random wiring is hardly ever sound by itself. */
export function mend (given: Blueprint, left: number): Blueprint {
  const blueprint = structuredClone(given)
  for (;;) {
    const graph = new ModelGraph(blueprint)
    const faults = [...faultsAtBoot(graph, 'root'), ...faultsAtBoot(graph, 'child')]
    if (new Set(faults.map(({ cause }) => cause)).size <= left) return blueprint

    const { code, culprit } = faults[0]
    if ('as' in culprit) culprit.as = harmless(culprit, code)
    else if (culprit.isMarked) culprit.isMarked = false
    else blueprint.statements = blueprint.statements.filter((statement) => statement !== culprit)

    const { statements } = blueprint
    const isBound = (key: number) => statements.some((other) => isBinding(other) && other.key === key)
    blueprint.statements = statements.filter(({ says, key }) => says !== 'decorate' || isBound(key))
  }
}

function harmless ({ as }: Need, code: string): Need['as'] {
  if (as.endsWith('setting') || as === 'allOf' || as === 'mapOf') return 'setting'
  return code === 'DI_MISSING_BINDING' ? 'optional' : as === 'optional' ? 'setting' : 'provider'
}
