/** Takes in an object that has been waited for, and runs its `onStart`. */
import { Pending } from '../base/pending.js'
import type { Context } from '../scope/context.js'
import { assertOpen, own, waitFor, whenSettled } from '../scope/ownership.js'
import type { Plan } from '../scope/plan.js'

/** Gives the value, or a `Pending` while it starts. Its owner may have closed while it was on its way. */
export function adopt (plan: Plan, context: Context, value: unknown): unknown {
  if (plan.node.hooks.onStart !== undefined) return start(plan, context, value)
  own(plan, context, value)
  assertOpen(context)
  return value
}

/** An object is owned once its `onStart` has ended, in any way, so that a rollback does not dispose it mid-start. */
function start (plan: Plan, context: Context, value: unknown): Pending {
  const { onStart } = plan.node.hooks
  let isOwned = false
  const handOver = (): void => {
    if (!isOwned) own(plan, context, value)
    isOwned = true
  }
  // The hook runs a microtask later, so that it finds its own object pending if it asks for it.
  const started = Promise.resolve()
    .then(() => context.hasEnded ? undefined : onStart?.(value))
    .finally(handOver)
  return awaitStart(plan, context, started, handOver).chain(() => {
    assertOpen(context)
    return value
  })
}

/** Waits for a factory or an `onStart`, and lets a start that times out name what it was waiting for. */
export function awaitStart (plan: Plan, context: Context, promise: unknown, giveUp?: () => void): Pending {
  if (context.kind === 'request') return waitFor(promise, context)

  const { starting } = context.container
  const entry = { node: plan.node, giveUp }
  starting.add(entry)
  // A factory may use the objects of its id, even when no request waits for it any more.
  const letGo = context.home?.keepOpen(context)
  const pending = new Pending()
  const after = (settle: (outcome: unknown) => void) => (outcome: unknown): void => {
    starting.delete(entry)
    settle(outcome)
    letGo?.()
  }
  whenSettled(promise, context, after((value) => pending.resolve(value)), after((error) => pending.reject(error)))
  return pending
}
