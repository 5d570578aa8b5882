/** Questions about a graph. Each visits an edge a fixed number of times, however many paths there are. */
import { append } from '../collections/append.js'
import { Search } from '../collections/search.js'
import type { GraphEdge, GraphJson, GraphNode } from './graph-json.js'

/** Gives the ids that are one edge away from an id. */
type Neighbours = (id: number) => readonly number[]

function neighboursAlong (edges: readonly GraphEdge[], start: 'from' | 'to'): Neighbours {
  const neighbours = new Map<number, number[]>()
  for (const edge of edges) append(neighbours, edge[start], start === 'from' ? edge.to : edge.from)
  return (id) => neighbours.get(id) ?? []
}

/** The targets, what they need and what needs them, up to `depth` edges away. */
export function around ({ nodes, edges }: GraphJson, targets: readonly GraphNode[], depth = Infinity): GraphJson {
  const ids = targets.map(({ id }) => id)
  const needed = within(ids, neighboursAlong(edges, 'from'), depth)
  const needing = within(ids, neighboursAlong(edges, 'to'), depth)
  const isKept = (id: number): boolean => needed.has(id) || needing.has(id)
  return {
    nodes: nodes.filter(({ id }) => isKept(id)),
    edges: edges.filter(({ from, to }) => isKept(from) && isKept(to))
  }
}

/** The ids that are at most `depth` edges from a start. */
function within (starts: readonly number[], neighboursOf: Neighbours, depth: number): Set<number> {
  const found = new Set(starts)
  let frontier = starts
  for (let distance = 1; distance <= depth && frontier.length > 0; distance++) {
    frontier = [...new Set(frontier.flatMap(neighboursOf))].filter((id) => !found.has(id))
    for (const id of frontier) found.add(id)
  }
  return found
}

/**
 * One shortest path to a target from each node that no other needs.
 * Routes and other entry points count as nodes only with `fromEntryPoints`. Otherwise each path starts at a binding.
 */
export function pathsTo (
  { nodes, edges }: GraphJson,
  targets: readonly GraphNode[],
  { fromEntryPoints = false } = {}
): GraphNode[][] {
  const counted = nodes.filter(({ kind }) => fromEntryPoints || kind !== 'consumer')
  const byId = new Map(counted.map((node) => [node.id, node]))
  const between = edges.filter(({ from }) => byId.has(from))
  const goals = new Set(targets.map(({ id }) => id).filter((id) => byId.has(id)))
  const pathFrom = shortestPaths(between, goals)

  // The goals come last, so that a cycle through a goal is shown from another of its members.
  const leading = [...byId.keys()].filter((id) => !goals.has(id) && pathFrom.has(id))
  const starts = outermost([...leading, ...goals], neighboursAlong(between, 'from'))
  return starts.map((start) => pathFrom.get(start).map((id) => byId.get(id) as GraphNode))
}

/** Which ids lead to a goal, and by what shortest path. */
interface Paths {
  has (id: number): boolean
  get (id: number): number[]
}

/** Searches backwards from the goals. A decorator has the key of what it wraps, so it adds no step to a path. */
function shortestPaths (edges: readonly GraphEdge[], goals: Iterable<number>): Paths {
  const decoratorsOf = neighboursAlong(edges.filter(({ via }) => via[0] === 'decorate'), 'to')
  const dependentsOf = neighboursAlong(edges.filter(({ via }) => via[0] !== 'decorate'), 'to')
  const stepFor = new Map<number, number>()

  const search = new Search((step: number) => {
    const layers = [step]
    const dependents: Array<readonly number[]> = []
    for (const id of layers) {
      if (stepFor.has(id)) continue
      stepFor.set(id, step)
      dependents.push(dependentsOf(id))
      for (const decorator of decoratorsOf(id)) layers.push(decorator)
    }
    return dependents.flat()
  })
  search.from(goals)
  return {
    has: (id) => stepFor.has(id),
    get: (id) => search.pathTo(stepFor.get(id) as number).reverse()
  }
}

/** The ids that no other leads to, and the first id of each cycle that nothing leads into. */
function outermost (ids: readonly number[], neighboursOf: Neighbours): number[] {
  // The first pass drops what an earlier id leads to, and the second pass what a later one leads to.
  const candidates = withoutReached(ids, neighboursOf)
  return withoutReached(candidates.reverse(), neighboursOf).reverse()
}

function withoutReached (ids: readonly number[], neighboursOf: Neighbours): number[] {
  const search = new Search(neighboursOf)
  const unreached: number[] = []
  for (const id of ids) {
    if (search.has(id)) continue
    unreached.push(id)
    search.from([id])
  }
  return unreached
}
