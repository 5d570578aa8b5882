/** Finds objects that would keep another after its life has ended, and bindings that do not fit their scope. */
import { Search } from '../../collections/search.js'
import { ambientTooLate, faultyStep, scopeMismatch, type ScopeInWords } from '../../errors/graph-faults.js'
import { asyncInCustomScope, commitOutsideRequest, idOutsideRequest } from '../../errors/link-faults.js'
import { CustomScope, KeyedScope, Scopes, type Scope } from '../../keys/scopes.js'
import type { Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import { isChosenByRequest, isIdOf, mayHold, outlivesRequests } from '../model/scope-order.js'
import { targetsOf } from '../model/walks.js'
import { subjectOf, type Findings } from './findings.js'

/** Also says whether a long-lived object looks up the running request, through a provider or a factory. */
export function checkLifetimes (findings: Findings, mayUseAmbient: boolean): { needsAmbient: boolean } {
  let needsAmbient = false
  for (const node of findings.nodes) {
    checkCommitHooks(findings, node)
    if (!outlivesRequests(node.analysis.scope) || node.isAssisted) continue

    const holding = findHeldTooLong(node)
    const lookUp = holding === undefined ? findRequestLookUp(node) : undefined
    needsAmbient ||= lookUp !== undefined
    if (holding !== undefined) {
      reportMismatch(findings, holding)
    } else if (lookUp !== undefined && !mayUseAmbient) {
      findings.add([subjectOf(node), 'lifetime'], () => ambientTooLate(stepsOf(lookUp)))
    }
    checkCustomScope(findings, node)
    checkScopeId(findings, node)
  }
  return { needsAmbient }
}

/** A chain to an object that the holder may not keep. A request object is looked for first, as it ends soonest. */
function findHeldTooLong (holder: Node): Node[] | undefined {
  return findChain(holder, 'holds', (scope) => scope === Scopes.request) ??
    findChain(holder, 'holds', (scope) => !mayHold(holder.analysis.scope, scope))
}

/** A chain to an object that the holder can get only by asking which request is running. */
function findRequestLookUp (holder: Node): Node[] | undefined {
  return findChain(holder, 'reaches', (scope) => isChosenByRequest(scope) && scope !== holder.analysis.scope)
}

/** A shortest chain from the holder through transients to a node in a wanted scope. It skips the holder's id. */
function findChain (holder: Node, field: 'holds' | 'reaches', isWanted: (scope: Scope) => boolean): Node[] | undefined {
  const leadsOn = ({ analysis }: Node): boolean => analysis[field].size > 0 && [...analysis[field]].some(isWanted)
  if (!leadsOn(holder)) return undefined

  const search = new Search<Node>((node) => {
    const isOnTheWay = node === holder || (node.analysis.scope === Scopes.transient && leadsOn(node))
    return isOnTheWay ? targetsOf(node.edges).filter((target) => !isIdOf(holder.analysis.scope, target)) : []
  })
  const found = search.from([holder], (node) => isWanted(node.analysis.scope))
  return found === undefined ? undefined : search.pathTo(found)
}

function reportMismatch (findings: Findings, chain: readonly Node[]): void {
  const [holder, next] = chain
  const held = chain.at(-1) as Node
  const { onStart, onReady, onStop } = holder.hooks
  findings.add([subjectOf(holder), 'lifetime'], (paths) => scopeMismatch({
    holding: stepsOf(chain),
    entry: paths.stepsTo(holder),
    holderScope: describeScope(holder.analysis.scope),
    heldScope: describeScope(held.analysis.scope),
    asked: next.isHidden ? next.wrapper?.name : undefined,
    startsOrStops: (onStart ?? onReady ?? onStop) !== undefined
  }))
}

function describeScope (scope: Scope): ScopeInWords {
  const kind = scope === 'singleton' || scope === 'request' ? scope : 'named'
  return { kind, name: String(scope) }
}

function checkCommitHooks (findings: Findings, node: Node): void {
  const { onCommit, onRollback } = node.hooks
  const { scope } = node.analysis
  if ((onCommit === undefined && onRollback === undefined) || scope === Scopes.request || isBroken(node)) return
  const text = commitOutsideRequest(onCommit === undefined ? 'onRollback' : 'onCommit', String(scope))
  findings.add([subjectOf(node), 'commit'], (paths) => faultyStep('DI_INVALID_BINDING', paths.stepsTo(node), text))
}

/** The scope of a node that has a fault already may not be the one that the user meant. */
function isBroken (node: Node): boolean {
  const source = node.statedScope === 'of target' ? node.edges[0].node.analysis.finalTarget : node
  return source.action.kind === 'broken' || source.pendingFaults !== undefined
}

function checkCustomScope (findings: Findings, node: Node): void {
  const { scope, isAsync } = node.analysis
  if (!(scope instanceof CustomScope) || !isAsync) return
  // A decorator shares the scope of what it wraps, so a fault of that is not a second fault.
  if (node.statedScope === 'of target' && node.edges[0].node.analysis.isAsync) return
  const text = asyncInCustomScope(scope.name)
  findings.add([subjectOf(node), 'async'], (paths) => faultyStep('DI_INVALID_BINDING', paths.stepsTo(node), text))
}

/** A request must have one id, so the id's key must be request-scoped. A test may give it one fixed value. */
function checkScopeId (findings: Findings, node: Node): void {
  const { scope } = node.analysis
  if (!(scope instanceof KeyedScope) || node.scopeId === undefined) return
  const id = node.scopeId.node
  const { finalTarget } = id.analysis
  const idScope = finalTarget.analysis.scope
  const isFixed = finalTarget.isValueBinding || finalTarget.analysis.fitsAnyScope
  // An id in its own scope is reported as a cycle.
  if (idScope === Scopes.request || idScope === scope || isFixed || isBroken(finalTarget)) return

  const text = idOutsideRequest(scope.name, String(idScope))
  findings.add([subjectOf(id), 'id'], (paths) => {
    return faultyStep('DI_INVALID_BINDING', stepsOf([...paths.chainTo(node), id]), text)
  })
}
