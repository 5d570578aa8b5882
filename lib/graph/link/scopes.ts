/** Joins a node to what its scope needs: the function of a custom scope, or the id of a keyed one. */
import { siteOfScopeId, unboundScope } from '../../errors/link-faults.js'
import { CustomScope, KeyedScope } from '../../keys/scopes.js'
import { checkedScopeFunction, withOwnKey } from '../model/custom-scopes.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import type { Linker } from './linker.js'

/** Call it once the node's stated scope is known. It does nothing for a built-in scope. */
export function linkScope (linker: Linker, node: Node, level: Level): void {
  const scope = node.statedScope
  if (scope instanceof CustomScope) linkCustomScope(linker, node, level, scope)
  else if (scope instanceof KeyedScope) linkScopeId(linker, node, level, scope)
  else if (scope === 'of target') linker.scopeFollowers.push({ node, level })
}

function linkCustomScope (linker: Linker, node: Node, level: Level, scope: CustomScope): void {
  node.noteLookup(scope)
  const [element, owner] = level.find((outer) => outer.scopes.get(scope)) ?? []
  linker.requireLevel(node, owner ?? level)
  if (element === undefined) return refuse(node, [scope, 'unbound'], unboundScope(scope.name))
  const scopeFunction = checkedScopeFunction(element)
  node.statedScopeFunction = node.element?.role === 'contribution' ? withOwnKey(scopeFunction) : scopeFunction
}

function linkScopeId (linker: Linker, node: Node, level: Level, scope: KeyedScope): void {
  node.scopeId = { node: linker.resolve(scope.idKey, { node, level }), site: siteOfScopeId(scope.name) }
}

/** Drains the linker. Only then is it known which decorators and links follow a keyed scope, and so need its id. */
export function finishLinking (linker: Linker): void {
  const followed = new Map<Node, KeyedScope | undefined>()
  linker.drain()
  while (linker.scopeFollowers.length > 0) {
    for (const { node, level } of linker.scopeFollowers.splice(0)) {
      const scope = keyedScopeBehind(node, followed)
      if (scope === undefined) continue
      // A node whose level was inferred is shared by now, so it must not see more than that level does.
      linkScopeId(linker, node, node.hasFixedLevel ? level : node.level, scope)
    }
    linker.drain()
  }
}

/** Follows links and decorators to the node that states a scope. `known` remembers the answers so far. */
function keyedScopeBehind (start: Node, known: Map<Node, KeyedScope | undefined>): KeyedScope | undefined {
  const passed = new Set<Node>()
  let node = start
  while (!known.has(node) && !passed.has(node) && (node.statedScope === 'of target' || node.action.kind === 'link')) {
    passed.add(node)
    node = node.edges[0].node
  }
  const stated = node.action.kind === 'value' ? node.element?.scope : node.statedScope
  const scope = stated instanceof KeyedScope ? stated : known.get(node)
  for (const step of passed) known.set(step, scope)
  return scope
}
