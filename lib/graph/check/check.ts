/** Finds every fault among the nodes that an attempt added. */
import type { Fault } from '../../errors/fault.js'
import { ambientTooLate, cycle, faultyStep, scopeMismatch, tooDeep } from '../../errors/graph-faults.js'
import { CustomScope, Scopes } from '../../keys/scopes.js'
import { refuseLinkedMarks } from '../nodes/interception.js'
import { measure, type Onward } from './measure.js'
import type { Edge, Node } from '../model/node.js'
import { trailOf, Trails } from '../model/trails.js'
import { componentsOf } from '../model/walks.js'

/** The longest chain of dependencies that a graph may have. */
export const MAX_DEPTH = 1000

/** What the checks found. */
export interface Verdict {
  readonly faults: Fault[]
  /** Whether a long-lived object looks up the running request. */
  readonly needsAmbient: boolean
}

/** Collects faults, one for each cause. */
class Findings {
  readonly faults: Fault[] = []
  readonly #causes = new Map<unknown, Set<string>>()
  #trails: Trails | undefined

  constructor (readonly nodes: readonly Node[]) {}

  add ([subject, aspect]: readonly [unknown, string], describe: (trails: Trails) => Fault): void {
    const aspects = this.#causes.get(subject) ?? new Set<string>()
    if (aspects.has(aspect)) return
    this.#causes.set(subject, aspects.add(aspect))
    this.faults.push(describe(this.#trails ??= new Trails(this.nodes)))
  }
}

/** Measures the nodes, and checks them for flaws, cycles, depth and lifetimes. */
export function check (nodes: readonly Node[], isToolStage: boolean, mayUseAmbient: boolean): Verdict {
  const components = componentsOf(nodes, (node) => node.eagerEdges, (node) => !node.checked)
  measure(components, nodes)

  const findings = new Findings(nodes)
  checkFlaws(findings, isToolStage)
  checkCycles(findings, components)
  checkDepth(findings)
  const needsAmbient = checkLifetimes(findings, mayUseAmbient)
  return { faults: findings.faults, needsAmbient }
}

const ONLY_BY_FACTORY = { what: 'has assisted() parameters, which only its caller can fill', fix: 'Ask for factoryOf(Class), and call that with the values.' }

function checkFlaws (findings: Findings, isToolStage: boolean): void {
  for (const node of findings.nodes) {
    refuseLinkedMarks(node)
    for (const flaw of node.flaws ?? []) {
      if (!isToolStage || flaw.excusedInToolStage !== true) findings.add(flaw.cause, (trails) => flaw.describe(trails.to(node), trails.besides(node)))
    }
    // A key may link to an assisted class, since factoryOf follows links.
    if (node.action.kind === 'lazy' ? node.action.form === 'factory' : node.action.kind === 'link' && node.key !== undefined) continue
    for (const { node: target } of node.edges) {
      if (!isAssisted(target.giver)) continue
      findings.add([target.giver.type, 'assisted'], (trails) => faultyStep('DI_INVALID_BINDING', trailOf([...trails.chainTo(node), ...linksFrom(target)]), ONLY_BY_FACTORY))
    }
  }
}

function linksFrom (start: Node): Node[] {
  const chain = [start]
  for (let node = start; node !== start.giver; chain.push(node)) node = node.edges[0].node
  return chain
}

/** Whether the node is only a pattern for `factoryOf`, and cannot be built by itself. */
export function isAssisted ({ action }: Node): boolean {
  return action.kind === 'make' && action.assisted === true
}

/** A broken just-in-time class has a node in each level that asks for it, and they are all one cause. */
function subjectOf (node: Node): unknown {
  return node.pinned ? node : node.key ?? node
}

function checkCycles (findings: Findings, components: ReadonlyArray<readonly Node[]>): void {
  const reported = new Set<unknown>()
  for (const component of components) {
    if (component.length === 1 && !component[0].eagerEdges.some((edge) => edge.node === component[0])) continue
    const members = component.filter((node) => node.origin !== 'wrapper')
    if (members.every((node) => reported.has(subjectOf(node)))) continue
    for (const node of members) reported.add(subjectOf(node))
    const [start] = members
    findings.add([start, 'cycle'], (trails) => cycle(trailOf(shortestLoop(start, new Set(component))), trails.to(start)))
  }
}

function shortestLoop (start: Node, members: ReadonlySet<Node>): Node[] {
  const cameFrom = new Map<Node, Node>()
  const queue = [start]
  for (const node of queue) {
    for (const { node: target } of node.eagerEdges) {
      if (!members.has(target) || cameFrom.has(target)) continue
      cameFrom.set(target, node)
      queue.push(target)
    }
  }
  const loop = [start]
  do loop.push(cameFrom.get(loop.at(-1) as Node) as Node)
  while (loop.at(-1) !== start)
  return loop.reverse()
}

function checkDepth (findings: Findings): void {
  const tallest = findings.nodes.filter((node) => node.height > MAX_DEPTH).sort((a, b) => b.height - a.height)
  const explained = new Set<Node>()
  for (const top of tallest) {
    // Chains that run into one another are too deep for one reason.
    const chain: Node[] = []
    let node: Node | undefined = top
    for (; node !== undefined && !explained.has(node); node = deepestDependency(node)) {
      explained.add(node)
      chain.push(node)
    }
    if (node === undefined) findings.add([top, 'depth'], () => tooDeep(trailOf(chain), MAX_DEPTH))
  }
}

function deepestDependency (node: Node): Node | undefined {
  const below = node.eagerEdges.map((edge) => edge.node).filter((target) => target.height <= node.height)
  return below.reduce<Node | undefined>((deepest, target) => target.height > (deepest?.height ?? 0) ? target : deepest, undefined)
}

/** Finds objects that would keep another after its life has ended. Says whether any reaches a request lazily instead. */
function checkLifetimes (findings: Findings, mayUseAmbient: boolean): boolean {
  let needsAmbient = false
  for (const node of findings.nodes) {
    const isCustom = node.scope instanceof CustomScope
    if ((node.scope !== Scopes.singleton && !isCustom) || isAssisted(node)) continue

    const onward = node.holdsRequest !== undefined ? 'holdsRequest' : !isCustom && node.holdsCustom !== undefined ? 'holdsCustom' : undefined
    if (onward !== undefined) {
      const chain = follow(node, onward)
      const asked = chain[1].origin === 'wrapper' ? chain[1].wrapper?.name : undefined
      findings.add([subjectOf(node), 'lifetime'], (trails) => scopeMismatch(trailOf(chain), trails.to(node), String(node.scope), String(chain.at(-1)?.scope), asked))
    } else if (node.reachesRequest !== undefined) {
      needsAmbient = true
      if (!mayUseAmbient) findings.add([subjectOf(node), 'lifetime'], () => ambientTooLate(trailOf(follow(node, 'reachesRequest'))))
    }

    // A decorator shares its key's scope, so a fault of what it wraps is not a second fault.
    const isInherited = node.followsScope && node.edges[0].node.async
    if (isCustom && node.async && !isInherited) {
      const problem = { what: `must wait for an async factory, but the scope ${node.scope} gives its objects at once`, fix: 'Make the async binding a singleton, or keep this one in a built-in scope.' }
      findings.add([subjectOf(node), 'async'], (trails) => faultyStep('DI_INVALID_BINDING', trails.to(node), problem))
    }
  }
  return needsAmbient
}

function follow (start: Node, onward: Onward): Node[] {
  const chain = [start]
  for (let node = start; node === start || node.scope === Scopes.transient; chain.push(node)) node = (node[onward] as Edge).node
  return chain
}
