import type { Node } from '../../graph/model/node.js'
import { isConstant, waitsInline, type Plan, type Prerequisite } from '../scope/plan.js'

/**
 * Gives what an `awaitFirst` plan waits for and, in their order, the request objects that are listed before that.
 * A sign-in that fails must not have taken a connection first.
 */
export function prerequisitesOf (plan: Plan): readonly Prerequisite[] {
  plan.prerequisites ??= findPrerequisites(plan)
  return plan.prerequisites
}

function findPrerequisites (top: Plan): Prerequisite[] {
  const found: Prerequisite[] = []
  const seen = new Set<Plan>()

  function visitDependencies (parent: Plan, outer: readonly Node[]): void {
    const above = [...outer, parent.node]
    for (const plan of parent.dependencies) {
      if (seen.has(plan) || isConstant(plan)) continue
      seen.add(plan)
      const isKeptByRequest = plan.cachedIn === 'request' || plan.cachedIn === 'keyed'
      const isBuiltWhole = plan.isScopeId || (plan.waits ? waitsInline(plan) : isKeptByRequest)
      if (isBuiltWhole) found.push({ plan, above })
      else if (plan.strategy !== 'interpret' && (plan.waits || plan.needsRequest)) visitDependencies(plan, above)
    }
  }

  visitDependencies(top, [])
  return found.slice(0, found.findLastIndex(({ plan }) => plan.waits) + 1)
}
