import { toCreationError, type Fault } from '../../errors/fault.js'
import { startFailed, startTimeout } from '../../errors/run-faults.js'
import type { Node } from '../../graph/model/node.js'
import { PathFinder, stepsOf } from '../../graph/model/paths.js'
import type { Stage } from '../../keys/built-in-keys.js'
import type { Container } from './container.js'
import { endsWithin } from '../base/deadline.js'
import { report } from '../execute/enter.js'
import { Failure } from '../base/failure.js'
import { interpret } from '../execute/interpret.js'
import { modeOf } from '../base/mode.js'
import { Pending } from '../base/pending.js'

/** An async factory or an `onStart` that is running. */
export interface Awaited {
  readonly node: Node
  /** Hands its object over for disposal, without waiting any longer. */
  readonly giveUp: (() => void) | undefined
}

/** Builds the new nodes that the stage builds at boot. If that fails, closes the container and throws a `CreationError`. */
export async function start (container: Container, nodes: readonly Node[]): Promise<void> {
  const fault = await build(container, nodes)
  if (fault === undefined) return
  await container.rollBack()
  throw toCreationError([fault])
}

function startsAtBoot (node: Node, stage: Stage): boolean {
  if (stage === 'tool' || node.analysis.scope !== 'singleton' || node.action.kind === 'value' || node.isAssisted) return false
  return stage === 'production' || node.eager || node.analysis.isAsync
}

async function build (container: Container, nodes: readonly Node[]): Promise<Fault | undefined> {
  const starting = nodes.filter((node) => startsAtBoot(node, container.graph.stage))
  try {
    // A value is open already, so it must be owned before anything can fail.
    const early = begin(container, [...starting.filter(isOpenValue), ...starting.filter(isInjection)])
    const rest = (): Promise<unknown> | undefined => begin(container, starting.filter((node) => !isOpenValue(node) && !isInjection(node)))
    const work = early === undefined ? rest() : early.then(rest)
    if (work === undefined || await endsWithin(work, container.options.startTimeout)) return undefined
  } catch (thrown) {
    const { chain } = Failure.from(thrown)
    return startFailed(stepsOf([...new PathFinder(nodes).chainTo(chain[0]), ...chain.slice(1)]), report(thrown, container.caller))
  }

  const awaited = [...container.family()].flatMap((member) => [...member.awaited])
  for (const { giveUp } of container.awaited) giveUp?.()
  return startTimeout(awaited.flatMap(({ node }) => stepsOf([node])), container.options.startTimeout)
}

function isOpenValue ({ isValueBinding, hooks }: Node): boolean {
  return isValueBinding && hooks.onStart === undefined
}

/** An object given to `requestInjection` may be bound as a value too, so it is filled before the rest start. */
function isInjection ({ key }: Node): boolean {
  return key === undefined
}

/** Starts the nodes side by side. Gives a promise only if one of them waits. */
function begin (container: Container, nodes: readonly Node[]): Promise<unknown> | undefined {
  const mode = modeOf(container.logger, true)
  const waits = nodes.flatMap((node) => {
    const result = interpret(container.plans.of(node), container.caller, mode)
    return result instanceof Pending ? result.promise : []
  })
  return waits.length === 0 ? undefined : Promise.all(waits)
}
