/** Works out what follows for each new node from its dependencies. */
import { CustomScope, Scopes, type Scope } from '../../keys/scopes.js'
import { withOwnKey } from '../model/custom-scopes.js'
import type { Analysis, Edge, Node } from '../model/node.js'
import { isShortLived } from '../model/scope-order.js'
import { propagate } from '../model/walks.js'

type Lifetime = Pick<Analysis, 'scope' | 'scopeFunction' | 'fitsAnyScope'>

const NO_SCOPES: ReadonlySet<Scope> = new Set()

/** Gives each node its analysis. `components` are the same nodes, grouped by cycle and with dependencies first. */
export function analyze (nodes: readonly Node[], components: ReadonlyArray<readonly Node[]>): void {
  for (const component of components) {
    for (const node of component) node.setAnalysis(analysisOf(node))
  }
  // The order above knows nothing of lazy edges, and cannot hold inside a cycle.
  const hasCycle = components.some((component) => component.length > 1)
  if (hasCycle || nodes.some((node) => node.isLazy)) propagate(nodes, catchUp)
}

function analysisOf (node: Node): Analysis {
  const { action } = node
  let holds = NO_SCOPES
  let reaches = NO_SCOPES
  let height = 0
  let isAsync = (action.kind === 'make' && action.async === true) || node.hooks.onStart !== undefined
  let hasLazyEdge = node.isLazy

  for (const edge of node.blockingEdges) {
    // An edge of a cycle may lead to a node that has no analysis yet. Skipping it keeps every chain finite.
    if (!edge.node.isAnalyzed) continue
    const below = edge.node.analysis
    height = Math.max(height, below.height)
    isAsync ||= makesDependentWait(below)
    if (edge === node.scopeId) continue
    holds = withScopesOf(holds, below, 'holds')
    reaches = withScopesOf(reaches, below, 'reaches')
    hasLazyEdge ||= below.hasLazyEdge
  }
  if (!node.isHidden && node.origin !== 'consumer') height++

  const first = node.eagerEdges.at(0)?.node
  const target = first?.isAnalyzed === true ? first.analysis : undefined
  const { scope, scopeFunction, fitsAnyScope } = lifetimeOf(node, target?.finalTarget, holds)
  const finalTarget = finalTargetOf(node, target)
  const seed = seedOf(node, target)
  return { scope, scopeFunction, finalTarget, seed, fitsAnyScope, height, isAsync, hasLazyEdge, holds, reaches }
}

/** Adds to a node's analysis what it has missed of one dependency. Says whether there was anything. */
function catchUp (node: Node, edge: Edge): boolean {
  // A task's services belong to the scope that it opens, and not to the task's holder.
  if (node.action.kind === 'task') return false
  const known = node.analysis
  const below = edge.node.analysis
  const isArgument = edge !== node.scopeId
  const reaches = isArgument ? withScopesOf(known.reaches, below, 'reaches') : known.reaches
  const holds = isArgument && !node.isLazy ? withScopesOf(known.holds, below, 'holds') : known.holds
  const isAsync = known.isAsync || (!node.isLazy && makesDependentWait(below))
  if (reaches === known.reaches && holds === known.holds && isAsync === known.isAsync) return false
  node.setAnalysis({ ...known, holds, reaches, isAsync })
  return true
}

/** An async singleton is built at boot, so nothing waits for it afterwards. */
function makesDependentWait ({ isAsync, scope }: Analysis): boolean {
  return isAsync && scope !== Scopes.singleton
}

/** Adds a dependency's scope or, as a transient lives as long as its holder, the scopes that the transient has. */
function withScopesOf (known: ReadonlySet<Scope>, below: Analysis, field: 'holds' | 'reaches'): ReadonlySet<Scope> {
  if (isShortLived(below.scope)) return known.has(below.scope) ? known : new Set(known).add(below.scope)
  const added = below.scope === Scopes.transient ? below[field] : NO_SCOPES
  if (added.size === 0) return known
  if (known.size === 0) return added
  const union = new Set([...known, ...added])
  return union.size === known.size ? known : union
}

function finalTargetOf (node: Node, target: Analysis | undefined): Node {
  if (node.action.kind !== 'link' || target === undefined) return node
  // The runtime asks the final target of an optional link whether the seed was given.
  return node.action.optional === true ? target.seed ?? target.finalTarget : target.finalTarget
}

function seedOf (node: Node, target: Analysis | undefined): Node | undefined {
  const { action } = node
  if (action.kind === 'seed') return node
  if (action.kind === 'link') return action.optional === true ? undefined : target?.seed
  return node.origin === 'link' || node.isRelay ? target?.seed : undefined
}

function lifetimeOf (node: Node, target: Node | undefined, holds: ReadonlySet<Scope>): Lifetime {
  if (node.statedScope !== 'of target') {
    const fitsAnyScope = node.action.kind === 'value' && node.element?.scope === undefined
    return { scope: node.statedScope, scopeFunction: node.statedScopeFunction, fitsAnyScope }
  }
  if (target === undefined) return { scope: Scopes.transient, scopeFunction: undefined, fitsAnyScope: false }

  if (target.analysis.fitsAnyScope) {
    const scope = scopeOverValue(node, holds)
    return { scope, scopeFunction: undefined, fitsAnyScope: scope === Scopes.singleton }
  }
  const { scope, scopeFunction } = target.analysis
  const scopeOfValue = target.action.kind === 'value' ? target.element?.scope : undefined
  const sharesLevel = target.level === node.level
  return {
    scope: scopeOfValue === undefined || scopeOfValue instanceof CustomScope ? scope : scopeOfValue,
    scopeFunction: scopeFunction === undefined || sharesLevel ? scopeFunction : withOwnKey(scopeFunction),
    fitsAnyScope: false
  }
}

/** A fake value may replace a request object, so whatever wraps a value takes the scope that it needs itself. */
function scopeOverValue ({ hooks }: Node, holds: ReadonlySet<Scope>): Scope {
  if (hooks.onCommit !== undefined || hooks.onRollback !== undefined) return Scopes.request
  return holds.size === 0 ? Scopes.singleton : Scopes.transient
}
