import { toCreationError, type Fault } from '../errors/fault.js'
import { startFailed, startTimeout } from '../errors/run-faults.js'
import { isAssisted } from '../graph/check.js'
import type { Node } from '../graph/node.js'
import { trailOf, Trails } from '../graph/trails.js'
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
  const fault = await build(container, nodes)
  if (fault === undefined) return
  await container.rollBack()
  throw toCreationError([fault])
}

function startsAtBoot (node: Node, stage: Stage): boolean {
  if (stage === 'tool' || node.scope !== 'singleton' || node.action.kind === 'value' || isAssisted(node)) return false
  return stage === 'production' || node.eager || node.async
}

function turnOf ({ origin, key, onStart }: Node): number {
  // A value is open already, so it must be owned before anything can fail.
  if (origin === 'value' && onStart === undefined) return 0
  // An object given to requestInjection may be bound as a value, and so be used by the rest.
  return key === undefined ? 1 : 2
}

async function build (container: Container, nodes: readonly Node[]): Promise<Fault | undefined> {
  const mode = modeOf(container.logger, true)
  const waits: Array<Promise<unknown>> = []
  try {
    for (const node of nodes.filter((each) => startsAtBoot(each, container.graph.stage)).sort((a, b) => turnOf(a) - turnOf(b))) {
      const result = interpret(container.plans.of(node), container.caller, mode)
      if (result instanceof Pending) waits.push(result.promise)
    }
    if (waits.length === 0 || await endsWithin(Promise.all(waits), container.options.startTimeout)) return undefined
  } catch (thrown) {
    const { chain } = Failure.from(thrown)
    return startFailed(trailOf([...new Trails(nodes).chainTo(chain[0]), ...chain.slice(1)]), report(thrown, container.caller))
  }

  const awaited = [...container.family()].flatMap((member) => [...member.awaited])
  for (const { giveUp } of container.awaited) giveUp?.()
  return startTimeout(awaited.flatMap(({ node }) => trailOf([node])), container.options.startTimeout)
}
