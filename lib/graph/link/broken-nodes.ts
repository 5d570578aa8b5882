/** These nodes stand in for a dependency that cannot be given, so that linking goes on and finds other faults. */
import { invalidKey, missingBinding, type Absence } from '../../errors/graph-faults.js'
import type { FaultText } from '../../errors/module-faults.js'
import { FASTIFY } from '../../keys/built-in-keys.js'
import { isClass, nameOf, type Key } from '../../keys/key.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import type { Dependent, Linker } from './linker.js'
import { suggestionsFor } from './lookalikes.js'

/** Stands for something that is not a dependency at all. */
export function invalidNode (linker: Linker, text: FaultText, dependent: Dependent, describe = invalidKey): Node {
  const { node: holder, level, indexesInTasks = [] } = dependent
  const node = linker.inferredNode('wrapper', '', level)
  linker.requireLevel(node, level)
  // The dependency is about to become the holder's next edge, so the count of edges is its position.
  const position = [holder.edges.length, ...indexesInTasks].join()
  return node.addFault({
    cause: [ownerOfList(holder), `invalid dependency ${position}`],
    describe: (path) => describe(path, text)
  })
}

/** A mistake in a class's own list is one fault, however many bindings build the class. */
function ownerOfList (node: Node): unknown {
  const target = node.element?.target
  const usesListOfClass = target?.kind !== 'class' || target.dependencies === undefined
  return (usesListOfClass ? node.type : undefined) ?? node.element ?? node
}

/** Stands for a key that nothing gives. */
export function missingNode (linker: Linker, key: Key, level: Level): Node {
  const shared = linker.scratchTableOf(level)
  const known = shared.get(key)
  if (known !== undefined) return known

  const node = linker.inferredNode('missing', nameOf(key), level)
  node.action = { kind: 'broken', absent: true }
  linker.requireLevel(node, level)
  shared.set(key, node)
  return node.addFault({
    cause: [key, 'missing'],
    describe: (path, others) => missingBinding(path, others, absenceOf(key, level), suggestionsFor(linker, key, level))
  })
}

function absenceOf (key: Key, level: Level): Absence {
  if (!isClass(key)) return key === FASTIFY ? 'fastify' : 'token'
  return level.chain.some((outer) => outer.explicitOnly) ? 'explicit only' : { undeclared: key }
}
