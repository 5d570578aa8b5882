/** Finds classes that state no scope, where an interceptor and the class that it wraps each get an object of them. */
import { append } from '../../collections/append.js'
import { Search } from '../../collections/search.js'
import { declarationOf } from '../../declare/declaration.js'
import type { DependencyPath, Step } from '../../errors/fault.js'
import { unshared } from '../../errors/warning-faults.js'
import { Scopes } from '../../keys/scopes.js'
import { causeOf } from '../../modules/elements.js'
import type { Findings } from '../check/findings.js'
import type { Edge, Node } from '../model/node.js'
import { stepsOf } from '../model/paths.js'
import { targetsOf } from '../model/walks.js'

export function warnOfUnshared (findings: Findings): void {
  for (const group of groupByInterceptorNeeds(findings.nodes)) {
    const ofInterceptors = new Search(dependenciesOf).all(targetsOf(group[0].interceptorEdges))
    if (!ofInterceptors.some(statesNoScope)) continue

    // The search stops where it meets what the interceptors need, since all below that point follows from it.
    const meetingPoints = new Set(ofInterceptors.filter((node) => !node.isHidden))
    const search = new Search<Node>((node) => meetingPoints.has(node) ? [] : dependenciesOf(node))
    // A class that its own interceptor needs has one list of dependencies, which both sides would find.
    for (const wrapped of group.filter((node) => !meetingPoints.has(node))) {
      for (const found of search.all(targetsOf(ownEdgesOf(wrapped)))) {
        const needed = meetingPoints.has(found) ? classBehind(found) : undefined
        if (needed === undefined || !statesNoScope(needed)) continue
        const { element, type } = needed
        findings.add(element === undefined ? [type, 'unshared'] : causeOf(element, 'unshared'), () =>
          unshared(pathTo(needed, wrapped, wrapped.interceptorEdges), pathTo(needed, wrapped, ownEdgesOf(wrapped))))
      }
    }
  }
}

/** Classes whose interceptors need the same keys are searched together, so that no node is visited once for each. */
function groupByInterceptorNeeds (nodes: readonly Node[]): Iterable<Node[]> {
  const groups = new Map<string, Node[]>()
  const numbers = new Map<Node, number>()
  const numberOf = (node: Node): number => numbers.get(node) ?? numbers.set(node, numbers.size).size - 1
  for (const node of nodes) {
    if (node.interceptorEdges.length === 0) continue
    const needs = targetsOf(node.interceptorEdges).flatMap(bindingsBehind)
    if (needs.length > 0) append(groups, needs.map(numberOf).join(), node)
  }
  return groups.values()
}

/** Each holder has its own nodes for wrappers and built-in keys, so holders are compared by what lies behind those. */
function bindingsBehind (node: Node): Node | Node[] {
  if (node.isHidden) return dependenciesOf(node).flatMap(bindingsBehind)
  return node.isUserBinding || node.isRelay ? node : []
}

/** What the node needs for the work of whoever holds it. */
function dependenciesOf (node: Node): Node[] {
  // A task has a scope of its own, and a factory is meant to give new objects.
  if (node.isLazy && !isProvider(node)) return []
  const dependencies = targetsOf(ownEdgesOf(node))
  // What a singleton keeps is its own affair. What it takes from a provider is for the call at hand.
  return node.analysis.scope === Scopes.singleton ? dependencies.filter(isProvider) : dependencies
}

function ownEdgesOf ({ edges, interceptorEdges }: Node): readonly Edge[] {
  return interceptorEdges.length === 0 ? edges : edges.filter((edge) => !interceptorEdges.includes(edge))
}

function isProvider ({ action }: Node): boolean {
  return action.kind === 'lazy' && action.form === 'provider'
}

/** The node whose objects this one gives, behind any links and decorators that state no scope themselves. */
function classBehind (start: Node): Node | undefined {
  const handsOn = (node: Node): boolean => node.action.kind === 'link' || node.statedScope === 'of target'
  const search = new Search<Node>((node) => targetsOf(node.edges.slice(0, 1)))
  return search.from([start], (node) => !handsOn(node))
}

function statesNoScope ({ type, element, statedScope }: Node): boolean {
  if (type === undefined || statedScope !== Scopes.transient) return false
  return element?.scope === undefined && declarationOf(type).scope === undefined
}

/** A shortest path from the wrapped class to `needed` that begins with one of the edges. */
function pathTo (needed: Node, wrapped: Node, edges: readonly Edge[]): DependencyPath {
  const search = new Search(dependenciesOf)
  search.from(targetsOf(edges), (node) => node === needed)
  const chain = search.pathTo(needed)
  // The class may have two edges to one node, and the path must show the site of the one that is meant.
  const site = edges.find((edge) => edge.node === chain[0])?.site
  return [{ name: wrapped.name, source: wrapped.source, site }, ...stepsOf(chain).map(withoutSite)]
}

/** A path shows its last site only, and the first is the one that tells the two paths apart. */
function withoutSite (step: Step): Step {
  return { ...step, site: undefined }
}
