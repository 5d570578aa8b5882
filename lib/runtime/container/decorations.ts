/** Checks each `fastifyDecorator` against the instance. Other plugins add to that as they load, so the graph cannot. */
import type { Fault } from '../../errors/fault.js'
import { missingDecorator } from '../../errors/run-faults.js'
import type { Node } from '../../graph/model/node.js'
import { PathFinder } from '../../graph/model/paths.js'
import { lacksDecoration } from '../execute/contextual-values.js'
import type { Container } from './container.js'

/** Finds the decorators that the nodes of an addition need and that are not there, with one fault for each name. */
export function missingDecorators (container: Container, nodes: readonly Node[]): Fault[] {
  if (container.graph.stage === 'tool') return []
  return faultsAmong(container, nodes, false)
}

/** Does the same for those that `starting` needs at once, which may be before the other plugins have loaded. */
export function decoratorsNeededTooSoon (
  container: Container, nodes: readonly Node[], starting: readonly Node[]
): Fault[] {
  if (!nodes.some(({ action }) => action.kind === 'decoration')) return []
  const needed = new Set(starting)
  for (const node of needed) {
    // A choice builds only the option that it picks.
    const options = node.action.kind === 'choice' ? node.action.names.length : 0
    node.eagerEdges.slice(0, node.eagerEdges.length - options).forEach((edge) => needed.add(edge.node))
  }
  return faultsAmong(container, [...needed], !container.graph.isSettled)
}

function faultsAmong (container: Container, nodes: readonly Node[], isEarly: boolean): Fault[] {
  const faults = new Map<string | symbol, Fault>()
  let paths: PathFinder | undefined
  for (const node of nodes) {
    const { action } = node
    if (action.kind !== 'decoration' || faults.has(action.name)) continue
    const instance = instanceOf(container, node.edges[0].node)
    if (instance === undefined || !lacksDecoration(action, instance.value)) continue
    paths ??= new PathFinder(nodes)
    faults.set(action.name, missingDecorator(action.name, paths.stepsTo(node), isEarly))
  }
  return [...faults.values()]
}

/** Gives what `FASTIFY` gives, unless that has yet to be built. Then the decorator is checked when it is read. */
function instanceOf (container: Container, node: Node): { readonly value: unknown } | undefined {
  if (node.action.kind === 'value') return node.action
  if (!node.isAnalyzed) return undefined
  const { cell } = container.planOf(node.analysis.finalTarget)
  return cell.state === 'ready' ? cell : undefined
}
