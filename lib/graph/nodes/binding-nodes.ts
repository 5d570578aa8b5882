/** Reduces each kind of binding to a node. */
import { notAProvider } from '../../errors/run-faults.js'
import { isClass, nameOf } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import { isAsyncFunction } from '../../modules/arguments.js'
import type { ElementOf } from '../../modules/elements.js'
import { isAssisted } from '../check/check.js'
import { linkClass, linkParameters } from './class-nodes.js'
import { linkScope } from '../model/custom-scopes.js'
import { refuseMarks } from './interception.js'
import type { Level } from '../model/level.js'
import type { Linker } from '../link/linker.js'
import { methodOf } from '../../declare/methods.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import { targetOf } from '../../modules/merge/same-binding.js'

type Binding = ElementOf<'binding'>

/** The node of a `bind`, a `bindDefault` or a `multibind`. */
export function bindingNode (linker: Linker, level: Level, element: Binding): Node {
  return linkBinding(linker, linker.pinned(targetOf(element).kind, element.key, level, element.source), level, element)
}

/** The same for a binding that, like a just-in-time one, is linked as `level` sees it and lives where its dependencies do. */
export function floatingBindingNode (linker: Linker, level: Level, element: Binding): Node {
  const node = linker.floating(targetOf(element).kind, nameOf(element.key), level)
  node.key = element.key
  node.source = element.source
  return linkBinding(linker, node, level, element)
}

function linkBinding (linker: Linker, node: Node, level: Level, element: Binding): Node {
  node.element = element
  node.scope = element.scope ?? Scopes.transient
  node.eager = element.eager === true
  node.onStart = element.onStart
  node.onDispose = element.onDispose
  linker.later(() => {
    linkTarget(linker, node, level, element)
    linkScope(node, level)
  })
  return node
}

const SCOPED_PRODUCT = { what: 'has assisted() parameters, so no scope can keep it', fix: 'Its factory builds a new one on each call. Remove the scope, asEagerSingleton or onStart.' }

function linkTarget (linker: Linker, node: Node, level: Level, element: Binding): void {
  const target = targetOf(element)
  const isPlain = element.scope === undefined && element.onDispose === undefined
  switch (target.kind) {
    case 'class':
      if (isClass(target.type)) linkClass(linker, node, level, target.type, target.dependencies, element.scope)
      else refuse(node, { what: 'is bound, but not to anything', fix: 'A token is not a class. Go on with to, toClass, toValue, toFactory or toSeed.' })
      if (isAssisted(node) && (element.scope ?? Scopes.transient) !== Scopes.transient) refuse(node, SCOPED_PRODUCT)
      return
    case 'link':
      // With a scope or a disposer of its own, a link is a factory that hands its target on.
      node.action = isPlain ? { kind: 'link' } : { kind: 'make', create: handOn }
      node.followsScope = !isPlain && element.scope === undefined
      node.edges.push({ node: linker.resolve(target.dependency, { node, level, isLink: true }) })
      return
    case 'value':
      node.action = element.onStart === undefined && element.onDispose === undefined ? { kind: 'value', value: target.value } : { kind: 'make', create: () => target.value }
      node.scope = node.action.kind === 'value' ? Scopes.singleton : element.scope ?? Scopes.singleton
      // It exists whether or not anything asks for it, so it must be owned from the start.
      node.eager = node.action.kind === 'make' && node.scope === Scopes.singleton
      if (element.rank === 0) refuseMarks(node, 'is bound to a value', target.value)
      return
    case 'seed':
      node.action = { kind: 'seed' }
      node.scope = Scopes.request
      if ((element.scope ?? Scopes.request) !== Scopes.request) refuse(node, { what: `is a seed in the scope ${element.scope}`, fix: 'A seed belongs to one request. Remove the scope, or use toValue.' })
      if (element.role === 'contribution') refuse(node, { what: 'has a seed as a contribution, which seed() cannot name', fix: 'Bind the seed under a key of its own, and contribute that with to().' })
      return
    case 'invalid':
      return
    case 'factory':
    case 'asyncFactory':
      node.action = { kind: 'make', create: target.create, async: target.kind === 'asyncFactory' }
      linkParameters(linker, node, level, { dependencies: target.dependencies, required: target.required ?? 0, owner: node, of: '' })
      if (element.rank === 0) refuseMarks(node, 'is bound to a factory')
      break
    case 'provider':
      node.action = { kind: 'make', create: (provider: unknown) => callProvider(provider, node.name) }
      node.edges.push({ node: linker.resolve(target.dependency, { node, level, isLink: true }) })
      if (isClass(target.dependency) && isAsyncFunction(methodOf(target.dependency, 'get'))) {
        refuse(node, { what: 'has a provider whose get() is async', fix: 'Its dependents would get a promise. Use toAsyncFactory([Provider], (provider) => provider.get()).' })
      }
      if (element.rank === 0) refuseMarks(node, 'is bound to a provider')
      break
    case 'choice':
      node.action = { kind: 'choice', pick: target.pick, names: target.names }
      linker.addEdges(node, level, target.dependencies, (index) => `parameter ${index + 1}`)
      linker.addEdges(node, level, target.options, (index) => `option ${target.names[index]}`)
  }
  if (element.scope === undefined && (target.kind === 'asyncFactory' || element.onDispose !== undefined)) {
    const what = `${target.kind === 'asyncFactory' ? 'is async' : 'has onDispose'}, but states no scope, so each injection would open a new one`
    refuse(node, { what, fix: 'Add .in(Scopes.singleton) or .in(Scopes.request), or .in(Scopes.transient) if that is what you mean.' })
  }
}

function handOn (value: unknown): unknown {
  return value
}

function callProvider (provider: unknown, name: string): unknown {
  const { get } = Object(provider) as { get?: unknown }
  if (typeof get !== 'function') throw notAProvider(name)
  return get.call(provider)
}

/** Wraps what the key gives so far: the binding, or the decorator recorded before this one. */
export function decoratorNode (linker: Linker, level: Level, element: ElementOf<'decorator'>): Node {
  const node = linker.pinned('decorator', element.key, level, element.source)
  const inner = level.decorated.get(element.key)
  node.action = { kind: 'make', create: element.wrap }
  node.followsScope = true
  linker.later(() => {
    const wrapped = inner ?? linker.resolve(element.key, { node, level, skipsDecorators: true })
    node.eager = wrapped.origin === 'decorator' ? wrapped.eager : wrapped.element?.eager === true
    node.edges.push({ node: wrapped })
    linker.addEdges(node, level, element.dependencies, (index) => `dependency ${index + 1} of its decorator`)
  })
  return node
}

/** Stands in `level` for what a private module exposes. */
export function relayNode (linker: Linker, level: Level, exposure: ElementOf<'exposure'>, hidden: () => Node): Node {
  const node = linker.pinned('exposed', exposure.key, level, exposure.source)
  node.action = { kind: 'link' }
  linker.later(() => {
    const target = hidden()
    target.exposedAs = node
    node.edges.push({ node: target })
  })
  return node
}
