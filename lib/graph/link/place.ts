import type { Linker } from './linker.js'
import type { Node } from '../model/node.js'
import { spread } from '../model/walks.js'

/**
 * Gives each just-in-time binding its home: the deepest level that gives it anything. It was linked as its asker sees it,
 * which is also how its home sees it. So if the home has that binding already, the two are one, whoever asked first.
 */
export function place (linker: Linker): void {
  const derivations = linker.derivations.filter(({ level }) => level.parent !== undefined)
  if (derivations.length === 0) return
  spread(linker.nodes, (node, edge) => node.sinkTo(edge.node.level))

  const twins = new Map<Node, Node>()
  for (const { level, id, node } of derivations) {
    if (node.level === level) continue
    const twin = node.level.derivedFor(id).get(id)
    if (twin === undefined) {
      linker.derive(node.level, id, node)
    } else {
      twins.set(node, twin)
      level.derivedFor(id).set(id, twin)
    }
  }
  for (const node of linker.nodes) {
    for (const edge of node.edges) edge.node = twins.get(edge.node) ?? edge.node
  }
}
