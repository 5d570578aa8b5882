/** Nodes for what has dependencies but no key: a call of `get`, a route, an object that someone else built. */
import { membersOf, type Member } from '../../declare/members.js'
import { lineageOf, usesOn } from '../../declare/decorator-uses.js'
import type { FaultText } from '../../errors/module-faults.js'
import { classOf } from '../../errors/opaque.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type ClassKey } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import type { ElementOf } from '../../modules/elements.js'
import type { Linker } from '../link/linker.js'
import { MAKE_LIST } from '../model/action.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { linkMembers, refuseClass } from './class-nodes.js'

/** Makes the node that a use of the injector starts from. */
export type Entry = (linker: Linker) => Node

/** An entry that gives the dependency. */
export function dependencyEntry (level: Level, dependency: unknown): Entry {
  return (linker) => linkTo(linker, linker.consumer(level), dependency)
}

/** An entry that gives an array of the dependencies. */
export function listEntry (level: Level, dependencies: readonly unknown[], name?: string, source?: Source): Entry {
  return (linker) => {
    const node = linker.consumer(level, name, source)
    node.action = MAKE_LIST
    linker.later(node, () => linker.addEdges(node, level, dependencies, (index) => `dependency ${index + 1}`))
    return node
  }
}

/** An entry that gives a function which fills the members of one object of the class. */
export function membersEntry (level: Level, type: ClassKey): Entry {
  return (linker) => membersNode(linker, linker.consumer(level, nameOf(type)), type, false, (fill) => fill)
}

/** Fails the boot unless the dependency of a `requireBinding` can be given. */
export function requirementNode (linker: Linker, level: Level, element: ElementOf<'requirement'>): Node {
  return linkTo(linker, linker.consumer(level, 'requireBinding()', element.source), element.dependency)
}

/** Nodes that fill an object at boot, or the static members of a class and its bases. Each is filled only once. */
export function injectionNodes (linker: Linker, level: Level, element: ElementOf<'injection'>): Node[] {
  const { target, isStatic, source } = element
  const nodes: Node[] = []
  for (const holder of isStatic ? lineageOf(target) : [target]) {
    if (level.chain.some((outer) => outer.injected.has(holder))) continue
    level.injected.add(holder)
    const type = (isStatic ? holder : classOf(holder) ?? Object) as ClassKey
    const node = linker.consumer(level, nameOf(type), source)
    node.statedScope = Scopes.singleton
    node.eager = true
    nodes.push(membersNode(linker, node, type, isStatic, (fill) => fill(holder)))
  }
  return nodes
}

function linkTo (linker: Linker, node: Node, dependency: unknown): Node {
  node.action = { kind: 'link' }
  linker.later(node, () => linker.addEdges(node, node.level, [dependency], () => undefined))
  return node
}

/** Takes the function that fills an object, and gives the node's value. */
type UseFill = (fill: (target: object) => unknown) => unknown

function membersNode (linker: Linker, node: Node, type: ClassKey, isStatic: boolean, use: UseFill): Node {
  linker.later(node, () => {
    const mistakes: FaultText[] = []
    const members = isStatic ? ownStaticMembers(type, mistakes) : membersOf(type, false, mistakes)
    const fill = linkMembers(linker, node, node.level, type, members)
    refuseClass(node, type, isStatic ? 'static members' : 'declaration', mistakes)
    node.action = { kind: 'make', create: (...values: unknown[]) => use((target) => fill?.(target, ...values)) }
  })
  return node
}

function ownStaticMembers (type: ClassKey, mistakes: FaultText[]): Member[] {
  const own = usesOn(type).filter(({ decorator, isStatic }) => decorator === 'inject' && isStatic === true)
  const isOwn = ({ name, access }: Member): boolean => own.some((use) => use.name === name && use.access === access)
  return membersOf(type, true, mistakes).filter(isOwn)
}
