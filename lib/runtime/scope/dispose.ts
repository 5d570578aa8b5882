import { disposeFailed, noDisposeSymbol } from '../../errors/run-faults.js'
import { append } from '../../collections/append.js'
import type { Node } from '../../graph/model/node.js'
import { componentsOf } from '../../graph/model/walks.js'
import { isDebugOn, logDisposed, logFailure, type Log } from '../base/log.js'

export interface Owned {
  readonly node: Node
  readonly value: unknown
}

export interface DisposalFailure {
  readonly key: string
  readonly error: unknown
}

type Disposable = Partial<Record<typeof Symbol.asyncDispose | typeof Symbol.dispose, unknown>> | null | undefined

/** Only what the injector made with `new` is disposed unasked: a factory may hand on a shared pool. */
export function needsDisposal (node: Node, value: unknown): boolean {
  return node.hooks.onDispose !== undefined || (node.type !== undefined && disposerOf(value) !== undefined)
}

function disposerOf (value: unknown): Function | undefined {
  const method = (value as Disposable)?.[Symbol.asyncDispose] ?? (value as Disposable)?.[Symbol.dispose]
  return typeof method === 'function' ? method : undefined
}

/** What failed. It is a promise only if a disposer was async. */
export type Disposal = DisposalFailure[] | Promise<DisposalFailure[]>

/** Disposes one at a time, dependents first, and goes on past a failure. `owned` is in the order of construction, and is used up. */
export function dispose (owned: Owned[], log: Log | undefined): Disposal {
  return disposeFromEnd(owned.length > 1 ? inDependencyOrder(onceEach(owned)) : owned, isDebugOn(log) ? log : undefined, [])
}

function disposeFromEnd (stack: Owned[], debugLog: Log | undefined, failures: DisposalFailure[]): Disposal {
  for (let entry = stack.pop(); entry !== undefined; entry = stack.pop()) {
    const key = entry.node.name
    const since = debugLog === undefined ? 0 : performance.now()
    try {
      const result = disposeOne(entry.node, entry.value)
      if (result !== undefined) {
        return Promise.resolve(result)
          .then(() => logDisposed(debugLog, key, since), (error: unknown) => failures.push({ key, error }))
          .then(() => disposeFromEnd(stack, debugLog, failures))
      }
      logDisposed(debugLog, key, since)
    } catch (error) {
      failures.push({ key, error })
    }
  }
  return failures
}

function disposeOne ({ hooks: { onDispose }, name }: Node, value: unknown): unknown {
  if (typeof onDispose === 'function') return onDispose(value)
  const method = disposerOf(value)
  if (method === undefined && value !== undefined && value !== null) throw noDisposeSymbol(name)
  return method?.call(value)
}

/** An object under two keys is disposed once, after the dependents of both, and by an `onDispose` if there is one. */
function onceEach (owned: readonly Owned[]): Owned[] {
  const unique = new Map<unknown, Owned>()
  for (const entry of owned) {
    const id = Object(entry.value) === entry.value ? entry.value : entry
    if (typeof unique.get(id)?.node.hooks.onDispose !== 'function') unique.set(id, entry)
  }
  return [...unique.values()]
}

/** What is taken from a provider is built after its dependent, so the order of construction alone would dispose it too early. */
function inDependencyOrder (owned: Owned[]): Owned[] {
  if (!owned.some(({ node }) => node.analysis.hasLazyEdge)) return owned
  const positions = new Map<Node, number[]>()
  for (const [position, { node }] of owned.entries()) append(positions, node, position)
  const hasSingletons = owned.some(({ node }) => node.analysis.scope === 'singleton')
  return componentsOf(positions.keys(), (node) => node.edges, (node) => hasSingletons || node.analysis.scope !== 'singleton')
    .flatMap((component) => component.flatMap((node) => positions.get(node) ?? []).sort((a, b) => a - b))
    .map((position) => owned[position])
}

export function throwFailures (failures: readonly DisposalFailure[]): void {
  if (failures.length > 0) throw disposeFailed(failures.map(({ key }) => key), failures.map(({ error }) => error))
}

/** For when there is no caller to tell, or the caller has an error of its own. */
export function logFailures (log: Log | undefined, failures: readonly DisposalFailure[]): void {
  for (const { key, error } of failures) logFailure(log, error, [key], `could not dispose ${key}`)
}
