/** Hands what has been built to the context that must clean it up. */
import { isInstance } from '../../errors/opaque.js'
import { closed, notARequest, promiseFromFactory, toolStage } from '../../errors/run-faults.js'
import { NO_HOOKS, type Node } from '../../graph/model/node.js'
import { Failure } from '../base/failure.js'
import { logWarning } from '../base/log.js'
import { Pending } from '../base/pending.js'
import { hasDisposeSymbol } from './cleanup.js'
import { Context } from './context.js'
import type { Plan } from './plan.js'

const warnedOfPromise = new WeakSet<Node>()

export function own (plan: Plan, context: Context, value: unknown): void {
  const { hooks, type } = plan.node
  // Only what the injector made with `new` is disposed unasked, because a factory may hand on a shared pool.
  const isDisposable = hooks.onDispose !== undefined || (type !== undefined && hasDisposeSymbol(value))
  if (!isDisposable && hooks === NO_HOOKS) return
  if (context.hasEnded) return cleanUpLateArrival(plan, context, value, isDisposable)
  if (context.kind !== 'caller') addCleanups(plan, context, value, isDisposable)
}

/** Does the same for an object that is known to have a dispose symbol, and whose binding has no hooks. */
export function ownDisposable (plan: Plan, context: Context, value: unknown): void {
  if (context.hasEnded) cleanUpLateArrival(plan, context, value, true)
  else if (context.kind !== 'caller') context.openDisposables().add('dispose', plan.node, value)
}

function addCleanups ({ node }: Plan, context: Context, value: unknown, isDisposable: boolean): void {
  const { hooks } = node
  if (isDisposable) context.openDisposables().add('dispose', node, value)
  if (hooks === NO_HOOKS) return

  if (hooks.onStop !== undefined) context.openDisposables().add('stop', node, value)
  if (hooks.onCommit !== undefined || hooks.onRollback !== undefined) {
    context.openDisposables().add('rollback', node, value)
    context.lifetime?.expectCommit?.()
  }
  if (node.origin === 'factory' && isInstance(value, Promise) && !warnedOfPromise.has(node)) {
    warnedOfPromise.add(node)
    logWarning(context.log, promiseFromFactory(node.name, node.source))
  }
}

/** No one will get an object that arrives after its owner has closed, so it is cleaned up at once. */
function cleanUpLateArrival (plan: Plan, context: Context, value: unknown, isDisposable: boolean): void {
  const alone = new Context('shared', context.container, undefined, undefined, undefined)
  alone.ownLog = context.log
  addCleanups(plan, alone, value, isDisposable)
  alone.explainRollback()
  alone.disposables?.abandon()
}

/**
 * Waits for a promise on behalf of a context. An async factory that is still running is the request's code too, and
 * may be using the request's objects, so the request stays open until all that waited for it has been built.
 */
export function whenSettled (
  promise: unknown, context: Context, onValue: (value: any) => void, onFailure: (error: unknown) => void
): void {
  const disposables = context.kind === 'request' ? context.openDisposables() : undefined
  Promise.resolve(promise).then((value) => {
    onValue(value)
    disposables?.endHold()
  }, (error: unknown) => {
    onFailure(error)
    disposables?.endHold()
  })
  disposables?.hold()
}

/** Does the same, for a caller that wants a `Pending`. */
export function waitFor (promise: unknown, context: Context): Pending {
  const pending = new Pending()
  whenSettled(promise, context, (value) => pending.resolve(value), (error) => pending.reject(error))
  return pending
}

export function assertOpen (context: Context, name?: string): void {
  if (context.hasEnded) throw Failure.of((path) => closedError(context, name ?? path.at(-1)))
}

export function assertOpenRequest (context: Context, call: string): void {
  if (context.kind !== 'request') throw notARequest(call)
  if (!context.isUsable) throw refusal(context)
}

/** Says why a context that is not usable gives nothing. */
export function refusal (context: Context, name?: string): Error {
  const { graph, phase } = context.container
  return graph.stage === 'tool' && !context.isClosed && phase === 'open' ? toolStage(name) : closedError(context, name)
}

function closedError ({ kind, home, container }: Context, name: string | undefined): Error {
  if (home?.id !== undefined && !container.hasEnded) return closed({ scope: home.id.ids.scope.name }, name)
  return closed(kind === 'request' ? 'request' : 'injector', name)
}
