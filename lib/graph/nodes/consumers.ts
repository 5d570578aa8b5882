/** Nodes for what has dependencies but no key: a call of `get`, a route, an object that someone else built. */
import { membersOf, type Member } from '../../declare/members.js'
import { lineageOf, notesOn } from '../../declare/notes.js'
import type { Problem } from '../../errors/module-faults.js'
import type { Source } from '../../errors/source.js'
import { nameOf, type ClassKey } from '../../keys/key.js'
import { Scopes } from '../../keys/scopes.js'
import type { ElementOf } from '../../modules/elements.js'
import { linkMembers } from './class-nodes.js'
import type { Level } from '../model/level.js'
import type { Linker } from '../link/linker.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'

/** Makes the node that a use of the injector starts from. */
export type Entry = (linker: Linker) => Node

/** Gives the dependency. */
export function dependencyEntry (level: Level, dependency: unknown): Entry {
  return (linker) => linkTo(linker, linker.consumer(level), dependency)
}

/** Gives an array of the dependencies. */
export function listEntry (level: Level, dependencies: readonly unknown[], name?: string, source?: Source): Entry {
  return (linker) => {
    const node = linker.consumer(level, name, source)
    node.action = { kind: 'make', create: (...values: unknown[]) => values }
    linker.later(() => linker.addEdges(node, level, dependencies, (index) => `dependency ${index + 1}`))
    return node
  }
}

/** Gives a function that fills the members of one object of the class. */
export function membersEntry (level: Level, type: ClassKey): Entry {
  return (linker) => membersNode(linker, linker.consumer(level, nameOf(type)), type, instanceMembers, (fill) => fill)
}

/** Fails the boot unless the dependency of a `requireBinding` can be given. */
export function requirementNode (linker: Linker, level: Level, element: ElementOf<'requirement'>): Node {
  return linkTo(linker, linker.consumer(level, 'requireBinding()', element.source), element.dependency)
}

/** Fills an object at boot or, one by one, the static members of a class and its bases. Each is filled once, however often that is requested. */
export function injectionNodes (linker: Linker, level: Level, { target, isStatic, source }: ElementOf<'injection'>): Node[] {
  const holders: object[] = isStatic ? lineageOf(target) : [target]
  return holders.filter((holder) => !level.chain.some((outer) => outer.injected.has(holder))).map((holder) => {
    const type = (isStatic ? holder : holder.constructor ?? Object) as ClassKey
    const node = linker.consumer(level, nameOf(type), source)
    node.scope = Scopes.singleton
    node.eager = true
    level.injected.add(holder)
    return membersNode(linker, node, type, isStatic ? ownStaticMembers : instanceMembers, (fill) => fill(holder))
  })
}

type ReadMembers = (type: ClassKey, problems: Problem[]) => Member[]

function instanceMembers (type: ClassKey, problems: Problem[]): Member[] {
  return membersOf(type, false, problems)
}

function ownStaticMembers (type: ClassKey, problems: Problem[]): Member[] {
  const own = notesOn(type).filter(({ decorator, isStatic }) => decorator === 'inject' && isStatic === true)
  return membersOf(type, true, problems).filter(({ name, access }) => own.some((note) => note.name === name && note.access === access))
}

function linkTo (linker: Linker, node: Node, dependency: unknown): Node {
  node.action = { kind: 'link' }
  linker.later(() => linker.addEdges(node, node.level, [dependency], () => undefined))
  return node
}

function membersNode (linker: Linker, node: Node, type: ClassKey, read: ReadMembers, use: (fill: (target: object) => unknown) => unknown): Node {
  linker.later(() => {
    const problems: Problem[] = []
    const fill = linkMembers(linker, node, node.level, type, read(type, problems))
    for (const problem of problems) refuse(node, problem, type)
    node.action = { kind: 'make', create: (...values: unknown[]) => use((target) => fill?.(target, ...values)) }
  })
  return node
}
