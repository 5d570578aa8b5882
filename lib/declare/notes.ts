/** Where decorators leave what they were told, in one form for standard and legacy decorators. */
import 'reflect-metadata'
import { misplacedDecorator, NO_DECORATOR_METADATA } from '../errors/declaration-faults.js'
import { toError } from '../errors/fault.js'
import { invalidBinding } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'
import type { ClassKey } from '../keys/key.js'

// Standard decorators get a metadata object only if this symbol exists, and Node lacks it.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata')

// A registered symbol, so that a class decorated by a second installed copy is still declared.
const NOTES = Symbol.for('fastify-injector.notes')

export type Placement = 'class' | 'field' | 'method' | 'parameter' | 'getter'

/** One use of one decorator. */
export interface Note {
  readonly decorator: 'injectable' | 'inject' | 'marker' | 'provides' | 'bound'
  readonly values: readonly unknown[]
  readonly source: Source
  readonly placement: Placement
  /** Absent on a class and on a parameter of its constructor. */
  readonly name?: string | symbol | undefined
  readonly index?: number
  readonly isStatic?: boolean
  /** Present on a `#private` member, which its name cannot reach. */
  readonly access?: PrivateAccess | undefined
}

export interface PrivateAccess {
  get (target: object): unknown
  set (target: object, value: unknown): void
}

type Told = Pick<Note, 'decorator' | 'values' | 'source'>

/** A decorator for both modes that leaves a note, or throws if it stands where it would do nothing. */
export function noting (label: string, told: Told, allowed: (note: Note) => boolean, fix: string): (...call: unknown[]) => void {
  return (...call) => {
    const [holder, note] = isContext(call[1]) ? readStandard(told, call[0], call[1]) : readLegacy(told, call)
    if (holder === undefined || !allowed(note)) {
      const place = `${note.access === undefined ? '' : 'private '}${note.isStatic === true ? 'static ' : ''}${note.placement}`
      throw toError(invalidBinding(label, holder === undefined ? NO_DECORATOR_METADATA : misplacedDecorator(place, fix), told.source))
    }
    if (!Object.hasOwn(holder, NOTES)) Object.defineProperty(holder, NOTES, { value: [] })
    ownNotes(holder).push(note)
  }
}

/** Whether these are the arguments that a compiler gives a member's decorator, as when its brackets are left out. */
export function isDecoratorCall (call: readonly unknown[]): boolean {
  const [target, name, third] = call
  if (isContext(name)) return call.length === 2 && typeof name.addInitializer === 'function'
  const isOnMember = (typeof name === 'string' || typeof name === 'symbol') && (third === undefined || Object.hasOwn(Object(third), 'configurable'))
  return call.length === 3 && Object(target) === target && (isOnMember || typeof third === 'number')
}

function isContext (value: unknown): value is DecoratorContext {
  return typeof value === 'object' && value !== null
}

function readStandard (told: Told, target: unknown, context: DecoratorContext): [object | undefined, Note] {
  if (context.kind === 'class') return [target as object, { ...told, placement: 'class' }]
  const placement = context.kind === 'method' || context.kind === 'getter' ? context.kind : 'field'
  const access = context.private ? context.access as PrivateAccess : undefined
  return [context.metadata, { ...told, placement, name: context.name, isStatic: context.static, access }]
}

function readLegacy (told: Told, call: readonly unknown[]): [object | undefined, Note] {
  const [target, name, third] = call as [object | undefined, Note['name'], number | PropertyDescriptor | undefined]
  const isStatic = typeof target === 'function' && name !== undefined
  const holder = typeof target === 'function' ? target : target?.constructor
  if (typeof third === 'number') return [holder, { ...told, placement: 'parameter', name, index: third, isStatic }]
  if (name === undefined) return [holder, { ...told, placement: 'class' }]
  const isGetter = third?.get !== undefined && third.set === undefined
  return [holder, { ...told, placement: typeof third?.value === 'function' ? 'method' : isGetter ? 'getter' : 'field', name, isStatic }]
}

function ownNotes (holder: unknown): Note[] {
  return holder !== null && holder !== undefined && Object.hasOwn(holder, NOTES) ? (holder as { [NOTES]: Note[] })[NOTES] : []
}

/** The notes on a class itself, without those of its base classes. */
export function notesOn (type: ClassKey): Note[] {
  return Object.hasOwn(type, Symbol.metadata) ? [...ownNotes(type[Symbol.metadata]), ...ownNotes(type)] : ownNotes(type)
}

/** A class and its base classes, the most basic first. */
export function lineageOf (type: unknown): ClassKey[] {
  const lineage: ClassKey[] = []
  for (let link = type; typeof link === 'function' && link !== Function.prototype; link = Object.getPrototypeOf(link)) lineage.unshift(link)
  return lineage
}

/** One decorator's notes on the members of a class and its bases. A subclass's note on a name replaces its parent's. */
export function memberNotes (type: unknown, decorator: Note['decorator']): Array<Note & { readonly owner: ClassKey }> {
  let found: Array<Note & { readonly owner: ClassKey }> = []
  for (const owner of lineageOf(type)) {
    const own = notesOn(owner).filter((note) => note.decorator === decorator)
    found = found.filter((inherited) => inherited.access !== undefined || !own.some((note) => note.name === inherited.name))
    found.push(...own.map((note) => ({ ...note, owner })))
  }
  return found
}

export function readMember (member: Pick<Note, 'name' | 'access'>, target: object): unknown {
  return member.access === undefined ? Reflect.get(target, member.name as string) : member.access.get(target)
}
