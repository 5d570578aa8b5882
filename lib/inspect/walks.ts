/** Questions about a graph. Each visits an edge a fixed number of times, however many paths there are. */
import { append } from '../collections/append.js'
import type { GraphEdge, GraphJson, GraphNode } from './graph-json.js'

/** The ids one step away from each id. */
type Steps = ReadonlyMap<number, readonly number[]>

function stepsAlong (edges: readonly GraphEdge[], start: 'from' | 'to'): Steps {
  const steps = new Map<number, number[]>()
  for (const edge of edges) append(steps, edge[start], start === 'from' ? edge.to : edge.from)
  return steps
}

/** Adds to `found` what is within `depth` steps of the starts, without passing through what it already holds. */
function flood (starts: readonly number[], steps: Steps, found = new Set<number>(), depth = Infinity): Set<number> {
  let frontier = starts
  for (let distance = 0; distance <= depth && frontier.length > 0; distance++) {
    frontier = frontier.flatMap((id) => {
      if (found.has(id)) return []
      found.add(id)
      return steps.get(id) ?? []
    })
  }
  return found
}

/** The targets, what they need and what needs them, up to `depth` edges away. */
export function around ({ nodes, edges }: GraphJson, targets: readonly GraphNode[], depth = Infinity): GraphJson {
  const ids = targets.map(({ id }) => id)
  const kept = new Set((['from', 'to'] as const).flatMap((start) => [...flood(ids, stepsAlong(edges, start), new Set(), depth)]))
  return { nodes: nodes.filter(({ id }) => kept.has(id)), edges: edges.filter(({ from, to }) => kept.has(from) && kept.has(to)) }
}

/** One shortest path to a target from each binding that no other needs. */
export function pathsTo ({ nodes, edges }: GraphJson, targets: readonly GraphNode[]): GraphNode[][] {
  const bindings = new Map(nodes.filter(({ kind }) => kind !== 'consumer').map((node) => [node.id, node]))
  const between = edges.filter(({ from }) => bindings.has(from))
  const goals = targets.map(({ id }) => id).filter((id) => bindings.has(id))
  const onward = shortestWays(between, goals)

  // With the goals last, a cycle through one of them is told from another of its members.
  const leading = [...[...bindings.keys()].filter((id) => onward.get(id) !== undefined), ...goals]
  return outermost(leading, stepsAlong(between, 'from')).map((start) => {
    const path: GraphNode[] = []
    for (let id: number | undefined = start; id !== undefined; id = onward.get(id)?.to) {
      if (!isDecorating(onward.get(id))) path.push(bindings.get(id) as GraphNode)
    }
    return path
  })
}

/** A decorator has the key of what it wraps, so a path names the two once. */
function isDecorating (edge: GraphEdge | undefined): boolean {
  return edge?.via[0] === 'decorate'
}

/** For each id that leads to a goal, the first edge of a shortest way there. A goal has none. */
function shortestWays (edges: readonly GraphEdge[], goals: readonly number[]): Map<number, GraphEdge | undefined> {
  const arriving = new Map<number, GraphEdge[]>()
  for (const edge of edges) append(arriving, edge.to, edge)

  const onward = new Map<number, GraphEdge | undefined>(goals.map((id) => [id, undefined]))
  const extend = (from: readonly number[], into: number[], isFree: boolean): number[] => {
    for (const id of from) {
      for (const edge of arriving.get(id) ?? []) {
        if (onward.has(edge.from) || isDecorating(edge) !== isFree) continue
        onward.set(edge.from, edge)
        into.push(edge.from)
      }
    }
    return into
  }
  // A decorator is no farther away than what it wraps, so it joins the same frontier.
  for (let frontier = [...goals]; frontier.length > 0;) frontier = extend(extend(frontier, frontier, true), [], false)
  return onward
}

/** The ids that no other leads to and, of each cycle that nothing leads into, the first. */
function outermost (ids: readonly number[], steps: Steps): number[] {
  const unreached = (order: readonly number[]): number[] => {
    const found = new Set<number>()
    return order.filter((id) => !found.has(id) && flood([id], steps, found).has(id))
  }
  // The first pass drops what an earlier id leads to, and the second what a later one does.
  return unreached(unreached(ids).reverse()).reverse()
}
