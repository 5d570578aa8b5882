import { toCreationError, type Fault } from '../errors/fault.js'
import { startFailed, startTimeout } from '../errors/run-faults.js'
import { isAssisted } from '../graph/check.js'
import type { Node } from '../graph/node.js'
import { trailOf } from '../graph/trails.js'
import type { Stage } from '../keys/built-in-keys.js'
import type { Container } from './container.js'
import { endsWithin } from './deadline.js'
import { report } from './enter.js'
import { Failure } from './failure.js'
import { interpret } from './interpret.js'
import { modeOf } from './mode.js'
import { Pending } from './pending.js'

/** An async factory or an `onStart` that is running. */
export interface Awaited {
  readonly node: Node
  /** Hands its object over for disposal, without waiting any longer. */
  readonly giveUp: (() => void) | undefined
}

/** Builds the new nodes that the stage builds at boot. If that fails, closes the container and throws a `CreationError`. */
export async function start (container: Container, nodes: readonly Node[]): Promise<void> {
  const fault = await build(container, nodes.filter((node) => startsAtBoot(node, container.graph.stage)))
  if (fault === undefined) return
  await container.rollBack()
  throw toCreationError([fault])
}

function startsAtBoot (node: Node, stage: Stage): boolean {
  if (stage === 'tool' || node.scope !== 'singleton' || node.action.kind === 'value' || isAssisted(node)) return false
  return stage === 'production' || node.eager || node.async
}

async function build (container: Container, nodes: readonly Node[]): Promise<Fault | undefined> {
  const mode = modeOf(container.logger, true)
  const waits: Array<Promise<unknown>> = []
  try {
    // Objects given to requestInjection come first: they may be bound as values, and so be used by the rest.
    for (const node of [...nodes.filter(({ key }) => key === undefined), ...nodes.filter(({ key }) => key !== undefined)]) {
      const result = interpret(container.plans.of(node), container.caller, mode)
      if (result instanceof Pending) waits.push(result.promise)
    }
    if (waits.length === 0 || await endsWithin(Promise.all(waits), container.options.startTimeout)) return undefined
  } catch (thrown) {
    return startFailed(trailOf(Failure.from(thrown).chain), report(thrown, container.caller))
  }

  const awaited = [...container.family()].flatMap((member) => [...member.awaited])
  for (const { giveUp } of container.awaited) giveUp?.()
  return startTimeout(awaited.flatMap(({ node }) => trailOf([node])), container.options.startTimeout)
}
