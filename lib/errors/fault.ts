import type { DiErrorCode } from './codes.js'
import { CreationError, DiError } from './di-error.js'
import { sourceOfError, type Source } from './source.js'

/** Writes a place as ` (file:line)`, or in the given phrase, or as nothing where places must not show. */
export interface Locate {
  (source: Source | undefined, phrase?: string): string
  readonly hidesPlaces?: boolean
}

/** Something wrong with the wiring. It becomes text late, since only some readers may see file paths. */
export interface Fault {
  readonly code: DiErrorCode
  readonly key?: string
  readonly path?: readonly string[]
  readonly cause?: unknown
  /** What is wrong, then where, then what to do. An empty line is left out. */
  readonly lines: (at: Locate) => readonly string[]
}

/** One key on the way to a fault. `site` is where it asks for the next, such as `parameter 2`. */
export interface Step {
  readonly name: string
  readonly source?: Source | undefined
  readonly site?: string | undefined
  /** A route, or another user of keys that is not a key itself. Messages show it, and `path` does not. */
  readonly isConsumer?: boolean
}

/** The steps from something that nothing needs to the key at fault. */
export type DependencyPath = readonly Step[]

/** The former name of `DependencyPath`. */
export type Trail = DependencyPath

export function keysAlong (trail: Trail): string[] {
  return trail.filter((step) => step.isConsumer !== true).map((step) => step.name)
}

const showPlace: Locate = (source, phrase) => {
  if (source === undefined) return ''
  return phrase === undefined ? ` (${source})` : `${phrase} ${source}`
}

const hidePlace: Locate = Object.assign(() => '', { hidesPlaces: true })

/** For the developer: at boot, and in the log. */
export function toError (fault: Fault): DiError {
  const cause = 'cause' in fault ? [`Caused by ${describeError(fault.cause)}`, showPlace(sourceOfError(fault.cause), 'Thrown at')] : []
  return new DiError(fault.code, layOut([...fault.lines(showPlace), ...cause]), fault)
}

/** For an error that Fastify may send to a client: no file path, and none of the user's text. */
export function toRequestError (fault: Fault): DiError {
  return new DiError(fault.code, layOut(fault.lines(hidePlace)), fault)
}

const faultsBehind = new WeakMap<object, readonly Fault[]>()

export function toCreationError (faults: readonly Fault[]): CreationError {
  const error = new CreationError(faults.map(toError))
  faultsBehind.set(error, faults)
  return error
}

/** The same failed boot as a client may see it. Any other error stays as it is. */
export function withoutPlaces (error: unknown): unknown {
  const faults = faultsBehind.get(error as object)
  return faults === undefined ? error : new CreationError(faults.map(toRequestError))
}

function layOut (lines: readonly string[]): string {
  return lines.filter((line) => line !== '').join('\n').replaceAll('\n', '\n   ')
}

/** `A (a.ts:1) -> B, parameter 2 -> C`. Only the last step that has a site shows it: that is the line to edit. */
export function showTrail (trail: Trail, at: Locate): string {
  const asker = trail.findLast((step) => step.site !== undefined)
  const places = new Set<string>()
  const show = (step: Step): string => {
    const place = places.has(at(step.source)) ? '' : at(step.source)
    places.add(place)
    return `${step.name}${place}${step === asker ? `, ${step.site}` : ''}`
  }
  return showChain(trail, show, trail.findLastIndex((step) => step.source !== undefined))
}

const LONGEST_WHOLE_CHAIN = 16
const STEPS_AT_EACH_END = 5

/** Joins steps with arrows. Of a chain too long to read it keeps the two ends, and the step at `landmark`. */
export function showChain<T> (steps: readonly T[], show: (step: T) => string = String, landmark = -1): string {
  const parts: string[] = []
  let skipped = 0
  for (const [index, step] of steps.entries()) {
    const isInMiddle = Math.min(index, steps.length - 1 - index) >= STEPS_AT_EACH_END
    if (steps.length > LONGEST_WHOLE_CHAIN && isInMiddle && index !== landmark) {
      skipped++
      continue
    }
    if (skipped > 0) parts.push(`(${skipped} more)`)
    skipped = 0
    parts.push(show(step))
  }
  return parts.join(' -> ')
}

export function neededBy (trail: Trail, at: Locate): string {
  return trail.length > 1 ? `Needed by ${showTrail(trail, at)}` : ''
}

/** For a fault in the last step itself, whose place the first line gives. */
export function leadingTo (trail: Trail, at: Locate): string {
  return neededBy(trail.map((step, index) => index === trail.length - 1 ? { name: step.name } : step), at)
}

export function describeError (error: unknown): string {
  if (typeof error === 'string') return error
  const { name, message } = Object(error) as Partial<Error>
  if (typeof message !== 'string') return describeType(error)
  return typeof name === 'string' ? `${name}: ${message}` : message
}

/** Says what sort of thing a value is, and never what it holds. */
export function describeType (value: unknown): string {
  if (value === undefined || value === null) return String(value)
  if (Array.isArray(value)) return 'an array'
  if (value instanceof Promise) return 'a promise'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}
