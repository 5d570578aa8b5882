import type { Node } from '../../graph/model/node.js'
import { needsRequest } from '../../graph/model/scope-order.js'
import { LOGGER } from '../../keys/built-in-keys.js'
import { CustomScope, isIdKey, KeyedScope } from '../../keys/scopes.js'
import { Cell } from '../scope/cell.js'
import type { Owner } from '../scope/owner.js'
import { isConstant, waitsInline, type Plan, type Strategy } from '../scope/plan.js'
import { run } from './run.js'

/** Makes the plans of a root injector and its children, each when it is first needed. */
export class Planner {
  readonly #plans = new WeakMap<Node, Plan>()
  readonly #linkedIds = new WeakSet<Node>()
  #slotCount = 0

  constructor (private readonly ownerOf: (node: Node) => Owner) {}

  /** Learns which nodes give the id of a keyed scope through a link, before any of the nodes is planned. */
  noteScopeIds (nodes: readonly Node[]): void {
    for (const { key, analysis } of nodes) {
      if (isIdKey(key)) this.#linkedIds.add(analysis.finalTarget)
    }
  }

  /** `holder` is the node that asks, which a decorated `LOGGER` is named after. */
  planOf (node: Node, holder?: Node): Plan {
    const known = this.#plans.get(node)
    if (known !== undefined) return known
    if (doesNothing(node)) return this.planOf(node.edges[0].node, holder)

    const isPerHolder = isPartOfDecoratedLogger(node)
    const innerHolder = isPerHolder || node.isHidden ? holder : node
    const dependencies: Plan[] = []
    for (const edge of node.eagerEdges) dependencies.push(this.planOf(edge.node, innerHolder))

    const plan = this.#create(node, dependencies, isPerHolder || node.isLazy ? holder : holderOf(node))
    if (!isPerHolder) this.#plans.set(node, plan)
    return plan
  }

  #create (node: Node, dependencies: Plan[], holder: Node | undefined): Plan {
    const { action, analysis } = node
    const cachedIn = cacheOf(node)
    const idPlan = node.scopeId === undefined ? undefined : this.planOf(node.scopeId.node)
    const waits = analysis.isAsync || dependencies.some(stillWaits) || (idPlan !== undefined && stillWaits(idPlan))
    const slot = analysis.scope === 'request' || cachedIn === 'keyed' ? `s${this.#slotCount++}` : ''
    const cell = new Cell()
    if (action.kind === 'value') cell.fill(action.value)

    return {
      node,
      action,
      name: nameOf(node),
      owner: this.ownerOf(node),
      dependencies,
      idPlan,
      holder,
      cachedIn,
      cell,
      slot,
      underwaySlot: slot !== '' && waits ? `${slot}Underway` : '',
      field: action.kind === 'seed' ? action.field : undefined,
      isScopeId: cachedIn === 'request' && (isIdKey(node.key) || this.#linkedIds.has(node)),
      needsRequest: needsRequest(node),
      isAsyncFactory: action.kind === 'make' && action.async === true,
      waits,
      strategy: strategyOf(node, cachedIn, waits, dependencies),
      stackCost: analysis.height + 3,
      run,
      uses: 0,
      compiled: undefined,
      waitingUses: 0,
      compiledWaiting: undefined,
      compiledCall: undefined,
      prerequisites: undefined,
      target: undefined,
      fromCustomScope: undefined
    }
  }
}

function cacheOf ({ action, analysis: { scope } }: Node): Plan['cachedIn'] {
  if (action.kind === 'value' || action.kind === 'seed' || scope === 'transient') return 'nothing'
  if (scope instanceof KeyedScope) return 'keyed'
  return scope instanceof CustomScope ? 'custom' : scope
}

function stillWaits (plan: Plan): boolean {
  return plan.waits && !isConstant(plan)
}

function strategyOf (node: Node, cachedIn: Plan['cachedIn'], waits: boolean, dependencies: readonly Plan[]): Strategy {
  const { action } = node
  // What may turn out not to be needed cannot be built ahead.
  const isConditional = action.kind === 'choice' || (action.kind === 'link' && action.optional === true)
  const isShared = cachedIn !== 'request' && cachedIn !== 'nothing'
  if (isConditional || isShared || node.isAssisted) return 'interpret'
  if (!waits) return 'sync'

  // Nor can a transient, since no scope would keep it until it is needed.
  const waitsForTransient = dependencies.some((plan) => plan.cachedIn === 'nothing' && waitsInline(plan))
  return waitsForTransient ? 'interpret' : 'awaitFirst'
}

/** Whether it is a link that shows in no path, and only hands its target on. */
function doesNothing ({ isHidden, action, analysis }: Node): boolean {
  if (!isHidden || action.kind !== 'link') return false
  return action.optional !== true || analysis.finalTarget.action.kind !== 'seed'
}

function holderOf ({ action }: Node): Node | undefined {
  return action.kind === 'context' ? action.holder : undefined
}

/** All classes share the nodes of a decorated `LOGGER`. Each gets plans of its own, which carry its name. */
function isPartOfDecoratedLogger (node: Node): boolean {
  if (node.key !== LOGGER || node.analysis.scope !== 'transient') return false
  return node.isRelay || holderOf(node)?.key === LOGGER
}

/** A wrapper has no name of its own, and takes that of the first key under it. */
function nameOf (start: Node): string {
  const passed = new Set<Node>()
  let node = start
  while (node.name === '' && node.edges.length > 0 && !passed.has(node)) {
    passed.add(node)
    node = node.edges[0].node
  }
  return node.name === '' ? 'that dependency' : node.name
}
