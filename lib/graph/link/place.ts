/** Infers the level of each node that no module binds: the deepest level that gives it anything. */
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { propagate } from '../model/walks.js'

/** Says that the node must live in this level or a deeper one. */
export interface LevelConstraint {
  readonly node: Node
  readonly level: Level
}

/** A node in a level's `onDemand` table. */
export interface OnDemandEntry {
  readonly level: Level
  readonly id: object
  readonly node: Node
}

/** Sets the levels of linked nodes, and enters each of `entries` in its own level too. Gives the entries that it made. */
export function place (
  nodes: readonly Node[],
  constraints: readonly LevelConstraint[],
  entries: readonly OnDemandEntry[]
): OnDemandEntry[] {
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
    } else {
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
