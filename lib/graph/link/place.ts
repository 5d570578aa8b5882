/** Infers the level of each node that no module binds: the deepest level that gives it anything. */
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { propagate } from '../model/walks.js'

/** Says that the node must live in this level or a deeper one. */
interface LevelConstraint {
  readonly node: Node
  readonly level: Level
}

/** A node in a level's `onDemand` table. */
interface OnDemandEntry {
  readonly level: Level
  readonly id: object
  readonly node: Node
}

/** What has been linked since the last placement. Its edges lead to no inferred node that is still unlinked. */
export interface Batch {
  readonly nodes: Node[]
  readonly constraints: LevelConstraint[]
  readonly entries: OnDemandEntry[]
  /** The just-in-time classes among the nodes. */
  readonly classes: Node[]
}

export function newBatch (): Batch {
  return { nodes: [], constraints: [], entries: [], classes: [] }
}

/** Sets the levels of the nodes, and enters each entry's node in its own level too. Gives the entries that it made. */
export function place ({ nodes, constraints, entries }: Batch): OnDemandEntry[] {
  for (const { node, level } of constraints) moveDown(node, level)
  const inferred = nodes.filter((node) => !node.hasFixedLevel)
  propagate(inferred, (node, edge) => moveDown(node, edge.node.level))

  const made: OnDemandEntry[] = []
  const replacements = new Map<Node, Node>()
  for (const { level, id, node } of entries) {
    if (node.level === level) continue
    // No level below the node's final one gave it anything, so reuse that level's node for the key if there is one.
    const existing = node.level.onDemand.get(id)
    if (existing === undefined) {
      node.level.onDemand.set(id, node)
      made.push({ level: node.level, id, node })
    } else if (existing !== node) {
      level.onDemand.set(id, existing)
      replacements.set(node, existing)
    }
  }
  if (replacements.size > 0) redirectEdges(nodes, replacements)
  return made
}

function moveDown (node: Node, level: Level): boolean {
  if (node.hasFixedLevel || level.depth <= node.level.depth) return false
  node.level = level
  return true
}

function redirectEdges (nodes: readonly Node[], replacements: ReadonlyMap<Node, Node>): void {
  for (const node of nodes) {
    for (const edge of node.allEdges) edge.node = replacements.get(edge.node) ?? edge.node
  }
}
