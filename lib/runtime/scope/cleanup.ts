/** What must be called for an object when its owner closes, and in which order. */
import { append } from '../../collections/append.js'
import { peek } from '../../errors/opaque.js'
import { disposeFailed, noDisposeSymbol } from '../../errors/run-faults.js'
import type { Node } from '../../graph/model/node.js'
import { componentsOf } from '../../graph/model/walks.js'
import { LONGEST_TIMER } from '../base/deadline.js'
import { isDebugOn, logDisposed, logFailure, logSlowDisposer, type Log } from '../base/log.js'

export interface Cleanup {
  readonly kind: 'stop' | 'rollback' | 'dispose'
  readonly node: Node
  readonly value: unknown
  /** It stops being due when it is called. A commit also ends the object's rollback. */
  isDue: boolean
  /** The one to perform after it. That is the one added before it, until `reorder` has run. */
  next: Cleanup | undefined
}

export interface CleanupFailure {
  readonly kind: Cleanup['kind']
  readonly key: string
  readonly error: unknown
}

export type Failures = readonly CleanupFailure[]

/** The cleanups that failed. It is a promise only if one of them was async. */
export type Outcome = Failures | Promise<Failures>

/** So few cleanups are quicker to compare in pairs than to put into a map. */
const FEW = 8

export const NO_FAILURES: Failures = []

export function isAsync (outcome: Outcome): outcome is Promise<Failures> {
  return outcome !== NO_FAILURES && !Array.isArray(outcome)
}

export function hasDisposeSymbol (value: unknown): boolean {
  return typeof (peek(value, Symbol.asyncDispose) ?? peek(value, Symbol.dispose)) === 'function'
}

/** Calls the user's function, and gives what that returns. */
export function perform (cleanup: Cleanup): unknown {
  const { kind, node, value } = cleanup
  cleanup.isDue = false
  const { onStop, onRollback, onDispose } = node.hooks
  if (kind !== 'dispose') return kind === 'stop' ? onStop?.(value) : onRollback?.(value)
  return typeof onDispose === 'function' ? onDispose(value) : callDisposeSymbol(node, value as Disposer)
}

type Disposer = Partial<AsyncDisposable & Disposable> | null | undefined

/** These reads do not go through `peek`, whose one call site sees too many classes for V8 to cache them. */
function callDisposeSymbol (node: Node, object: Disposer): unknown {
  if (object === undefined || object === null) return undefined
  let method: unknown
  try {
    method = object[Symbol.asyncDispose] ?? object[Symbol.dispose]
  } catch {
    // A proxy that throws on a name that it does not know has no such method.
  }
  if (typeof method !== 'function') throw noDisposeSymbol(node.name)
  return method.call(object)
}

/**
 * Performs the cleanups that are due one at a time, from `first` on, and goes on past a failure.
 * One that takes longer than `warnAfter` milliseconds is named in the log.
 */
export function performAll (
  first: Cleanup | undefined, log: Log | undefined, warnAfter: number | undefined, earlier = NO_FAILURES
): Outcome {
  const debugLog = isDebugOn(log) ? log : undefined
  let failures = earlier
  for (let cleanup = first; cleanup !== undefined; cleanup = cleanup.next) {
    if (cleanup.isDue === false) continue
    const since = debugLog === undefined ? undefined : performance.now()
    let result: unknown
    try {
      result = perform(cleanup)
    } catch (error) {
      failures = withFailure(failures, cleanup, error)
      continue
    }
    if (mayBePromise(result)) return resumeAfter(result, cleanup, log, warnAfter, failures, since)
    if (since !== undefined && cleanup.kind === 'dispose') logDisposed(log, cleanup.node.name, since)
  }
  return failures
}

function mayBePromise (result: unknown): boolean {
  return (typeof result === 'object' && result !== null) || typeof result === 'function'
}

async function resumeAfter (
  result: unknown, cleanup: Cleanup, log: Log | undefined, warnAfter: number | undefined, earlier: Failures,
  since: number | undefined
): Promise<Failures> {
  const key = cleanup.node.name
  const timer = warnAfter === undefined || log === undefined
    ? undefined
    : setTimeout(logSlowDisposer, Math.min(warnAfter, LONGEST_TIMER), log, key, warnAfter).unref()
  let failures = earlier
  try {
    await result
    if (since !== undefined && cleanup.kind === 'dispose') logDisposed(log, key, since)
  } catch (error) {
    failures = withFailure(failures, cleanup, error)
  }
  clearTimeout(timer)
  return performAll(cleanup.next, log, warnAfter, failures)
}

/** Lists a chain of cleanups from its end, which is the order of construction. */
export function listOf (first: Cleanup | undefined): Cleanup[] {
  const cleanups: Cleanup[] = []
  for (let cleanup = first; cleanup !== undefined; cleanup = cleanup.next) cleanups.push(cleanup)
  return cleanups.reverse()
}

/** Links a chain anew so that dependents come first, and gives its new start. */
export function reorder (first: Cleanup): Cleanup | undefined {
  const { next } = first
  const isOneObject = next?.next === undefined && next?.node === first.node && next.kind !== first.kind
  if (isOneObject) return first

  let start: Cleanup | undefined
  for (const cleanup of inOrder(listOf(first))) {
    cleanup.next = start
    start = cleanup
  }
  return start
}

export function withFailure (failures: Failures, { kind, node }: Cleanup, error: unknown): Failures {
  const failure = { kind, key: node.name, error }
  if (failures === NO_FAILURES) return [failure]
  ;(failures as CleanupFailure[]).push(failure)
  return failures
}

/** Puts cleanups that are in the order of construction into the order of dependencies, with one disposal an object. */
export function inOrder (cleanups: readonly Cleanup[]): readonly Cleanup[] {
  return cleanups.length < 2 ? cleanups : dependenciesFirst(oneDisposalEach(cleanups))
}

/** An object under two keys is disposed after the dependents of both, and by an `onDispose` if there is one. */
function oneDisposalEach (cleanups: readonly Cleanup[]): readonly Cleanup[] {
  if (cleanups.length <= FEW && !hasTwoDisposalsOfOneValue(cleanups)) return cleanups

  const unique = new Map<unknown, Cleanup>()
  for (const cleanup of cleanups) {
    const isObject = Object(cleanup.value) === cleanup.value
    const identity = cleanup.kind === 'dispose' && isObject ? cleanup.value : cleanup
    const hasDisposer = typeof unique.get(identity)?.node.hooks.onDispose === 'function'
    if (!hasDisposer) unique.set(identity, cleanup)
  }
  return [...unique.values()]
}

function hasTwoDisposalsOfOneValue (cleanups: readonly Cleanup[]): boolean {
  return cleanups.some((one, position) => one.kind === 'dispose' &&
    cleanups.findIndex((other) => other.kind === 'dispose' && other.value === one.value) < position)
}

/** What a provider gives is built after its holder, so the order of construction alone would dispose it too early. */
function dependenciesFirst (cleanups: readonly Cleanup[]): readonly Cleanup[] {
  if (!cleanups.some(({ node }) => node.analysis.hasLazyEdge)) return cleanups

  const positions = new Map<Node, number[]>()
  cleanups.forEach(({ node }, position) => append(positions, node, position))
  const hasSingletons = cleanups.some(({ node }) => isSingleton(node))
  const mayLeadToOne = (node: Node): boolean => hasSingletons || !isSingleton(node)
  return componentsOf(positions.keys(), (node) => node.allEdges, mayLeadToOne)
    .flatMap((component) => component.flatMap((node) => positions.get(node) ?? []).sort((a, b) => a - b))
    .map((position) => cleanups[position])
}

function isSingleton (node: Node): boolean {
  return node.analysis.scope === 'singleton'
}

const VERBS = { stop: 'stop', rollback: 'roll back', dispose: 'dispose' }

export function throwFailures (failures: Failures): void {
  if (failures.length === 0) return
  throw disposeFailed(failures.map(({ kind, key, error }) => ({ verb: VERBS[kind], key, error })))
}

/** This is for when there is no caller to tell, or the caller has an outcome of its own to hear. */
export function logFailures (log: Log | undefined, failures: Failures): void {
  for (const { kind, key, error } of failures) logFailure(log, error, [key], `could not ${VERBS[kind]} ${key}`)
}

export function logOutcome (log: Log | undefined, outcome: Outcome): void {
  if (isAsync(outcome)) void outcome.then((failures) => logFailures(log, failures))
  else logFailures(log, outcome)
}
