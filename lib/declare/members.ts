import { getterAsField, methodAsField, notMembers } from '../errors/declaration-faults.js'
import type { Problem } from '../errors/module-faults.js'
import type { ClassKey } from '../keys/key.js'
import { lineageOf, notesOn, readMember, type Note, type PrivateAccess } from './notes.js'
import { fieldType, parametersOf } from './parameters.js'

/** A field to set, or a method to call, right after construction. */
export interface Member {
  readonly kind: 'field' | 'method'
  readonly name: string | symbol
  readonly dependencies: readonly unknown[]
  /** How many dependencies it cannot do without. */
  readonly required: number
  readonly access?: PrivateAccess | undefined
}

/** The injected members of a class in the order to fill them: base classes first, and in each class fields before methods. */
export function membersOf (type: unknown, isStatic: boolean, problems: Problem[]): Member[] {
  const members = new Map<unknown, Member>()
  for (const owner of lineageOf(type)) {
    const own = [
      ...(!isStatic && Object.hasOwn(owner, 'injectMembers') ? listedMembers(owner, problems) : []),
      ...notesOn(owner).filter((note) => note.decorator === 'inject' && note.name !== undefined && note.isStatic === isStatic).map((note) => decoratedMember(owner, note))
    ]
    for (const member of [...own.filter(({ kind }) => kind === 'field'), ...own.filter(({ kind }) => kind === 'method')]) {
      // A member that is declared again counts once. A method then waits for its subclass's fields, which it may read.
      if (member.kind === 'method') members.delete(member.access ?? member.name)
      members.set(member.access ?? member.name, member)
    }
  }
  return [...members.values()]
}

function listedMembers (owner: ClassKey, problems: Problem[]): Member[] {
  const listed = Reflect.get(owner, 'injectMembers') as Record<string | symbol, unknown> | undefined
  if (listed === undefined) return []
  if (typeof listed !== 'object' || listed === null || Array.isArray(listed)) {
    problems.push(notMembers(listed))
    return []
  }
  return Reflect.ownKeys(listed).map((name) => {
    const wanted = listed[name]
    if (Array.isArray(wanted)) return { kind: 'method', name, dependencies: wanted, required: arityOf(owner.prototype, name) }
    const existing = propertyOf(owner.prototype, name)
    if (typeof existing?.value === 'function') problems.push(methodAsField(String(name)))
    if (existing?.get !== undefined && existing.set === undefined) problems.push(getterAsField(String(name)))
    return { kind: 'field', name, dependencies: [wanted], required: 1 }
  })
}

function decoratedMember (owner: ClassKey, note: Note): Member {
  const { access, values } = note
  const name = note.name as string | symbol
  if (note.placement === 'field') return { kind: 'field', name, access, required: 1, dependencies: values.length > 0 ? values : [fieldType(owner, note)] }
  const stated = note.placement === 'method' && values.length > 0 ? values : undefined
  const required = access === undefined ? arityOf(note.isStatic === true ? owner : owner.prototype, name) : 0
  return { kind: 'method', name, access, required, dependencies: parametersOf(owner, note, stated) ?? [] }
}

/** Finds an own or inherited property without running its getter. */
function propertyOf (holder: unknown, name: string | symbol): PropertyDescriptor | undefined {
  if (holder === null || holder === undefined) return undefined
  return Object.getOwnPropertyDescriptor(holder, name) ?? propertyOf(Object.getPrototypeOf(holder), name)
}

function arityOf (holder: unknown, name: string | symbol): number {
  const method: unknown = propertyOf(holder, name)?.value
  return typeof method === 'function' ? method.length : 0
}

/** Sets the field or calls the method. False if the object has no such method. */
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
