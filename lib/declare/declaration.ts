/** Reads what a class needs from its static fields, its decorators and its base classes. */
import { notAList, unreadableDeclaration } from '../errors/declaration-faults.js'
import type { FaultText } from '../errors/module-faults.js'
import { isMock } from '../errors/opaque.js'
import type { Source } from '../errors/source.js'
import type { ClassKey } from '../keys/key.js'
import { isScope, whyNotAScope, type Scope } from '../keys/scopes.js'
import { lineageOf, usesOn } from './decorator-uses.js'
import type { InjectableOptions } from './decorators.js'
import { membersOf, type Member } from './members.js'
import { parametersOf } from './parameters.js'

/** All that a class and its base classes say about their needs, in whichever way they said it. */
export interface Declaration {
  /** Whether the class says anything at all, and so may be built with no binding. */
  declared: boolean
  /** The constructor's dependencies, or `undefined` if no class of the lineage lists them. */
  dependencies: readonly unknown[] | undefined
  /** The class of the lineage whose list is in force. */
  listOwner: ClassKey | undefined
  /** How many parameters the constructor cannot do without. */
  required: number
  scope: Scope | undefined
  /** The class of the lineage whose scope is in force. */
  scopeOwner: ClassKey | undefined
  members: readonly Member[]
  /** The place of the class's own `@injectable`. */
  source: Source | undefined
  /** What is wrong with the list. It does not count if a binding gives a list of its own. */
  listProblems: FaultText[]
  /** What is wrong with the scope. It does not count if a binding gives a scope of its own. */
  scopeProblems: FaultText[]
  /** What is wrong however the class is bound. */
  readonly problems: FaultText[]
}

/** Reads a class's declaration. It never throws: what is wrong is among the declaration's problems. */
export function declarationOf (type: ClassKey): Declaration {
  const declaration: Declaration = {
    declared: false,
    dependencies: undefined,
    listOwner: undefined,
    required: type.length,
    scope: undefined,
    scopeOwner: undefined,
    members: [],
    source: undefined,
    listProblems: [],
    scopeProblems: [],
    problems: []
  }
  try {
    for (const owner of lineageOf(type)) addOwn(declaration, owner, type)
    declaration.members = membersOf(type, false, declaration.problems)
    declaration.declared ||= declaration.members.length > 0 || declaration.problems.length > 0
  } catch (error) {
    declaration.declared = true
    declaration.problems.push(unreadableDeclaration(error))
  }
  // Vitest empties an automocked class's list but keeps its length, though the mock uses no parameter.
  if (isMock(type)) declaration.required = 0
  return declaration
}

/** Adds what `owner` itself says, which replaces what its base classes said. `owner` is `type` or one of its bases. */
function addOwn (declaration: Declaration, owner: ClassKey, type: ClassKey): void {
  const uses = usesOn(owner)
  const injectable = uses.findLast((use) => use.decorator === 'injectable')
  const options = (injectable?.values[0] ?? {}) as InjectableOptions
  const list: unknown = options.inject ?? ownStatic(owner, 'inject', type)
  const scope: unknown = options.scope ?? ownStatic(owner, 'scope', type)

  const marksParameter = uses.some((use) => use.placement === 'parameter')
  declaration.declared ||= injectable !== undefined || list !== undefined || isScope(scope) || marksParameter
  declaration.source = injectable?.source

  const dependencies = parametersOf(owner, {}, Array.isArray(list) ? list : undefined)
  if (dependencies !== undefined || list !== undefined) {
    declaration.dependencies = dependencies
    declaration.listOwner = owner
    // A subclass with no constructor of its own has a length of 0, whatever it passes on.
    declaration.required = type.length || owner.length
    declaration.listProblems = list === undefined || Array.isArray(list) ? [] : [notAList(list)]
  }

  // A scope that is present but undefined is a misspelt Scopes.request, and must not quietly mean transient.
  const statesScope = scope !== undefined || Object.hasOwn(owner, 'scope') || 'scope' in options
  if (statesScope) {
    declaration.scope = isScope(scope) ? scope : undefined
    declaration.scopeOwner = owner
    declaration.scopeProblems = isScope(scope) ? [] : [whyNotAScope(scope)]
  }
}

/** Reads a static field of `owner` itself. A getter sees the class that is being built as its `this`. */
function ownStatic (owner: ClassKey, name: string, type: ClassKey): unknown {
  return Object.hasOwn(owner, name) ? Reflect.get(owner, name, type) : undefined
}
