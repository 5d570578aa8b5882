import { declarationOf } from '../../declare/declaration.js'
import { lineageOf } from '../../declare/decorator-uses.js'
import { isMock, peek } from '../../errors/opaque.js'
import { inheritedList } from '../../errors/warning-faults.js'
import { nameOf, type ClassKey } from '../../keys/key.js'
import type { Findings } from '../check/findings.js'
import type { Node } from '../model/node.js'

/** Finds subclasses whose own constructor gets the arguments that were listed for the constructor of a base class. */
export function warnOfInheritedLists (findings: Findings): void {
  for (const node of findings.nodes) {
    const { type } = node
    // A list that is too short has a fault, which the warning would only repeat.
    if (type === undefined || node.pendingFaults !== undefined || !mayInheritList(node, type)) continue
    const { listOwner } = declarationOf(type)
    if (listOwner === undefined || computesListForSubclasses(listOwner)) continue

    const lineage = lineageOf(type)
    // A class with no constructor of its own has a length of 0, and passes its arguments on.
    const subclass = lineage.slice(lineage.indexOf(listOwner) + 1).findLast(({ length }) => length > 0)
    if (subclass === undefined) continue
    findings.add([subclass, 'inherited list'], (paths) =>
      inheritedList(nameOf(subclass), nameOf(listOwner), paths.stepsTo(node)))
  }
}

/** Rules out most classes at little cost. */
function mayInheritList ({ element }: Node, type: ClassKey): boolean {
  const isSubclass = Object.getPrototypeOf(type) !== Function.prototype
  const hasListInBinding = element?.target?.kind === 'class' && element.target.dependencies !== undefined
  const hasStaticList = Object.hasOwn(type, 'inject') && peek(type, 'inject') !== undefined
  return isSubclass && !hasListInBinding && !hasStaticList && !isMock(type)
}

/** A getter sees the subclass as its `this`, and may well give each subclass the right list. */
function computesListForSubclasses (base: ClassKey): boolean {
  return Object.getOwnPropertyDescriptor(base, 'inject')?.get !== undefined
}
