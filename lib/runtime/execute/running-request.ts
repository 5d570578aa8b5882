/** Decides where a plan that needs a request runs, when a singleton or a keyed object asks for it. */
import { otherId } from '../../errors/run-faults.js'
import type { Node } from '../../graph/model/node.js'
import { isChosenByRequest, isIdOf } from '../../graph/model/scope-order.js'
import type { KeyedScope } from '../../keys/scopes.js'
import { Failure } from '../base/failure.js'
import { AT_ONCE } from '../base/mode.js'
import { runningRequest } from '../scope/ambient.js'
import type { Context } from '../scope/context.js'
import { nameOfId, type OpenId } from '../scope/open-ids.js'
import type { Plan } from '../scope/plan.js'

/** What a plan needs, as an object of one keyed scope sees it. */
interface Needs {
  /** Whether it needs a request, and not merely the id and the scope's other objects. */
  readonly request: boolean
  /** The first node by which it leads to the id, if it needs a request. */
  readonly id: Node | undefined
}

const knownNeeds = new WeakMap<Plan, Map<KeyedScope, Needs>>()

/** Gives the running request. If there is none, it gives `asked`, where the plan then fails with its whole path. */
export function contextFor (plan: Plan, asked: Context): Context {
  const ownId = asked.home?.id
  const needs = ownId === undefined ? undefined : needsOf(plan, ownId.ids.scope)
  if (needs?.request === false) return asked

  const request = asked.container.ambient ? runningRequest(asked.container) : undefined
  if (request === undefined) return asked
  if (ownId !== undefined && needs?.id !== undefined) assertSameId(plan, request, ownId, needs.id)
  return request
}

/** The request's objects hold those of its own id, so an object of another id must not get them. */
function assertSameId (plan: Plan, request: Context, ownId: OpenId, idNode: Node): void {
  const idPlan = plan.owner.planOf(idNode)
  let id: unknown
  try {
    id = idPlan.run(idPlan, request, AT_ONCE)
  } catch (thrown) {
    throw Failure.from(thrown).toError()
  }
  if (nameOfId(id) !== ownId.name) throw otherId(ownId.ids.scope.name, plan.name)
}

function needsOf (plan: Plan, scope: KeyedScope): Needs {
  const byScope = knownNeeds.get(plan) ?? new Map<KeyedScope, Needs>()
  let needs = byScope.get(scope)
  if (needs === undefined) {
    const request = needsRequestBesides(plan.node, scope)
    needs = { request, id: request ? findId(plan.node, scope) : undefined }
    knownNeeds.set(plan, byScope.set(scope, needs))
  }
  return needs
}

function needsRequestBesides (start: Node, own: KeyedScope): boolean {
  const found = new Set([start])
  for (const node of found) {
    const { scope } = node.analysis
    if (scope === own || isIdOf(own, node)) continue
    if (isChosenByRequest(scope)) return true
    if (scope === 'transient') node.eagerEdges.forEach((edge) => found.add(edge.node))
  }
  return false
}

/** Gives the node of the id, if the plan leads to it or to one of the scope's objects. */
function findId (start: Node, own: KeyedScope): Node | undefined {
  const found = new Set([start])
  for (const node of found) {
    const { scope } = node.analysis
    if (scope === own) return node.scopeId?.node
    if (isIdOf(own, node)) return node
    if (scope === 'transient' || scope === 'request') node.edges.forEach((edge) => found.add(edge.node))
  }
  return undefined
}
