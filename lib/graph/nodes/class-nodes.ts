/** Links a class: its constructor, its interceptors and its members. */
import { declarationOf, type Declaration } from '../../declare/declaration.js'
import { fillMember, type Member } from '../../declare/members.js'
import { UnknownParameter } from '../../declare/parameters.js'
import { tooFewDependencies, unknownDependency } from '../../errors/declaration-faults.js'
import { faultyStep } from '../../errors/graph-faults.js'
import { noSuchMethod } from '../../errors/run-faults.js'
import { Wrapper } from '../../keys/dependency.js'
import { nameOf, type ClassKey } from '../../keys/key.js'
import { Scopes, type Scope } from '../../keys/scopes.js'
import type { Callback } from '../../modules/elements.js'
import { linkInterceptors } from './interception.js'
import type { Level } from '../model/level.js'
import type { Linker } from '../link/linker.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import type { Build } from '../../intercept/subclass.js'

/** `stated` and `scope` come from the binding, and win over what the class says. */
export function linkClass (
  linker: Linker, node: Node, level: Level, type: ClassKey, stated?: readonly unknown[], scope?: Scope, declaration: Declaration = declarationOf(type)
): void {
  node.type = type
  node.source ??= declaration.source
  node.scope = scope ?? declaration.scope ?? Scopes.transient
  for (const problem of [...declaration.problems, ...(stated === undefined ? declaration.listProblems : []), ...(scope === undefined ? declaration.scopeProblems : [])]) {
    refuse(node, problem, type)
  }

  const listed = stated ?? declaration.dependencies
  const hasBadList = listed === undefined && declaration.listProblems.length + declaration.problems.length > 0
  const of = type === node.key ? '' : ` of ${nameOf(type)}`
  const required = hasBadList ? 0 : stated === undefined ? declaration.required : type.length
  const list = linkParameters(linker, node, level, { dependencies: listed, required, owner: stated === undefined ? type : node.element, of, allowsAssisted: true })
  const parameters = node.edges.length

  const build = linkInterceptors(linker, node, level, type)
  const arity = node.edges.length
  const fill = linkMembers(linker, node, level, type, declaration.members)

  const assisted = list.some(isAssisted)
  if (!assisted && build === undefined) {
    node.action = { kind: 'make', create: type as unknown as Callback, withNew: true, arity, fill }
    return
  }
  node.action = { kind: 'make', create: creator(type, assisted ? list.map(isAssisted) : undefined, parameters, build), arity, fill, assisted }
}

// The functions that outlive the linking are made apart from it. A closure would keep the asker's level, and so a closed child.
function creator (type: ClassKey, isGiven: readonly boolean[] | undefined, parameters: number, build: Build | undefined): Callback {
  return (...values: unknown[]): unknown => {
    const given = isGiven === undefined ? [] : [...values.shift() as unknown[]]
    const own = values.splice(0, parameters)
    const all = isGiven?.map((fromCaller) => (fromCaller ? given : own).shift()) ?? own
    return build === undefined ? Reflect.construct(type, all) : build(all, values)
  }
}

function isAssisted (dependency: unknown): boolean {
  return dependency instanceof Wrapper && dependency.kind === 'assisted'
}

interface Parameters {
  readonly dependencies: readonly unknown[] | undefined
  readonly required: number
  /** Whose list it is: a mistake in it is one fault, however many bindings use it. */
  readonly owner: unknown
  /** Follows `parameter 2` in messages. */
  readonly of: string
  readonly allowsAssisted?: boolean
}

/** Adds an edge for each parameter but the assisted ones, and gives the list without the defaulted parameters at its end. */
export function linkParameters (linker: Linker, node: Node, level: Level, { dependencies, required, owner, of, allowsAssisted }: Parameters): readonly unknown[] {
  const list = Array.from(dependencies ?? [])
  while (list.length > required && list.at(-1) instanceof UnknownParameter) list.pop()

  const unknown = list.findIndex((dependency, index) => index < required && dependency instanceof UnknownParameter)
  if (unknown >= 0 || list.length < required) {
    const problem = unknown >= 0
      ? unknownDependency((list[unknown] as UnknownParameter).reason, `parameter ${unknown + 1}${of}`)
      : tooFewDependencies(dependencies?.length, required, of)
    node.addFlaw({ cause: [owner, `undeclared${of.replace(` of ${node.type?.name}`, '')}`], describe: (trail) => faultyStep('DI_UNDECLARED', trail, problem) })
  }

  for (const [index, dependency] of list.entries()) {
    if (allowsAssisted === true && isAssisted(dependency)) continue
    const site = `parameter ${index + 1}${of}`
    node.edges.push({ node: dependency instanceof UnknownParameter ? linker.nothing(level) : linker.resolve(dependency, { node, level, site }), site })
  }
  return list
}

/** Adds the members' edges, and gives the function that fills an object from their values. */
export function linkMembers (linker: Linker, node: Node, level: Level, type: ClassKey, members: readonly Member[]): Callback | undefined {
  if (members.length === 0) return undefined
  const counts = members.map(({ kind, name, dependencies, required }) => {
    const label = `${kind} ${String(name)}`
    if (kind === 'method') return linkParameters(linker, node, level, { dependencies, required, owner: type, of: ` of ${label}` }).length
    if (dependencies[0] instanceof UnknownParameter) {
      const problem = unknownDependency(dependencies[0].reason, label)
      node.addFlaw({ cause: [type, label], describe: (trail) => faultyStep('DI_UNDECLARED', trail, problem) })
    } else {
      linker.addEdges(node, level, dependencies, () => label)
    }
    return 1
  })
  return filler(type, members, counts)
}

function filler (type: ClassKey, members: readonly Member[], counts: readonly number[]): Callback {
  return (target: object, ...values: unknown[]) => {
    for (const [index, member] of members.entries()) {
      if (!fillMember(member, target, values.splice(0, counts[index]))) throw noSuchMethod(nameOf(type), String(member.name))
    }
  }
}
