/** Links a class: its constructor, its interceptors and its members. */
import { declarationOf, type Declaration } from '../../declare/declaration.js'
import { fillMember, type Member } from '../../declare/members.js'
import { UnknownParameter } from '../../declare/parameters.js'
import { tooFewDependencies, unknownDependency } from '../../errors/declaration-faults.js'
import { faultyStep } from '../../errors/graph-faults.js'
import type { FaultText } from '../../errors/module-faults.js'
import { isInstance } from '../../errors/opaque.js'
import { noSuchMethod } from '../../errors/run-faults.js'
import type { Build } from '../../intercept/subclass.js'
import { isWrapper } from '../../keys/dependency.js'
import { isClass, nameOf, type ClassKey, type Key } from '../../keys/key.js'
import { Scopes, type Scope } from '../../keys/scopes.js'
import type { Callback } from '../../modules/elements.js'
import type { Linker } from '../link/linker.js'
import type { Cause } from '../model/causes.js'
import type { Level } from '../model/level.js'
import type { Node } from '../model/node.js'
import { refuse } from '../model/refuse.js'
import { linkInterceptors } from './interception.js'

/** What a binding says about its class. It wins over what the class says. */
interface Stated {
  readonly dependencies?: readonly unknown[] | undefined
  readonly scope?: Scope | undefined
}

/** Whether the key can be given with no binding, so that a bare `get` may ask for it at any time. */
export function isDeclaredClass (key: Key): boolean {
  return isClass(key) && declarationOf(key).declared
}

/** Makes the node build the class. */
export function linkClass (
  linker: Linker,
  node: Node,
  level: Level,
  type: ClassKey,
  stated: Stated,
  declaration: Declaration = declarationOf(type)
): void {
  node.type = type
  node.source ??= declaration.source
  node.statedScope = stated.scope ?? declaration.scope ?? Scopes.transient
  refuseClass(node, type, 'declaration', declaration.problems)
  if (stated.dependencies === undefined) refuseClass(node, type, 'list', declaration.listProblems)
  if (stated.scope === undefined) refuseClass(node, type, 'scope', declaration.scopeProblems)

  const list = linkParameters(linker, node, level, {
    dependencies: stated.dependencies ?? declaration.dependencies,
    required: requiredParameters(stated, declaration),
    cause: [type, 'undeclared'],
    of: type === node.key ? '' : ` of ${nameOf(type)}`,
    allowsAssisted: true
  })
  const injectedCount = node.edges.length
  const build = linkInterceptors(linker, node, level, type)
  const arity = node.edges.length
  const fill = linkMembers(linker, node, level, type, declaration.members)

  const assisted = list.some(isAssistedPlace)
  if (assisted || build !== undefined) {
    const create = creator(type, assisted ? list.map(isAssistedPlace) : undefined, injectedCount, build)
    node.action = { kind: 'make', create, arity, fill, assisted }
  } else {
    node.action = { kind: 'make', create: type as unknown as Callback, withNew: true, arity, fill }
  }
}

/** Refuses the node for mistakes in its class. Each is one fault, however many nodes build the class. */
export function refuseClass (node: Node, type: ClassKey, part: string, mistakes: readonly FaultText[]): void {
  for (const [index, text] of mistakes.entries()) refuse(node, [type, `${part} ${index}`], text)
}

function requiredParameters (stated: Stated, declaration: Declaration): number {
  // A library's class often has optional parameters that its length counts, so the list of a binding is trusted.
  if (stated.dependencies !== undefined) return 0
  // A list that cannot be read has a fault of its own, and must not be reported as too short as well.
  const hasFaults = declaration.listProblems.length > 0 || declaration.problems.length > 0
  return declaration.dependencies === undefined && hasFaults ? 0 : declaration.required
}

// A function that outlives the linking is made outside `linkClass`. As a closure there it would hold the level that
// asked for the class, and so keep a closed child injector in memory.
function creator (
  type: ClassKey,
  isFromCaller: readonly boolean[] | undefined,
  injectedCount: number,
  build: Build | undefined
): Callback {
  return (...values: unknown[]): unknown => {
    const given = isFromCaller === undefined ? [] : [...values.shift() as unknown[]]
    const injected = values.splice(0, injectedCount)
    const parameters = isFromCaller?.map((fromCaller) => (fromCaller ? given : injected).shift()) ?? injected
    // The values that are left are those of the interceptors.
    return build === undefined ? Reflect.construct(type, parameters) : build(parameters, values)
  }
}

function isAssistedPlace (dependency: unknown): boolean {
  return isWrapper(dependency) && dependency.kind === 'assisted'
}

function isUnknown (dependency: unknown): dependency is UnknownParameter {
  return isInstance(dependency, UnknownParameter)
}

/** The dependencies of a constructor, a factory or a method. */
interface ParameterList {
  readonly dependencies: readonly unknown[] | undefined
  /** How many parameters the function cannot do without. */
  readonly required: number
  /** The cause of the fault, should the list be too short. */
  readonly cause: Cause
  /** The words that follow `parameter 2` in messages. */
  readonly of: string
  readonly allowsAssisted?: boolean
}

/** Adds an edge for each parameter that is not assisted. Gives the list without the defaulted parameters at its end. */
export function linkParameters (linker: Linker, node: Node, level: Level, parameters: ParameterList): unknown[] {
  const { dependencies, required, cause, of, allowsAssisted } = parameters
  const list = Array.from(dependencies ?? [])
  while (list.length > required && isUnknown(list.at(-1))) list.pop()

  const firstUnknown = list.findIndex((dependency, index) => index < required && isUnknown(dependency))
  if (firstUnknown >= 0) {
    const { reason } = list[firstUnknown] as UnknownParameter
    refuseAsUndeclared(node, cause, unknownDependency(reason, `parameter ${firstUnknown + 1}${of}`))
  } else if (list.length < required) {
    refuseAsUndeclared(node, cause, tooFewDependencies(dependencies?.length, required, of))
  }

  for (const [index, dependency] of list.entries()) {
    if (allowsAssisted === true && isAssistedPlace(dependency)) continue
    const target = isUnknown(dependency) ? linker.nothing(level) : linker.resolve(dependency, { node, level })
    node.edges.push({ node: target, site: `parameter ${index + 1}${of}` })
  }
  return list
}

function refuseAsUndeclared (node: Node, cause: Cause, text: FaultText): void {
  node.addFault({ cause, describe: (path) => faultyStep('DI_UNDECLARED', path, text) })
}

/** Adds the members' edges, and gives the function that fills an object from their values. */
export function linkMembers (
  linker: Linker,
  node: Node,
  level: Level,
  type: ClassKey,
  members: readonly Member[]
): Callback | undefined {
  if (members.length === 0) return undefined
  const counts: number[] = []
  for (const { kind, name, dependencies, required } of members) {
    const label = `${kind} ${String(name)}`
    const cause: Cause = [type, `member ${String(name)}`]
    const edgesBefore = node.edges.length
    const [first] = dependencies
    if (kind === 'method') linkParameters(linker, node, level, { dependencies, required, cause, of: ` of ${label}` })
    else if (isUnknown(first)) refuseAsUndeclared(node, cause, unknownDependency(first.reason, label))
    else linker.addEdges(node, level, dependencies, () => label)
    counts.push(node.edges.length - edgesBefore)
  }
  return filler(type, members, counts)
}

function filler (type: ClassKey, members: readonly Member[], counts: readonly number[]): Callback {
  return (target: object, ...values: unknown[]) => {
    for (const [index, member] of members.entries()) {
      const isFilled = fillMember(member, target, values.splice(0, counts[index]))
      if (!isFilled) throw noSuchMethod(nameOf(type), String(member.name))
    }
  }
}
