/** Works out a constructor's or a method's dependencies from legacy parameter decorators and emitted types. */
import type { UnknownReason } from '../errors/declaration-faults.js'
import type { ClassKey } from '../keys/key.js'
import { notesOn } from './notes.js'

/** Stands in a list for a parameter whose dependency is not known. */
export class UnknownParameter {
  readonly reason: UnknownReason

  constructor (reason: UnknownReason) {
    this.reason = reason
  }
}

// What TypeScript emits for a type that is not a class.
const ERASED = new Set<unknown>([Object, Function, Array, Promise, String, Number, Boolean, Symbol, BigInt])

function fromEmitted (type: unknown): unknown {
  if (type === undefined) return new UnknownParameter('undefined type')
  return ERASED.has(type) ? new UnknownParameter('erased type') : type
}

interface MemberName {
  readonly name?: string | symbol | undefined
  readonly isStatic?: boolean | undefined
}

function holderOf (owner: ClassKey, { isStatic }: MemberName): object {
  return isStatic === true ? owner : owner.prototype as object
}

function emitted (label: string, owner: ClassKey, member: MemberName): unknown {
  return member.name === undefined ? Reflect.getOwnMetadata(label, owner) : Reflect.getOwnMetadata(label, holderOf(owner, member), member.name)
}

export function fieldType (owner: ClassKey, field: MemberName): unknown {
  const isEmitted = Reflect.hasOwnMetadata('design:type', holderOf(owner, field), field.name as string | symbol)
  return isEmitted ? fromEmitted(emitted('design:type', owner, field)) : new UnknownParameter('no metadata')
}

/**
 * The list that `owner` itself gives a method or, with no name, its constructor. A decorated parameter wins over the
 * `stated` list, which wins over emitted types. It is `undefined` if the class says nothing.
 */
export function parametersOf (owner: ClassKey, member: MemberName, stated: readonly unknown[] | undefined): readonly unknown[] | undefined {
  const list = stated ?? (emitted('design:paramtypes', owner, member) as unknown[] | undefined)?.map(fromEmitted)
  const decorated = notesOn(owner).filter((note) => note.placement === 'parameter' && note.name === member.name && note.values.length > 0)
  if (decorated.length === 0) return list
  const marked = Math.max(...decorated.map((note) => note.index as number)) + 1
  // With no list, an unmarked parameter may follow the last marked one. If there is none, its entry is dropped like a defaulted one's.
  const length = list === undefined ? marked + 1 : Math.max(list.length, marked)
  return Array.from({ length }, (_, index) => {
    const note = decorated.find((candidate) => candidate.index === index)
    if (note !== undefined) return note.values[0]
    return list !== undefined && index < list.length ? list[index] : new UnknownParameter('no metadata')
  })
}
