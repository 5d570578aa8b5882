import type { DiErrorCode } from './codes.js'
import { CreationError, DiError } from './di-error.js'
import { isArray, isPromise, peek } from './opaque.js'
import { sourceOfError, type Source } from './source.js'

/** Writes a source as ` (file:line)`, or after the given phrase. It writes nothing in a message for a client. */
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
  /** Whether the next step gives the id of this one's keyed scope. */
  readonly needsScopeId?: boolean
  /** A route, or another user of keys that is not a key itself. Messages show it, and `path` does not. */
  readonly isConsumer?: boolean
}

/** The steps from something that nothing needs to the key at fault. */
export type DependencyPath = readonly Step[]

/** The names for an error's `path`. */
export function keysAlong (path: DependencyPath): string[] {
  return path.filter((step) => step.isConsumer !== true).map((step) => step.name)
}

const showPlace: Locate = (source, phrase) => {
  if (source === undefined) return ''
  return phrase === undefined ? ` (${source})` : `${phrase} ${source}`
}

const hidePlace: Locate = Object.assign(() => '', { hidesPlaces: true })

/** The error for the developer, at boot and in the log. It has files and lines. */
export function toError (fault: Fault): DiError {
  const cause = 'cause' in fault ? showCause(fault.cause) : []
  return new DiError(fault.code, joinLines([...fault.lines(showPlace), ...cause]), fault)
}

function showCause (cause: unknown): string[] {
  return [`Caused by ${describeError(cause)}`, showPlace(sourceOfError(cause), 'Thrown at')]
}

/** The error that Fastify may send to a client. It has no file path, and no text from the user's own errors. */
export function toRequestError (fault: Fault): DiError {
  return new DiError(fault.code, joinLines(fault.lines(hidePlace)), fault)
}

const faultsBehind = new WeakMap<object, readonly Fault[]>()

/** The one error of a failed boot. */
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

function joinLines (lines: readonly string[]): string {
  return lines.filter((line) => line !== '').join('\n').replaceAll('\n', '\n   ')
}

/** `A (a.ts:1) -> B, parameter 2 -> C`. Only the last step that has a site shows it: that is the line to edit. */
export function showPath (path: DependencyPath, at: Locate): string {
  const lastWithSite = path.findLast((step) => step.site !== undefined)
  const places = new Set<string>()
  const show = (step: Step): string => {
    const place = places.has(at(step.source)) ? '' : at(step.source)
    places.add(place)
    return `${step.name}${place}${step === lastWithSite ? `, ${step.site}` : ''}`
  }
  return showChain(path, show, path.findLastIndex((step) => step.source !== undefined))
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

/** The line that shows a path, or nothing if the path has one step. */
export function neededBy (path: DependencyPath, at: Locate): string {
  return path.length > 1 ? `Needed by ${showPath(path, at)}` : ''
}

/** Like `neededBy`, for a message whose first line has given the last step's file and line already. */
export function leadingTo (path: DependencyPath, at: Locate): string {
  return neededBy(path.map((step, index) => index === path.length - 1 ? { name: step.name } : step), at)
}

/** The name and message of whatever was thrown. */
export function describeError (error: unknown): string {
  if (typeof error === 'string') return error
  const name = peek(error, 'name')
  const message = peek(error, 'message')
  if (typeof message !== 'string') return describeType(error)
  return typeof name === 'string' ? `${name}: ${message}` : message
}

/** Says what sort of thing a value is, and never what it holds. */
export function describeType (value: unknown): string {
  if (value === undefined || value === null) return String(value)
  if (isArray(value)) return 'an array'
  if (isPromise(value)) return 'a promise'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}
