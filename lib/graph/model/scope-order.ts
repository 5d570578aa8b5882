/** Which scope's objects may hold which. Singletons live longest, then custom and keyed objects, then a request's. */
import { CustomScope, KeyedScope, Scopes, type Scope } from '../../keys/scopes.js'
import type { Node } from './node.js'

/** Whether the scope's objects can end before their injector does. A transient lives as long as its holder. */
export function isShortLived (scope: Scope): boolean {
  return scope !== Scopes.singleton && scope !== Scopes.transient
}

/** Whether the scope's objects can live on after a request has ended. */
export function outlivesRequests (scope: Scope): boolean {
  return scope !== Scopes.request && scope !== Scopes.transient
}

/** Whether only a running request can tell which of the scope's objects is meant. */
export function isChosenByRequest (scope: Scope): boolean {
  return scope === Scopes.request || scope instanceof KeyedScope
}

/** Whether an object of the scope `holder` may keep one of the scope `held`. */
export function mayHold (holder: Scope, held: Scope): boolean {
  if (holder === held || !isShortLived(held) || !outlivesRequests(holder)) return true
  // Only the application knows how its custom scopes nest.
  return holder instanceof CustomScope && held instanceof CustomScope
}

/** Whether the scope is a keyed one, and the node gives its id. The scope's objects get their own id from it. */
export function isIdOf (scope: Scope, node: Node): boolean {
  if (!(scope instanceof KeyedScope) || node.key !== scope.idKey || node.isProduct) return false
  const binding = node.origin === 'exposed' ? node.edges[0].node : node
  return binding.element?.role !== 'contribution'
}

/** Whether the node can be built only in a request, because it is or holds a request object or a keyed one. */
export function needsRequest ({ analysis }: Node): boolean {
  return isChosenByRequest(analysis.scope) || [...analysis.holds].some(isChosenByRequest)
}
