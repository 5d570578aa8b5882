import type { Action } from '../../graph/model/action.js'
import type { Node } from '../../graph/model/node.js'
import { needsRequest } from '../../graph/model/scope-order.js'
import type { Container } from '../container/container.js'
import type { Context } from './context.js'
import type { Pending } from '../base/pending.js'
import type { Prerequisite } from '../execute/prerequisites.js'

/** A node, ready to run: its dependencies at hand, and a place for what it keeps. */
export class Plan {
  readonly action: Action
  /** Who keeps its object. Values and seeds are not built, so nothing has to keep them. */
  readonly keeper: 'singleton' | 'request' | 'custom' | 'transient'
  /** For the seeds that a context keeps in a field of its own, and not in a slot. */
  readonly field: 'request' | 'reply' | undefined
  readonly needsRequest: boolean
  /** How much stack it may use, in links of a chain. */
  readonly weight: number
  /** Whether it, or something under it, is async. A singleton stops waiting once it is built. */
  waits: boolean
  /** Whether the wait is part of its own construction, and cannot all be done ahead of it. */
  readonly waitsItself: boolean
  /** Whether generated code leaves it to the interpreter. */
  readonly isInterpreted: boolean
  prerequisites: readonly Prerequisite[] | undefined = undefined

  /** Whether `value` is what it gives, now and for ever. */
  isConstant: boolean
  value: unknown
  pending: Pending | undefined = undefined
  /** Whether the constructor or factory of its one shared object is running. */
  isConstructing = false
  fromCustomScope: (() => unknown) | undefined = undefined
  /** What a lazy plan gives a provider or a factory of. It may lead back here, so it is looked up late. */
  target: Plan | undefined = undefined

  uses = 0
  compiled: ((context: Context) => unknown) | undefined = undefined

  constructor (readonly node: Node, readonly owner: Container, readonly dependencies: readonly Plan[], readonly slot: string) {
    const { action, analysis: { scope } } = node
    this.action = action
    this.isConstant = action.kind === 'value'
    this.value = action.kind === 'value' ? action.value : undefined
    this.keeper = action.kind === 'value' || action.kind === 'seed' ? 'transient' : typeof scope !== 'string' ? 'custom' : scope
    this.field = action.kind === 'seed' ? action.field : undefined
    this.needsRequest = needsRequest(node)
    this.weight = node.analysis.height + 3
    this.waits = node.analysis.isAsync || dependencies.some((dependency) => dependency.waits)
    // Nothing can be built ahead that no scope keeps, or that may turn out not to be needed.
    const isConditional = action.kind === 'choice' || (action.kind === 'link' && action.optional === true)
    this.waitsItself = this.waits && (
      this.keeper === 'singleton' || isConditional || (action.kind === 'make' && action.async === true) ||
      dependencies.some((dependency) => dependency.waitsItself && dependency.keeper === 'transient')
    )
    this.isInterpreted = this.waitsItself || isConditional || this.keeper === 'custom' || (action.kind === 'make' && action.assisted === true)
  }

  /** The name of the key that it gives, for messages. */
  get name (): string {
    let { node } = this as Plan
    while (node.name === '' && node.edges.length > 0) node = node.edges[0].node
    return node.name === '' ? 'that dependency' : node.name
  }
}

/** The plans of a root injector and its children, each made when it is first needed. */
export class Plans {
  readonly #plans = new WeakMap<Node, Plan>()
  #slots = 0

  constructor (private readonly ownerOf: (node: Node) => Container) {}

  of (node: Node): Plan {
    let plan = this.#plans.get(node)
    if (plan !== undefined) return plan
    if (isPlumbing(node)) return this.of(node.edges[0].node)

    const dependencies: Plan[] = []
    for (const edge of node.eagerEdges) dependencies.push(this.of(edge.node))
    plan = new Plan(node, this.ownerOf(node), dependencies, node.analysis.scope === 'request' ? `s${this.#slots++}` : '')
    this.#plans.set(node, plan)
    return plan
  }
}

/** A link that shows in no path and has nothing to do. */
function isPlumbing ({ isHidden, action, analysis }: Node): boolean {
  return isHidden && action.kind === 'link' && !(action.optional === true && analysis.finalTarget.action.kind === 'seed')
}
