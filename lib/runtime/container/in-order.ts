import type { Node } from '../../graph/model/node.js'
import { componentsOf } from '../../graph/model/walks.js'

export type Order = 'dependencies first' | 'dependents first'

/**
 * Calls `step` for each node once those before it have finished, and for independent ones side by side. Providers and
 * tasks count as dependencies. In a cycle of those, a node still comes after or before what it holds directly.
 * A step must not reject.
 */
export async function runInOrder (nodes: readonly Node[], order: Order, step: (node: Node) => unknown): Promise<void> {
  const wanted = new Set(nodes)
  const groups = componentsOf(wanted, (node) => node.allEdges, () => true)
  const groupOf = new Map(groups.flatMap((group) => group.map((node) => [node, group] as const)))
  const isReversed = order === 'dependents first'

  const before = new Map(groups.map((group) => [group, new Set<Node[]>()]))
  for (const [node, group] of groupOf) {
    for (const edge of node.allEdges) {
      const needed = groupOf.get(edge.node) as Node[]
      if (isReversed) before.get(needed)?.add(group)
      else before.get(group)?.add(needed)
    }
  }

  async function runGroup (group: Node[], earlier: Array<Promise<void> | undefined>): Promise<void> {
    if (earlier.length > 0) await Promise.all(earlier)
    const members = group.filter((node) => wanted.has(node)).sort((a, b) => a.analysis.height - b.analysis.height)
    for (const node of isReversed ? members.reverse() : members) await step(node)
  }

  const finished = new Map<Node[], Promise<void>>()
  for (const group of isReversed ? groups.toReversed() : groups) {
    // A group has no promise if it has nothing to do or to wait for, and none yet if it is this very group.
    const earlier = [...before.get(group) ?? []].map((other) => finished.get(other)).filter(Boolean)
    if (earlier.length > 0 || group.some((node) => wanted.has(node))) finished.set(group, runGroup(group, earlier))
  }
  await Promise.all(finished.values())
}
