/** Copies the linked graph into plain data, and leaves out the nodes that the user did not write. */
import type { Source } from '../errors/source.js'
import type { Level } from '../graph/model/level.js'
import type { Node } from '../graph/model/node.js'
import { isWrapper, type Dependency } from '../keys/dependency.js'
import { isKey, nameOf, type Key } from '../keys/key.js'
import { KeyedScope } from '../keys/scopes.js'
import { hookNamesOf } from './bindings.js'
import { layersOf } from './dependencies.js'
import type { GraphEdge, GraphJson, GraphNode } from './graph-json.js'
import { nodesIn, visibleLevels } from './levels.js'
import { locationOf } from './location.js'

type Via = GraphEdge['via']

/** Where an edge leads, once the hidden nodes on its way are skipped. */
type Arrival = { readonly via: Via } & ({ readonly node: Node } | { readonly absent: Dependency })

/** All that some levels can reach: their own nodes, their ancestors', and those of their private modules. */
export class Snapshot {
  readonly graph: GraphJson
  readonly #nodes: GraphNode[] = []
  /** The key of each shown node, by its id. */
  readonly #keys: unknown[] = []
  readonly #ids = new Map<unknown, number>()
  readonly #firstConsumers = new Map<Source | undefined, Map<string, Node>>()
  /** The linked nodes that have been met, and the id that shows each. Several can share one. */
  readonly #met = new Map<Node, number>()

  constructor (levels: readonly Level[]) {
    for (const node of visibleLevels(levels).flatMap(nodesIn)) this.#idOf(node)

    // The loop also visits the nodes that it meets on its way.
    const edges = new Map<string, GraphEdge>()
    for (const [node, from] of this.#met) {
      for (const edge of this.#edgesOf(node, from)) edges.set(JSON.stringify(edge), edge)
    }
    this.graph = { nodes: this.#nodes, edges: [...edges.values()] }
  }

  /** A key has several nodes if it has contributions or decorators, or if private modules bind it. */
  nodesOf (key: Key): GraphNode[] {
    return this.#nodes.filter(({ id }) => this.#keys[id] === key)
  }

  #idOf (linked: Node): number {
    const node = shownAs(linked)
    const id = this.#enter(this.#identityOf(node), node.key, (id) => describeNode(id, node))
    this.#met.set(node, id)
    return id
  }

  /** Nodes of one identity are shown as one. */
  #identityOf (node: Node): unknown {
    if (node.origin === 'builtIn') return node.key
    if (node.origin === 'fastifyDecorator') return node.wrapper
    if (node.origin !== 'consumer') return node
    // A hook has a node for each injector that it runs with.
    const byName = this.#firstConsumers.get(node.source) ?? new Map<string, Node>()
    if (!byName.has(node.name)) this.#firstConsumers.set(node.source, byName.set(node.name, node))
    return byName.get(node.name)
  }

  #enter (identity: unknown, key: unknown, describe: (id: number) => GraphNode): number {
    const known = this.#ids.get(identity)
    if (known !== undefined) return known
    const id = this.#nodes.length
    this.#ids.set(identity, id)
    this.#keys.push(key)
    this.#nodes.push(describe(id))
    return id
  }

  * #edgesOf (node: Node, from: number): Iterable<GraphEdge> {
    const options = node.action.kind === 'choice' ? node.action.names : []
    const firstOption = node.edges.length - options.length
    for (const [index, edge] of node.allEdges.entries()) {
      const option: string | undefined = options[index - firstOption]
      const isDecorating = node.origin === 'decorator' && index === 0
      const role: Via = edge === node.scopeId ? ['scopeId'] : isDecorating ? ['decorate'] : []
      for (const arrival of arrivalsOf(edge.node, role, new Set())) {
        const to = 'node' in arrival ? this.#idOf(arrival.node) : this.#idOfAbsent(arrival.absent)
        const async = 'node' in arrival && arrival.node.analysis.finalTarget.origin === 'asyncFactory'
        yield { from, to, via: [...arrival.via], async, ...(option !== undefined && { option }) }
      }
    }
  }

  #idOfAbsent (subject: Dependency): number {
    return this.#enter(subject, subject, (id) => ({ id, name: nameOfSubject(subject), kind: 'absent' }))
  }
}

/** `tasks` are those that have been opened, since a task may list itself. */
function arrivalsOf (start: Node, outer: Via, tasks: Set<Node>): Arrival[] {
  const layers = start.wrapper === undefined ? undefined : layersOf(start.wrapper)
  const via = [...outer, ...layers?.via ?? []]
  const ends = behindWrappers(start)
  if (ends.length === 0) return layers === undefined ? [] : [{ via, absent: layers.subject }]

  return ends.flatMap((node): Arrival[] => {
    if (node.action.kind !== 'task') return [{ via, node }]
    if (tasks.has(node)) return []
    tasks.add(node)
    const list = node.edges[0].node
    return list.edges.flatMap((edge) => arrivalsOf(edge.node, [...via, 'task'], tasks))
  })
}

/** The first nodes from `start` on that are shown, or that are tasks. */
function behindWrappers (start: Node): Node[] {
  const isPassed = (node: Node): boolean => node.isHidden && node.action.kind !== 'task'
  const nodes = [start]
  for (const node of nodes) {
    if (!isPassed(node)) continue
    for (const edge of node.edges) nodes.push(edge.node)
  }
  return nodes.filter((node) => !isPassed(node))
}

/** An exposed key is shown as its hidden binding, and what `factoryOf` builds as the binding that it copies. */
function shownAs (linked: Node): Node {
  let node = linked
  while (node.origin === 'exposed') node = node.edges[0].node
  if (!node.isProduct) return node
  const key = node.key as Key
  const [binding = node.level.onDemand.get(key)] = node.level.find((outer) => outer.bindings.get(key)) ?? []
  return binding !== undefined && binding.type === node.type ? binding : node
}

function nameOfSubject (subject: Dependency): string {
  if (!isWrapper(subject)) return isKey(subject) ? nameOf(subject) : '?'
  return subject.kind === 'setting' ? String(subject.inner) : subject.name
}

function describeNode (id: number, node: Node): GraphNode {
  const { name, origin, type, element, action, source } = node
  // Only a graph that keeps its faults has these.
  if (origin === 'missing' || origin === 'invalid') return { id, name, kind: 'absent' }

  const { scope } = node.analysis.finalTarget.analysis
  const hasScope = origin !== 'consumer' && origin !== 'fastifyDecorator'
  const hooks = hookNamesOf(node)
  return {
    id,
    name,
    kind: origin as GraphNode['kind'],
    ...(hasScope && { scope: String(scope) }),
    ...(scope instanceof KeyedScope && hasScope && { keyedBy: nameOf(scope.idKey) }),
    ...(hooks.length > 0 && { hooks }),
    ...(type !== undefined && type !== node.key && { class: nameOf(type) }),
    ...(element?.role === 'contribution' && { contribution: element.name ?? true }),
    ...(action.kind === 'broken' && { problem: action.absent === true ? 'missing' : 'invalid' }),
    ...(source !== undefined && { source: locationOf(source) })
  }
}
