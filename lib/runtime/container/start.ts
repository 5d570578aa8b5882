/** The two phases of a boot that run the user's code: start, which builds the singletons, and ready. */
import type { Fault } from '../../errors/fault.js'
import { readyFailed, startFailed, startTimeout } from '../../errors/run-faults.js'
import type { Node } from '../../graph/model/node.js'
import { PathFinder, stepsOf } from '../../graph/model/paths.js'
import type { Stage } from '../../keys/built-in-keys.js'
import { endsWithin } from '../base/deadline.js'
import { Failure } from '../base/failure.js'
import { modeOf } from '../base/mode.js'
import { ignore, Pending } from '../base/pending.js'
import { report } from '../execute/enter.js'
import { interpret } from '../execute/interpret.js'
import { runOutsideRequests } from '../scope/ambient.js'
import type { Container } from './container.js'
import { decoratorsNeededTooSoon } from './decorations.js'
import { runInOrder } from './in-order.js'

/** Builds those of the new nodes that the stage builds at boot, and gives the faults that stopped it. */
export async function start (container: Container, nodes: readonly Node[]): Promise<Fault[]> {
  const starting = nodes.filter((node) => startsAtBoot(node, container.graph.stage))
  try {
    // A value with onDispose is owned first, so that a failed start still disposes it.
    const values = begin(container, starting.filter(isOpenValue))
    const missing = decoratorsNeededTooSoon(container, nodes, starting)
    if (missing.length > 0) return missing

    const early = whenAll([values, begin(container, starting.filter(isInjection))])
    const others = starting.filter((node) => !isOpenValue(node) && !isInjection(node))
    const work = early === undefined ? begin(container, others) : early.then(() => begin(container, others))
    if (work === undefined || await endsWithin(work, container.options.startTimeout)) return []
  } catch (thrown) {
    const [first, ...rest] = Failure.from(thrown).chain
    const path = stepsOf([...new PathFinder(nodes).chainTo(first), ...rest])
    return [startFailed(path, report(thrown, container.singletons.caller))]
  }
  return [giveUpStarting(container)]
}

/** Calls the `onReady` functions of the nodes, dependencies first, and gives the faults that stopped it. */
export async function callOnReady (container: Container, nodes: readonly Node[]): Promise<Fault[]> {
  const waiting = nodes.filter(({ hooks }) => hooks.onReady !== undefined)
  if (waiting.length === 0 || container.graph.stage === 'tool') return []

  const faults: Fault[] = []
  async function call (node: Node): Promise<void> {
    const { owner, cell } = container.planOf(node)
    // Nothing may start to take work once one has failed, or a close has begun.
    if (faults.length > 0 || owner.phase !== 'open') return
    const { onReady } = node.hooks
    const entry = { node, giveUp: undefined }
    owner.starting.add(entry)
    try {
      await onReady?.(cell.value)
    } catch (error) {
      faults.push(readyFailed(stepsOf([node]), report(Failure.through(node, error), container.singletons.caller)))
    }
    owner.starting.delete(entry)
  }

  // After a failure, those that are running are still waited for, so that none starts its work after its onStop.
  const work = runOutsideRequests(() => runInOrder(waiting, 'dependencies first', call))
  const hasEnded = await endsWithin(work, container.options.startTimeout)
  return hasEnded || faults.length > 0 ? faults.slice(0, 1) : [giveUpStarting(container)]
}

function giveUpStarting (container: Container): Fault {
  const running = container.root.withDescendants().flatMap(({ starting }) => [...starting])
  for (const { starting } of container.withDescendants()) starting.forEach(({ giveUp }) => giveUp?.())
  return startTimeout(running.flatMap(({ node }) => stepsOf([node])), container.options.startTimeout)
}

function startsAtBoot (node: Node, stage: Stage): boolean {
  const isBuiltOnce = node.analysis.scope === 'singleton' && node.action.kind !== 'value' && !node.isAssisted
  if (stage === 'tool' || !isBuiltOnce) return false
  return stage === 'production' || node.eager || node.analysis.isAsync
}

function isOpenValue ({ isValueBinding, hooks }: Node): boolean {
  return isValueBinding && hooks.onStart === undefined
}

/** An object given to `requestInjection` may be bound as a value too, so it is filled before the rest start. */
function isInjection ({ key }: Node): boolean {
  return key === undefined
}

/** Starts the nodes side by side. It gives a promise only if one of them waits. */
function begin (container: Container, nodes: readonly Node[]): Promise<unknown> | undefined {
  const mode = modeOf(container.logger, true)
  return whenAll(nodes.map((node) => {
    const result = interpret(container.planOf(node), container.singletons.caller, mode)
    if (!Pending.is(result)) return undefined
    const promise = result.toPromise()
    // A later node may throw, and then no one waits for this one.
    promise.catch(ignore)
    return promise
  }))
}

function whenAll (waits: ReadonlyArray<Promise<unknown> | undefined>): Promise<unknown> | undefined {
  const promises = waits.filter((wait) => wait !== undefined)
  return promises.length === 0 ? undefined : Promise.all(promises)
}
