import { notAList, unreadableDeclaration } from '../errors/declaration-faults.js'
import type { Problem } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'
import type { ClassKey } from '../keys/key.js'
import { isScope, whyNotAScope, type Scope } from '../keys/scopes.js'
import type { InjectableOptions } from './decorators.js'
import { membersOf, type Member } from './members.js'
import { lineageOf, notesOn } from './notes.js'
import { parametersOf } from './parameters.js'

/** All that a class and its base classes say about their needs, in whichever way they said it. */
export interface Declaration {
  /** Whether it says anything at all, and so may be built with no binding. */
  declared: boolean
  dependencies: readonly unknown[] | undefined
  /** How many parameters the constructor cannot do without. */
  required: number
  scope: Scope | undefined
  members: readonly Member[]
  /** The place of its own `@injectable`. */
  source: Source | undefined
  readonly listProblems: Problem[]
  readonly scopeProblems: Problem[]
  readonly problems: Problem[]
}

export function declarationOf (type: ClassKey): Declaration {
  const declaration: Declaration = {
    declared: false, dependencies: undefined, required: type.length, scope: undefined, members: [], source: undefined, listProblems: [], scopeProblems: [], problems: []
  }
  try {
    for (const owner of lineageOf(type)) addOwn(declaration, owner, type)
    declaration.members = membersOf(type, false, declaration.problems)
    declaration.declared ||= declaration.members.length > 0 || declaration.problems.length > 0
  } catch (error) {
    declaration.declared = true
    declaration.problems.push(unreadableDeclaration(error))
  }
  return declaration
}

function addOwn (declaration: Declaration, owner: ClassKey, type: ClassKey): void {
  const notes = notesOn(owner)
  const decorator = notes.findLast((note) => note.decorator === 'injectable')
  const options = decorator?.values[0] as InjectableOptions | undefined
  const own = (name: 'inject' | 'scope'): unknown => options?.[name] ?? (Object.hasOwn(owner, name) ? Reflect.get(owner, name, type) : undefined)
  const [list, scope] = [own('inject'), own('scope')]

  declaration.declared ||= decorator !== undefined || list !== undefined || isScope(scope) || notes.some((note) => note.placement === 'parameter')
  declaration.source = decorator?.source

  const dependencies = parametersOf(owner, {}, Array.isArray(list) ? list : undefined)
  if (dependencies !== undefined || list !== undefined) {
    declaration.dependencies = dependencies
    // A subclass with no constructor of its own has a length of 0, whatever it passes on.
    declaration.required = type.length || owner.length
    declaration.listProblems.length = 0
    if (list !== undefined && !Array.isArray(list)) declaration.listProblems.push(notAList(list))
  }

  // A scope that is present but undefined is a misspelt Scopes.request, and must not quietly mean transient.
  if (scope !== undefined || Object.hasOwn(owner, 'scope') || (options !== undefined && 'scope' in options)) {
    declaration.scope = isScope(scope) ? scope : undefined
    declaration.scopeProblems.length = 0
    if (!isScope(scope)) declaration.scopeProblems.push(whyNotAScope(scope))
  }
}
