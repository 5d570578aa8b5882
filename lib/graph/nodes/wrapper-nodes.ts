/** Reduces each wrapper to a node. */
import { wrappersTooDeep } from '../../errors/graph-faults.js'
import {
  forwardOfNoFunction, forwardThrew, keyWanted, MISPLACED_ASSISTED, unnamedDecoration, wrapperInsideOut
} from '../../errors/link-faults.js'
import { FASTIFY } from '../../keys/built-in-keys.js'
import { isWrapper, type Wrapper } from '../../keys/dependency.js'
import { isKey, whyNotAKey, type Key } from '../../keys/key.js'
import { MAX_WRAPPING } from '../../keys/unwrap.js'
import { allOf, mapOf } from '../../keys/wrappers.js'
import { invalidNode } from '../link/broken-nodes.js'
import type { Dependent, Linker } from '../link/linker.js'
import { MAKE_LIST, type Action, type Make } from '../model/action.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { factoryNode } from './factory-nodes.js'
import { settingNode } from './setting-nodes.js'
import { taskNode } from './task-nodes.js'

const ENDLESS = Symbol('a wrapping without end')

const PROVIDER_IF_PRESENT: Make = {
  kind: 'make',
  create: (decoration: unknown, provider: unknown) => decoration === undefined ? undefined : provider
}

/** The node that gives what the wrapper stands for. */
export function wrapperNode (linker: Linker, wrapper: Wrapper, outer: Dependent): Node {
  const nesting = (outer.nesting ?? 0) + 1
  const dependent = { ...outer, nesting }
  const { level } = dependent
  if (nesting > MAX_WRAPPING) return endlessNode(linker, dependent)

  switch (wrapper.kind) {
    case 'forward':
      return lookUp(linker, wrapper, dependent, (dependency) => linker.resolve(dependency, dependent))
    case 'provider':
      return hiddenNode(linker, level, { kind: 'lazy', form: 'provider' }, [linker.resolve(wrapper.inner, dependent)])
    case 'optional':
      return optionalNode(linker, level, linker.resolve(wrapper.inner, dependent))
    case 'allOf':
    case 'mapOf':
      return withKey(linker, wrapper, dependent, (key) => contributionsNode(linker, key, wrapper, dependent))
    case 'factoryOf':
      return withKey(linker, wrapper, dependent, (key) => factoryNode(linker, key, dependent))
    case 'setting':
      return settingNode(linker, wrapper, dependent)
    case 'fastifyDecorator':
      return decorationNode(linker, wrapper, dependent)
    case 'task':
      // Endless tasks can branch, so stop at the first that is too deep and do not follow every branch that far.
      return linker.scratchTableOf(dependent.node).get(ENDLESS) ?? taskNode(linker, wrapper, dependent)
    case 'assisted':
      return invalidNode(linker, MISPLACED_ASSISTED, dependent)
  }
}

function endlessNode (linker: Linker, { node: holder, level }: Dependent): Node {
  const node = linker.inferredNode('wrapper', '', level)
  linker.scratchTableOf(holder).set(ENDLESS, node)
  return node.addFault({ cause: [holder, 'nesting'], describe: wrappersTooDeep })
}

function hiddenNode (linker: Linker, level: Level, action: Action, targets: readonly Node[]): Node {
  const node = linker.inferredNode('wrapper', '', level)
  node.action = action
  for (const target of targets) node.edges.push({ node: target })
  return node
}

function optionalNode (linker: Linker, level: Level, target: Node): Node {
  if (isAbsent(target)) return linker.nothing(level)
  const source = behindProviders(target)
  // Whether the instance has the property is known only at run time. Each use of a decoration has its own node.
  if (source.action.kind === 'decoration') {
    source.action = { ...source.action, optional: true }
    if (source !== target) return hiddenNode(linker, level, PROVIDER_IF_PRESENT, [source, target])
  }
  return hiddenNode(linker, level, { kind: 'link', optional: true }, [target])
}

function behindProviders (node: Node): Node {
  return node.action.kind === 'lazy' ? behindProviders(node.edges[0].node) : node
}

function isAbsent ({ action, edges }: Node): boolean {
  if (action.kind === 'lazy' || action.kind === 'decoration') return isAbsent(edges[0].node)
  return action.kind === 'broken' && action.absent === true
}

function decorationNode (linker: Linker, wrapper: Wrapper, dependent: Dependent): Node {
  const { inner: name } = wrapper
  const isName = typeof name === 'symbol' || (typeof name === 'string' && name !== '')
  if (!isName) return invalidNode(linker, unnamedDecoration(name), dependent)

  const { node: holder, level } = dependent
  const node = linker.inferredNode('fastifyDecorator', wrapper.name, level)
  node.action = { kind: 'decoration', name }
  node.edges.push({ node: linker.resolve(FASTIFY, { node: holder, level }) })
  return node
}

/** There is one node for each key and level, so N dependents and M contributions cost N + M edges, and not N × M. */
function contributionsNode (linker: Linker, key: Key, { kind }: Wrapper, dependent: Dependent): Node {
  dependent.node.noteLookup(key)
  // The levels below the last one that contributes all see the same list.
  const [, level = dependent.level.root] = dependent.level.find((outer) => outer.contributions.get(key)) ?? []
  const isMap = kind === 'mapOf'
  const id = isMap ? mapOf(key) : allOf(key)
  const known = level.onDemand.get(id)
  if (known !== undefined) return known

  const all = level.chain.flatMap((outer) => outer.contributions.get(key) ?? [])
  const included = isMap ? all.filter(({ element }) => element.name !== undefined) : all
  const action = isMap ? makeMap(included.map(({ element }) => element.name)) : MAKE_LIST
  return linker.addOnDemand(level, id, hiddenNode(linker, level, action, included.map(({ node }) => node)))
}

function makeMap (names: readonly unknown[]): Make {
  const create = (values: unknown[]): unknown => new Map(names.map((name, index) => [name, values[index]]))
  return { kind: 'make', create, takesArray: true }
}

/** Calls the function of a `forward`, and passes on what it returns. */
function lookUp (linker: Linker, { inner }: Wrapper, dependent: Dependent, use: (dependency: unknown) => Node): Node {
  if (typeof inner !== 'function') return invalidNode(linker, forwardOfNoFunction(inner), dependent)
  let dependency: unknown
  try {
    dependency = inner()
  } catch (error) {
    return invalidNode(linker, forwardThrew(error), dependent)
  }
  return use(dependency)
}

/** For a wrapper that is about a key itself, and not about what the key gives. Only `forward` may stand between. */
function withKey (linker: Linker, wrapper: Wrapper, dependent: Dependent, use: (key: Key) => Node): Node {
  let forwards = 0
  const take = (inner: unknown): Node => {
    if (isKey(inner)) return use(inner)
    if (!isWrapper(inner)) return invalidNode(linker, whyNotAKey(inner), dependent)
    if (inner.kind === 'forward' && forwards++ < MAX_WRAPPING) return lookUp(linker, inner, dependent, take)
    const holdsNoKey = inner.kind === 'task' || inner.kind === 'fastifyDecorator'
    return invalidNode(linker, (holdsNoKey ? keyWanted : wrapperInsideOut)(wrapper.kind, inner.kind), dependent)
  }
  return take(wrapper.inner)
}
