/** Wraps the function that `bindScope` gave a custom scope. */
import { toRequestError } from '../../errors/fault.js'
import { scopeGaveNoFunction } from '../../errors/link-faults.js'
import { nameOf, token } from '../../keys/key.js'
import type { ScopeFunction } from '../../modules/binder.js'
import type { ElementOf } from '../../modules/elements.js'

/** The scope's function, with a check of what it returns. */
export function checkedScopeFunction ({ scope, keep, source }: ElementOf<'scope'>): ScopeFunction {
  return (key, create) => {
    const give: unknown = keep(key, create)
    if (typeof give === 'function') return give as () => unknown
    throw toRequestError(scopeGaveNoFunction(scope.name, nameOf(key), give, source))
  }
}

/** A scope may store its objects by key. So a node that shares its key with another node passes it a new key. */
export function withOwnKey (scopeFunction: ScopeFunction): ScopeFunction {
  return (key, create) => scopeFunction(token(nameOf(key)), create)
}
