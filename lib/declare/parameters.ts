/** Works out a constructor's or a method's dependencies from legacy parameter decorators and emitted types. */
import type { UnknownReason } from '../errors/declaration-faults.js'
import type { ClassKey } from '../keys/key.js'
import { usesOn } from './decorator-uses.js'

/** Stands in a list for a parameter whose dependency is not known. */
export class UnknownParameter {
  readonly reason: UnknownReason

  constructor (reason: UnknownReason) {
    this.reason = reason
  }
}

// A compiler emits one of these for a type that is not a class.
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

function emittedParameters (owner: ClassKey, member: MemberName): unknown[] | undefined {
  const types: unknown[] | undefined = member.name === undefined
    ? Reflect.getOwnMetadata('design:paramtypes', owner)
    : Reflect.getOwnMetadata('design:paramtypes', holderOf(owner, member), member.name)
  return types?.map(fromEmitted)
}

/** The dependency of a field that names none: its emitted type. */
export function fieldType (owner: ClassKey, field: MemberName): unknown {
  const holder = holderOf(owner, field)
  const name = field.name as string | symbol
  if (!Reflect.hasOwnMetadata('design:type', holder, name)) return new UnknownParameter('no metadata')
  return fromEmitted(Reflect.getOwnMetadata('design:type', holder, name))
}

/**
 * The list that `owner` itself gives a method or, with no name, its constructor. A decorated parameter wins over the
 * `stated` list, which wins over emitted types. It is `undefined` if the class says nothing.
 */
export function parametersOf (
  owner: ClassKey,
  member: MemberName,
  stated: readonly unknown[] | undefined
): readonly unknown[] | undefined {
  const list = stated ?? emittedParameters(owner, member)
  const decorated = usesOn(owner)
    .filter((use) => use.placement === 'parameter' && use.name === member.name && use.values.length > 0)
  if (decorated.length === 0) return list

  const lastMarked = decorated.reduce((last, use) => Math.max(last, use.index as number), 0)
  // With no list, an unmarked parameter may follow the last marked one, so one more entry stands for it.
  // If there is no such parameter, the linker drops that entry as it drops a defaulted parameter's.
  const length = list === undefined ? lastMarked + 2 : Math.max(list.length, lastMarked + 1)
  return Array.from({ length }, (_, index) => {
    const use = decorated.find((candidate) => candidate.index === index)
    if (use !== undefined) return use.values[0]
    return list !== undefined && index < list.length ? list[index] : new UnknownParameter('no metadata')
  })
}
