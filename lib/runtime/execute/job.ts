/** Runs work in a request scope of its own, for `runInScope` and for each call of a `task`. */
import { invalidLogFields, rolledBackByClose } from '../../errors/run-faults.js'
import type { Task } from '../../graph/model/action.js'
import { isPlainObject } from '../base/options.js'
import { Pending } from '../base/pending.js'
import { runInRequest } from '../scope/ambient.js'
import { logFailures, throwFailures } from '../scope/cleanup.js'
import type { Context } from '../scope/context.js'
import { targetOf, type Plan } from '../scope/plan.js'
import { enterWaiting, promiseOf } from './enter.js'

/** Commits if the job succeeds, and closes the scope before the promise settles. */
export async function runJob (context: Context, job: () => unknown): Promise<unknown> {
  let result: unknown
  try {
    result = await runInRequest(context, job)
    if (context.disposables?.commits !== undefined) await runInRequest(context, () => context.commit())
  } catch (error) {
    const wasCutOff = context.disposables?.commits?.wasCutOff === true
    context.explainRollback()
    // The job's own error is the one that its caller must hear.
    logFailures(context.log, await context.closeQuietly())
    throw wasCutOff ? rolledBackByClose({ cause: error }) : error
  }

  const failures = await context.closeQuietly()
  // A queue would run a job again if it rejected, although its writes are in.
  if (context.disposables?.commits?.hasCommitted === true) logFailures(context.log, failures)
  else throwFailures(failures)
  return result
}

/** Makes the function that arrives for a `task`. */
export function taskOf (plan: Plan, { run, seed, logFields }: Task, holder: Context): unknown {
  const list = targetOf(plan)
  const opener = holder.afterConstruction

  async function work (context: Context, input: unknown): Promise<unknown> {
    if (seed !== undefined) await seed(context.injector, input)
    const result = enterWaiting(list, context)
    const services = (Pending.is(result) ? await promiseOf(result, list, context) : result) as unknown[]
    return await run(input, ...services)
  }

  return async function task (input: unknown): Promise<unknown> {
    const fields = logFields?.(input)
    if (fields !== undefined && !isPlainObject(fields)) throw invalidLogFields(fields)
    const context = opener.container.openJob(opener, plan.holder?.level, fields)
    return await runJob(context, () => work(context, input))
  }
}
