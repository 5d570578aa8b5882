import type { Node } from '../../graph/model/node.js'
import { logSlowStop } from '../base/log.js'
import { logFailures, NO_FAILURES, perform, withFailure, type Cleanup, type Failures } from '../scope/cleanup.js'
import { runOutsideRequests } from '../scope/ambient.js'
import type { Owner } from '../scope/owner.js'
import { runInOrder } from './in-order.js'

interface Stop {
  readonly cleanup: Cleanup
  readonly owner: Owner
}

/** The stop phase of one close: calls `onStop` for each singleton that has one, dependents first. */
export class Stops {
  /** These are the stops that have not finished, whether or not they have been called. */
  readonly #unfinished = new Map<Node, Stop>()
  readonly #failures = new Map<Owner, Failures>()
  #running: Promise<unknown> | undefined = undefined
  #giveUp: (() => void) | undefined = undefined

  /** Resolves when all have finished or been given up. It is `undefined` if none is running. */
  get running (): Promise<unknown> | undefined {
    return this.#unfinished.size === 0 ? undefined : this.#running
  }

  /** Starts the stops of these injectors that have not been started yet. */
  start (owners: readonly Owner[]): void {
    const stops = owners
      .flatMap((owner) => stopsOf(owner).map((cleanup) => ({ cleanup, owner })))
      .filter(({ cleanup }) => !this.#unfinished.has(cleanup.node))
    if (stops.length === 0) return

    const earlier = this.running
    const giveUpEarlier = this.#giveUp
    for (const stop of stops) this.#unfinished.set(stop.cleanup.node, stop)
    const nodes = stops.map(({ cleanup }) => cleanup.node)
    this.#running = new Promise<unknown>((resolve) => {
      this.#giveUp = () => {
        giveUpEarlier?.()
        resolve(undefined)
      }
      // An onStop may call close, which must find this phase under way.
      const stopAll = async (): Promise<void> => {
        await undefined
        await runInOrder(nodes, 'dependents first', (node) => this.#stop(node))
        await earlier
      }
      runOutsideRequests(stopAll).then(resolve, resolve)
    })
  }

  /** Names the stops that are still running, and calls those that were waiting for them. */
  giveUp (ms: number): void {
    const stops = [...this.#unfinished.values()]
    for (const { cleanup, owner } of stops) {
      if (!cleanup.isDue) logSlowStop(owner.logger, cleanup.node.name, ms)
    }
    for (const { cleanup } of stops.reverse()) void this.#stop(cleanup.node)
    this.#unfinished.clear()
    this.#giveUp?.()
  }

  /** Hands over the failures of one injector's stops. */
  takeFailures (owner: Owner): Failures {
    const failures = this.#failures.get(owner) ?? NO_FAILURES
    this.#failures.delete(owner)
    return failures
  }

  async #stop (node: Node): Promise<void> {
    const stop = this.#unfinished.get(node)
    if (stop === undefined) return
    const { cleanup, owner } = stop
    try {
      if (cleanup.isDue) await perform(cleanup)
    } catch (error) {
      // A close that has gone on without this stop can no longer report its failure.
      if (owner.hasEnded) logFailures(owner.logger, withFailure(NO_FAILURES, cleanup, error))
      else this.#failures.set(owner, withFailure(this.#failures.get(owner) ?? NO_FAILURES, cleanup, error))
    }
    this.#unfinished.delete(node)
  }
}

function stopsOf ({ singletons }: Owner): Cleanup[] {
  return singletons.owning.disposables?.due.filter(({ kind }) => kind === 'stop') ?? []
}
