/** Copies the linked graph into plain data, leaving out the plumbing that the user did not write. */
import type { Level } from '../graph/model/level.js'
import type { Edge, Node } from '../graph/model/node.js'
import { Wrapper, type Dependency } from '../keys/dependency.js'
import { nameOf, type Key } from '../keys/key.js'
import type { GraphEdge, GraphJson, GraphNode } from './graph-json.js'
import { locationOf } from './location.js'
import { unwrap } from './unwrap.js'

/** All that a level can reach: its own nodes, its ancestors', and those of their private modules. */
export class Snapshot {
  readonly graph: GraphJson
  readonly #nodes: GraphNode[] = []
  /** By the linked node, or by the key or setting where many of those are shown as one. */
  readonly #ids = new Map<Node | Dependency, number>()
  readonly #keys: unknown[] = []
  readonly #queue: Array<[number, Node]> = []

  constructor (level: Level) {
    for (const node of level.chain.filter((outer) => !outer.isPrivate).flatMap((outer) => outer.withPrivates()).flatMap(nodesOf)) this.#idOf(node)

    const edges = new Map<string, GraphEdge>()
    for (const [from, node] of this.#queue) {
      for (const edge of node.edges.flatMap((_, index) => this.#edgesOf(from, node, index))) edges.set(JSON.stringify(edge), edge)
    }
    this.graph = { nodes: this.#nodes, edges: [...edges.values()] }
  }

  /** A key has several nodes if it has contributions or decorators, or if private modules bind it. */
  nodesOf (key: Key): GraphNode[] {
    return this.#nodes.filter(({ id }) => this.#keys[id] === key)
  }

  #idOf (linked: Node): number {
    const node = shownAs(linked)
    return this.#enter(node.origin === 'builtIn' ? node.key as Key : node, node.key, (id) => {
      this.#queue.push([id, node])
      return describeNode(id, node)
    })
  }

  #enter (identity: Node | Dependency, key: unknown, describe: (id: number) => GraphNode): number {
    let id = this.#ids.get(identity)
    if (id === undefined) {
      id = this.#nodes.length
      this.#ids.set(identity, id)
      this.#keys.push(key)
      this.#nodes.push(describe(id))
    }
    return id
  }

  #edgesOf (from: number, node: Node, index: number): GraphEdge[] {
    const edge = node.edges[index]
    const { via, subject } = edge.node.wrapper === undefined ? { via: [], subject: undefined } : unwrap(edge.node.wrapper)
    const option = node.action.kind === 'choice' ? node.action.names[index - node.edges.length + node.action.names.length] : undefined
    const to = (id: number, async: boolean): GraphEdge => ({
      from, to: id, via: node.origin === 'decorator' && index === 0 ? ['decorate'] : [...via], async, ...(option !== undefined && { option })
    })

    const targets = behindWrappers(edge)
    if (targets.length > 0 || subject === undefined) return targets.map((target) => to(this.#idOf(target), target.analysis.finalTarget.origin === 'asyncFactory'))
    const name = subject instanceof Wrapper ? String(subject.inner) : nameOf(subject)
    return [to(this.#enter(subject, subject, (id) => ({ id, name, kind: 'absent' })), false)]
  }
}

function nodesOf (level: Level): Node[] {
  const contributions = [...level.contributions.values()].flat().map(({ node }) => node)
  return [...level.bindings.values(), ...level.decorated.values(), ...contributions, ...level.onDemand.byKey.values(), ...level.consumers]
}

function behindWrappers (edge: Edge): Node[] {
  const nodes = [edge.node]
  for (const node of nodes) {
    if (node.origin === 'wrapper') for (const inner of node.edges) nodes.push(inner.node)
  }
  return nodes.filter((node) => node.origin !== 'wrapper')
}

/** An exposed key is shown as its hidden binding, and what `factoryOf` builds as the binding that it copies. */
function shownAs (linked: Node): Node {
  let node = linked
  while (node.origin === 'exposed') node = node.edges[0].node
  if (!node.isProduct) return node
  const key = node.key as Key
  const binding = node.level.find((outer) => outer.bindings.get(key))?.[0] ?? node.level.onDemand.get(key)
  return binding !== undefined && binding.type === node.type ? binding : node
}

function describeNode (id: number, node: Node): GraphNode {
  const { name, origin, type, element, action, source } = node
  return {
    id,
    name,
    kind: origin as GraphNode['kind'],
    ...(origin !== 'consumer' && { scope: String(node.analysis.finalTarget.analysis.scope) }),
    ...(type !== undefined && type !== node.key && { class: nameOf(type) }),
    ...(element?.role === 'contribution' && { contribution: element.name ?? true }),
    ...(action.kind === 'broken' && { problem: action.absent === true ? 'missing' : 'invalid' }),
    ...(source !== undefined && { source: locationOf(source) })
  }
}
