/** Records each use of a decorator on its class, in one form for standard and legacy decorators. */
import 'reflect-metadata'
import { misplacedDecorator, NO_DECORATOR_METADATA } from '../errors/declaration-faults.js'
import { toError } from '../errors/fault.js'
import { invalidBinding } from '../errors/module-faults.js'
import { peek } from '../errors/opaque.js'
import type { Source } from '../errors/source.js'
import type { ClassKey } from '../keys/key.js'

// Standard decorators get a metadata object only if this symbol exists, and Node lacks it.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata')

// The symbol is registered, and its text is fixed, so that a class decorated by another installed copy is declared too.
const USES = Symbol.for('fastify-injector.notes')

/** What a decorator stands on. An accessor and a setter count as fields. */
export type Placement = 'class' | 'field' | 'method' | 'parameter' | 'getter'

/** Which decorator was written, with what in its brackets, and where. */
export interface DecoratorArguments {
  readonly decorator: 'injectable' | 'inject' | 'marker' | 'provides' | 'bound'
  readonly values: readonly unknown[]
  readonly source: Source
}

/** One use of one decorator. */
export interface DecoratorUse extends DecoratorArguments {
  readonly placement: Placement
  /** The member's name. A class and the parameters of its constructor have none. */
  readonly name?: string | symbol | undefined
  /** The position of a parameter. */
  readonly index?: number
  readonly isStatic?: boolean
  /** Only a `#private` member has this, because its name cannot reach it. */
  readonly access?: PrivateAccess | undefined
}

/** A use on a member, with the class that declares the member. */
export interface MemberUse extends DecoratorUse {
  readonly owner: ClassKey
}

/** Reads and writes a `#private` member. A standard decorator is given one. */
export interface PrivateAccess {
  get (target: object): unknown
  set (target: object, value: unknown): void
}

interface Application {
  /** The object that keeps the use: the class, or its decorator metadata. An old compiler passes no metadata. */
  readonly holder: object | undefined
  readonly use: DecoratorUse
}

/** Makes a decorator for both modes. It records its use, or throws with `fix` if it stands where it does nothing. */
export function makeDecorator (
  label: string,
  given: DecoratorArguments,
  isAllowed: (use: DecoratorUse) => boolean,
  fix: string
): (...call: unknown[]) => void {
  return (...call) => {
    const { holder, use } = isContext(call[1]) ? readStandard(given, call[0], call[1]) : readLegacy(given, call)
    if (holder === undefined) throw toError(invalidBinding(label, NO_DECORATOR_METADATA, given.source))
    if (!isAllowed(use)) throw toError(invalidBinding(label, misplacedDecorator(describePlace(use), fix), given.source))

    if (!Object.hasOwn(holder, USES)) Object.defineProperty(holder, USES, { value: [] })
    usesHeldBy(holder).push(use)
  }
}

function describePlace ({ access, isStatic, placement }: DecoratorUse): string {
  return `${access === undefined ? '' : 'private '}${isStatic === true ? 'static ' : ''}${placement}`
}

/** Whether these are the arguments that a compiler gives a member's decorator, as when its brackets are left out. */
export function isDecoratorCall (call: readonly unknown[]): boolean {
  const [target, name, third] = call
  if (isContext(name)) return call.length === 2 && typeof peek(name, 'addInitializer') === 'function'
  if (call.length !== 3 || Object(target) !== target) return false

  const isOnParameter = typeof third === 'number'
  const isNamed = typeof name === 'string' || typeof name === 'symbol'
  const isOnMember = isNamed && (third === undefined || peek(third, 'configurable') !== undefined)
  return isOnParameter || isOnMember
}

function isContext (value: unknown): value is DecoratorContext {
  return typeof value === 'object' && value !== null
}

function readStandard (given: DecoratorArguments, target: unknown, context: DecoratorContext): Application {
  if (context.kind === 'class') return { holder: target as object, use: { ...given, placement: 'class' } }

  const placement = context.kind === 'method' || context.kind === 'getter' ? context.kind : 'field'
  const access = context.private ? context.access as PrivateAccess : undefined
  const use: DecoratorUse = { ...given, placement, name: context.name, isStatic: context.static, access }
  return { holder: context.metadata, use }
}

type LegacyCall = [target: object | undefined, name: DecoratorUse['name'], third?: number | PropertyDescriptor]

function readLegacy (given: DecoratorArguments, call: readonly unknown[]): Application {
  const [target, name, third] = call as LegacyCall
  const holder = typeof target === 'function' ? target : target?.constructor
  const isStatic = typeof target === 'function' && name !== undefined

  if (typeof third === 'number') {
    return { holder, use: { ...given, placement: 'parameter', name, index: third, isStatic } }
  }
  if (name === undefined) return { holder, use: { ...given, placement: 'class' } }
  return { holder, use: { ...given, placement: placementOf(third), name, isStatic } }
}

function placementOf (descriptor: PropertyDescriptor | undefined): Placement {
  if (typeof descriptor?.value === 'function') return 'method'
  return descriptor?.get !== undefined && descriptor.set === undefined ? 'getter' : 'field'
}

function usesHeldBy (holder: unknown): DecoratorUse[] {
  if (holder === null || holder === undefined || !Object.hasOwn(holder, USES)) return []
  return (holder as { [USES]: DecoratorUse[] })[USES]
}

/** The uses on a class itself and on its own members, without those of its base classes. */
export function usesOn (type: ClassKey): DecoratorUse[] {
  if (!Object.hasOwn(type, Symbol.metadata)) return usesHeldBy(type)
  return [...usesHeldBy(type[Symbol.metadata]), ...usesHeldBy(type)]
}

/** A class and its base classes, the most basic first. It is empty for anything but a class. */
export function lineageOf (type: unknown): ClassKey[] {
  const lineage: ClassKey[] = []
  for (let link = type; typeof link === 'function' && link !== Function.prototype; link = Object.getPrototypeOf(link)) {
    lineage.unshift(link)
  }
  return lineage
}

/** One decorator's uses on the members of a class and its bases. A subclass's use on a name replaces its parent's. */
export function memberUses (type: unknown, decorator: DecoratorUse['decorator']): MemberUse[] {
  let found: MemberUse[] = []
  for (const owner of lineageOf(type)) {
    const own = usesOn(owner).filter((use) => use.decorator === decorator).map((use) => ({ ...use, owner }))
    const ownNames = new Set(own.map((use) => use.name))
    // A #private member is another member than a subclass's of the same name.
    const inherited = found.filter((use) => use.access !== undefined || !ownNames.has(use.name))
    found = [...inherited, ...own]
  }
  return found
}

/** Reads a member of an object, even a `#private` one. */
export function readMember (member: Pick<DecoratorUse, 'name' | 'access'>, target: object): unknown {
  return member.access === undefined ? Reflect.get(target, member.name as string) : member.access.get(target)
}
