/** Finds the fields and methods that a class wants injected, and fills them. */
import { getterAsField, methodAsField, notMembers } from '../errors/declaration-faults.js'
import type { FaultText } from '../errors/module-faults.js'
import type { ClassKey } from '../keys/key.js'
import { lineageOf, readMember, usesOn, type DecoratorUse, type PrivateAccess } from './decorator-uses.js'
import { descriptorOf } from './methods.js'
import { fieldType, parametersOf } from './parameters.js'

/** A field to set, or a method to call, right after construction. */
export interface Member {
  readonly kind: 'field' | 'method'
  readonly name: string | symbol
  readonly dependencies: readonly unknown[]
  /** How many dependencies the member cannot do without. */
  readonly required: number
  readonly access?: PrivateAccess | undefined
}

/**
 * The injected members of a class, in the order to fill them: base classes first, and in each class fields before
 * methods. What is wrong with them is added to `problems`.
 */
export function membersOf (type: unknown, isStatic: boolean, problems: FaultText[]): Member[] {
  const members = new Map<unknown, Member>()
  for (const owner of lineageOf(type)) {
    const listed = isStatic ? [] : listedMembers(owner, problems)
    const own = [...listed, ...decoratedMembers(owner, isStatic)]

    // A member that is declared again counts once.
    for (const field of own.filter(({ kind }) => kind === 'field')) members.set(identityOf(field), field)
    for (const method of own.filter(({ kind }) => kind === 'method')) {
      // An overriding method moves behind its own class's fields, which it may read.
      members.delete(identityOf(method))
      members.set(identityOf(method), method)
    }
  }
  return [...members.values()]
}

/** Two `#private` members may share a name, so their accessors tell them apart. */
function identityOf (member: Member): unknown {
  return member.access ?? member.name
}

/** The members in the class's own `static injectMembers`. */
function listedMembers (owner: ClassKey, problems: FaultText[]): Member[] {
  const listed: unknown = Object.hasOwn(owner, 'injectMembers') ? Reflect.get(owner, 'injectMembers') : undefined
  if (listed === undefined) return []
  if (typeof listed !== 'object' || listed === null || Array.isArray(listed)) {
    problems.push(notMembers(listed))
    return []
  }

  return Reflect.ownKeys(listed).map((name) => {
    const wanted: unknown = Reflect.get(listed, name)
    if (Array.isArray(wanted)) {
      return { kind: 'method', name, dependencies: wanted, required: arityOf(owner.prototype, name) }
    }
    const existing = descriptorOf(owner.prototype, name)
    if (typeof existing?.value === 'function') problems.push(methodAsField(String(name)))
    if (existing?.get !== undefined && existing.set === undefined) problems.push(getterAsField(String(name)))
    return { kind: 'field', name, dependencies: [wanted], required: 1 }
  })
}

/** The class's own members that have `@inject`, on themselves or on a parameter. */
function decoratedMembers (owner: ClassKey, isStatic: boolean): Member[] {
  return usesOn(owner)
    .filter((use) => use.decorator === 'inject' && use.name !== undefined && use.isStatic === isStatic)
    .map((use) => decoratedMember(owner, use))
}

function decoratedMember (owner: ClassKey, use: DecoratorUse): Member {
  const { access, values } = use
  const name = use.name as string | symbol
  if (use.placement === 'field') {
    const dependencies = values.length > 0 ? values : [fieldType(owner, use)]
    return { kind: 'field', name, access, required: 1, dependencies }
  }

  const stated = use.placement === 'method' && values.length > 0 ? values : undefined
  const holder = use.isStatic === true ? owner : owner.prototype
  // A #private method cannot be seen before there is an object.
  const required = access === undefined ? arityOf(holder, name) : 0
  return { kind: 'method', name, access, required, dependencies: parametersOf(owner, use, stated) ?? [] }
}

function arityOf (holder: unknown, name: string | symbol): number {
  const method: unknown = descriptorOf(holder, name)?.value
  return typeof method === 'function' ? method.length : 0
}

/** Sets the field or calls the method. It gives false if the object has no such method. */
export function fillMember (member: Member, target: object, values: readonly unknown[]): boolean {
  if (member.kind === 'method') {
    const method = readMember(member, target)
    if (typeof method !== 'function') return false
    Reflect.apply(method, target, values)
  } else if (member.access === undefined) {
    (target as Record<string | symbol, unknown>)[member.name] = values[0]
  } else {
    member.access.set(target, values[0])
  }
  return true
}
