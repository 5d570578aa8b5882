/** Reduces each kind of binding to a node. */
import { methodOf } from '../../declare/methods.js'
import {
  ASYNC_PROVIDER, NO_TARGET, resourceWithoutScope, SCOPED_PRODUCT, SEED_AS_CONTRIBUTION, seedOutsideRequest
} from '../../errors/link-faults.js'
import { peek } from '../../errors/opaque.js'
import { notAProvider } from '../../errors/run-faults.js'
import { isClass, nameOf } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { isAsyncFunction } from '../../modules/arguments.js'
import { LIFECYCLE_HOOKS, type Callback, type ElementOf, type Target } from '../../modules/elements.js'
import { targetOf } from '../../modules/merge/same-binding.js'
import type { Linker } from '../link/linker.js'
import { linkScope } from '../link/scopes.js'
import type { Level } from '../model/level.js'
import { refuseMarks } from '../model/markers.js'
import { NO_HOOKS, type Hooks, type Node } from '../model/node.js'
import { inBinding, refuse } from '../model/refuse.js'
import { linkClass, linkParameters } from './class-nodes.js'

type Binding = ElementOf<'binding'>
type ClassTarget = Extract<Target, { kind: 'class' }>

/** The node of a `bind`, a `bindDefault` or a `multibind`. */
export function bindingNode (linker: Linker, level: Level, element: Binding): Node {
  const node = linker.fixedNode(targetOf(element).kind, element.key, level, element.source)
  return linkBinding(linker, node, level, element)
}

/** The node of a binding that, like a just-in-time class, sees what `level` sees and lives with its dependencies. */
export function inferredBindingNode (linker: Linker, level: Level, element: Binding): Node {
  const node = linker.inferredNode(targetOf(element).kind, nameOf(element.key), level)
  node.key = element.key
  node.source = element.source
  return linkBinding(linker, node, level, element)
}

function linkBinding (linker: Linker, node: Node, level: Level, element: Binding): Node {
  node.element = element
  node.statedScope = element.scope ?? Scopes.transient
  node.eager = element.eager === true
  node.hooks = hooksOf(element)
  linker.later(node, () => {
    linkTarget(linker, node, level, element)
    linkScope(linker, node, level)
  })
  return node
}

function hooksOf (element: Binding): Hooks {
  if (LIFECYCLE_HOOKS.every((hook) => element[hook] === undefined)) return NO_HOOKS
  const { onStart, onReady, onStop, onCommit, onRollback, onDispose } = element
  return { onStart, onReady, onStop, onCommit, onRollback, onDispose }
}

function linkTarget (linker: Linker, node: Node, level: Level, element: Binding): void {
  const target = targetOf(element)
  switch (target.kind) {
    case 'class':
      return linkToClass(linker, node, level, element, target)
    case 'link':
      return linkToKey(linker, node, level, element, target.dependency)
    case 'value':
      return linkToValue(node, element, target.value)
    case 'seed':
      return linkToSeed(node, element)
    case 'invalid':
      return
    case 'factory':
    case 'asyncFactory': {
      const { dependencies, required = 0 } = target
      node.action = { kind: 'make', create: target.create, async: target.kind === 'asyncFactory' }
      linkParameters(linker, node, level, { dependencies, required, cause: inBinding(node, 'undeclared'), of: '' })
      if (!node.isOverride) refuseMarks(node, 'factory')
      break
    }
    case 'provider':
      linkToProvider(linker, node, level, target.dependency)
      break
    case 'choice':
      node.action = { kind: 'choice', pick: target.pick, names: target.names }
      linker.addEdges(node, level, target.dependencies, (index) => `parameter ${index + 1}`)
      linker.addEdges(node, level, target.options, (index) => `option ${target.names[index]}`)
  }

  const isAsync = target.kind === 'asyncFactory'
  if (element.scope === undefined && (isAsync || element.onDispose !== undefined)) {
    refuse(node, inBinding(node, 'no scope'), resourceWithoutScope(isAsync ? 'async' : 'onDispose'))
  }
}

function linkToClass (linker: Linker, node: Node, level: Level, element: Binding, target: ClassTarget): void {
  const { scope } = element
  if (!isClass(target.type)) return refuse(node, inBinding(node, 'no target'), NO_TARGET)
  linkClass(linker, node, level, target.type, { dependencies: target.dependencies, scope })
  const isScoped = scope !== undefined && scope !== Scopes.transient
  if (node.isAssisted && isScoped) refuse(node, inBinding(node, 'scoped product'), SCOPED_PRODUCT)
}

function linkToKey (linker: Linker, node: Node, level: Level, { scope }: Binding, dependency: unknown): void {
  if (scope === undefined && node.hooks === NO_HOOKS) {
    node.action = { kind: 'link' }
  } else {
    // With a scope or a hook of its own, a link is a factory that returns its target.
    node.action = { kind: 'make', create: identity }
    node.statedScope = scope ?? 'of target'
  }
  node.edges.push({ node: linker.resolve(dependency, { node, level, isLink: true }) })
}

function linkToValue (node: Node, { scope }: Binding, value: unknown): void {
  if (node.hooks === NO_HOOKS) {
    node.action = { kind: 'value', value }
    node.statedScope = Scopes.singleton
  } else {
    node.action = { kind: 'make', create: () => value }
    node.statedScope = scope ?? Scopes.singleton
    // The value exists whether or not anything asks for it, so the injector must own it from the start.
    node.eager = node.statedScope === Scopes.singleton
  }
  if (!node.isOverride) refuseMarks(node, 'value', value)
}

function linkToSeed (node: Node, { scope, role }: Binding): void {
  node.action = { kind: 'seed' }
  node.statedScope = Scopes.request
  if (scope !== undefined && scope !== Scopes.request) {
    refuse(node, inBinding(node, 'scoped seed'), seedOutsideRequest(String(scope)))
  }
  if (role === 'contribution') refuse(node, inBinding(node, 'contributed seed'), SEED_AS_CONTRIBUTION)
}

function linkToProvider (linker: Linker, node: Node, level: Level, dependency: unknown): void {
  node.action = { kind: 'make', create: providerCaller(node.name) }
  node.edges.push({ node: linker.resolve(dependency, { node, level, isLink: true }) })
  if (isClass(dependency) && isAsyncFunction(methodOf(dependency, 'get'))) {
    refuse(node, inBinding(node, 'async provider'), ASYNC_PROVIDER)
  }
  if (!node.isOverride) refuseMarks(node, 'provider')
}

function identity (value: unknown): unknown {
  return value
}

function providerCaller (name: string): Callback {
  return (provider: unknown) => {
    const get = peek(provider, 'get')
    if (typeof get !== 'function') throw notAProvider(name)
    return get.call(provider)
  }
}

/** Wraps what the key gives so far: the binding, or the decorator that was recorded before this one. */
export function decoratorNode (linker: Linker, level: Level, element: ElementOf<'decorator'>): Node {
  const node = linker.fixedNode('decorator', element.key, level, element.source)
  const earlier = level.decorated.get(element.key)
  node.action = { kind: 'make', create: element.wrap }
  node.statedScope = 'of target'
  linker.later(node, () => {
    const wrapped = earlier ?? linker.resolve(element.key, { node, level, skipsDecorators: true })
    node.eager = wrapped.origin === 'decorator' ? wrapped.eager : wrapped.element?.eager === true
    node.edges.push({ node: wrapped })
    linker.addEdges(node, level, element.dependencies, (index) => `dependency ${index + 1} of its decorator`)
    linkScope(linker, node, level)
  })
  return node
}

/** Stands in `level` for what a private module exposes. `hidden` is called once every table is filled. */
export function exposureNode (
  linker: Linker, level: Level, { key, source }: ElementOf<'exposure' | 'binding'>, hidden: () => Node
): Node {
  const node = linker.fixedNode('exposed', key, level, source)
  node.action = { kind: 'link' }
  linker.later(node, () => node.edges.push({ node: hidden() }))
  return node
}
