/** Joins a node to the function that `bindScope` gave its scope. */
import { describeType, toRequestError } from '../../errors/fault.js'
import { invalidBinding } from '../../errors/module-faults.js'
import { nameOf, token } from '../../keys/key.js'
import { CustomScope } from '../../keys/scopes.js'
import type { ScopeFunction } from '../../modules/binder.js'
import type { ElementOf } from '../../modules/elements.js'
import type { Level } from './level.js'
import type { Node } from './node.js'
import { refuse } from './refuse.js'

/** Does nothing to a node in a built-in scope. */
export function linkScope (node: Node, level: Level): void {
  const { scope } = node
  if (!(scope instanceof CustomScope)) return
  const [element, owner] = level.find((outer) => outer.scopes.get(scope)) ?? []
  node.sinkTo(owner ?? level)
  if (element === undefined) refuse(node, { what: `is in the scope ${scope.name}, which nothing binds`, fix: `Add binder.bindScope(${scope.name}, ...) to a module.` }, scope)
  else node.keep = node.element?.role === 'contribution' ? keepApart(guarded(element)) : guarded(element)
}

/** A scope may well keep its objects by key, so a node that shares its key with another shows the scope one of its own. */
export function keepApart (keep: ScopeFunction): ScopeFunction {
  return (key, create) => keep(token(nameOf(key)), create)
}

function guarded ({ scope, keep, source }: ElementOf<'scope'>): ScopeFunction {
  return (key, create) => {
    const give: unknown = keep(key, create)
    if (typeof give === 'function') return give as () => unknown
    const problem = { what: `returned ${describeType(give)} for ${nameOf(key)}`, fix: 'It must return a function that gives the object: (key, create) => () => value.' }
    throw toRequestError(invalidBinding(`the function of the scope ${scope.name}`, problem, source, nameOf(key)))
  }
}
