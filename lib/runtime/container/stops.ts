/** The stop phase of a close: calls `onStop` for each singleton that has one, dependents first. */
import type { Node } from '../../graph/model/node.js'
import { logSlowStop } from '../base/log.js'
import { ignore } from '../base/pending.js'
import { runOutsideRequests } from '../scope/ambient.js'
import { logFailures, perform, type Cleanup, type CleanupFailure } from '../scope/cleanup.js'
import type { Owner } from '../scope/owner.js'
import { runInOrder } from './in-order.js'

/** The `onStop` of one singleton. The closes of a parent and a child may both wait for it, and it is called once. */
export class Stop {
  /** Resolves when it has ended or been given up. */
  readonly finished: Promise<void>
  state: 'waiting' | 'running' | 'over' = 'waiting'
  /** What it failed with, if that was in time for the close to report it. */
  failure: CleanupFailure | undefined = undefined
  #resolve: () => void = ignore

  constructor (readonly cleanup: Cleanup, private readonly owner: Owner) {
    this.finished = new Promise((resolve) => { this.#resolve = resolve })
  }

  call (): Promise<void> {
    if (this.state === 'waiting') void this.#perform()
    return this.finished
  }

  /** Names it if it is running, and calls it if it was waiting for others. Either way, no one waits for it any more. */
  giveUp (ms: number): void {
    if (this.state === 'running') logSlowStop(this.owner.logger, this.cleanup.node.name, ms)
    void this.call()
    this.#finish()
  }

  async #perform (): Promise<void> {
    this.state = 'running'
    try {
      await perform(this.cleanup)
    } catch (error) {
      this.#report({ kind: 'stop', key: this.cleanup.node.name, error })
    }
    this.#finish()
  }

  #report (failure: CleanupFailure): void {
    if (this.state === 'over') logFailures(this.owner.logger, [failure])
    else this.failure = failure
  }

  #finish (): void {
    this.state = 'over'
    this.#resolve()
  }
}

/** The stops of one injector, whether its own close has started them or that of an ancestor. */
export class Stops {
  readonly #started = new Map<Node, Stop>()

  constructor (private readonly owner: Owner) {}

  /** They are in the order of construction. */
  get unfinished (): Stop[] {
    return [...this.#started.values()].filter(({ state }) => state !== 'over')
  }

  get failures (): CleanupFailure[] {
    return [...this.#started.values()].flatMap(({ failure }) => failure ?? []).reverse()
  }

  /** Adds the stops of the singletons that have been built since the last call, and says whether there were any. */
  addNew (): boolean {
    const due = this.owner.singletons.owning.disposables?.due ?? []
    const added = due.filter(({ kind, node }) => kind === 'stop' && !this.#started.has(node))
    for (const cleanup of added) this.#started.set(cleanup.node, new Stop(cleanup, this.owner))
    return added.length > 0
  }
}

/** Starts what is new among the stops of these injectors, and gives all that have yet to finish. */
export function startStops (ofInjectors: readonly Stops[]): Stop[] {
  const hasNew = ofInjectors.map((stops) => stops.addNew()).includes(true)
  const unfinished = ofInjectors.flatMap((stops) => stops.unfinished)
  // Those that are under way take part in the order too, so that what they depend on waits for them.
  if (hasNew) void runOutsideRequests(() => callInOrder(unfinished))
  return unfinished
}

async function callInOrder (stops: readonly Stop[]): Promise<void> {
  // An onStop may call close, which must find this phase under way.
  await undefined
  const byNode = new Map(stops.map((stop) => [stop.cleanup.node, stop]))
  await runInOrder([...byNode.keys()], 'dependents first', (node) => byNode.get(node)?.call())
}
