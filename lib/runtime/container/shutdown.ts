/** Takes an injector through the phases of a close: stop, drain and dispose. */
import { endsWithin } from '../base/deadline.js'
import { logForcedClose } from '../base/log.js'
import { DONE } from '../base/pending.js'
import { runOutsideRequests } from '../scope/ambient.js'
import { NO_FAILURES, type Failures } from '../scope/cleanup.js'
import type { Container } from './container.js'
import { startStops, Stops, type Stop } from './stops.js'

export class Shutdown {
  readonly #stops: Stops
  /** When the stop and the drain must be over. */
  #deadline: number | undefined = undefined
  /** On a root: when its host closed the first injector of the family. */
  #hostClosesSince: number | undefined = undefined
  #stopped: Promise<void> = DONE
  #closing: Promise<Failures> | undefined = undefined

  constructor (private readonly container: Container) {
    this.#stops = new Stops(container)
  }

  /**
   * Starts the stop phase of the injector and its children, in which scopes can still be opened and nothing has been
   * disposed. It gives the stops that have yet to finish.
   */
  stop (): Stop[] {
    const members = this.container.withDescendants()
    for (const member of members) member.advanceTo('stopping')
    return startStops(members.map(({ shutdown }) => shutdown.#stops))
  }

  /** Gives the failures to the first caller only. Later ones wait for the same close. */
  close (): Promise<Failures> {
    return this.#closeOnce(true)
  }

  /** Closes without waiting for open scopes. */
  rollBack (): Promise<Failures> {
    return this.#closeOnce(false)
  }

  /** Closes as part of a host's shutdown, which stops the whole family first and has one `closeTimeout` for all. */
  closeWithHost (): Promise<Failures> {
    const { root, options } = this.container
    root.shutdown.#hostClosesSince ??= performance.now()
    this.#deadline ??= root.shutdown.#hostClosesSince + options.closeTimeout
    return this.#closeOnce(true, root.shutdown)
  }

  /** Resolves when the stop phase of a close that has begun is over. */
  whenStopped (): Promise<void> {
    return this.#stopped
  }

  /** `stopping` is the shutdown whose stop phase must be over first, which is this one or an ancestor's. */
  #closeOnce (waitsForScopes: boolean, stopping: Shutdown = this): Promise<Failures> {
    if (this.#closing !== undefined) return this.#closing.then(() => NO_FAILURES)
    // A disposer may call close again.
    this.#closing = Promise.resolve(NO_FAILURES)
    this.#closing = runOutsideRequests(() => this.#close(waitsForScopes, stopping))
    return this.#closing
  }

  async #close (waitsForScopes: boolean, stopping: Shutdown): Promise<Failures> {
    const { container } = this
    const since = performance.now()
    this.#deadline ??= since + container.options.closeTimeout

    // With nothing to stop, new scopes are refused from the very call of close.
    if (stopping.stop().length > 0) {
      this.#stopped = this.#awaitStops(stopping)
      await this.#stopped
    }

    for (const member of container.withDescendants()) member.advanceTo('draining')
    if (waitsForScopes && container.openScopes.count > 0) await this.#drain()

    const failures: Failures[] = [this.#stops.failures]
    for (const child of [...container.children].reverse()) failures.push(await child.shutdown.#closeOnce(false))
    failures.push(await this.#dispose())

    container.advanceTo('closed')
    container.parent?.children.delete(container)
    container.log('closed', since)
    return failures.flat()
  }

  #timeLeft (): number {
    return Math.max(0, (this.#deadline as number) - performance.now())
  }

  async #awaitStops (stopping: Shutdown): Promise<void> {
    // A scope that ran meanwhile may have made a child, whose singletons must stop too.
    for (let stops = stopping.stop(); stops.length > 0; stops = stopping.stop()) {
      const hasEnded = await endsWithin(Promise.all(stops.map(({ finished }) => finished)), this.#timeLeft())
      if (!hasEnded) stops.toReversed().forEach((stop) => stop.giveUp(this.container.options.closeTimeout))
    }
  }

  async #drain (): Promise<void> {
    const { openScopes, logger, options } = this.container
    const isDrained = await endsWithin(openScopes.whenNone(), this.#timeLeft())
    if (!isDrained) logForcedClose(logger, openScopes.count, options.closeTimeout)
  }

  /** Disposes the requests that are left, then the ids of keyed scopes, and then the singletons. */
  async #dispose (): Promise<Failures> {
    const { container } = this
    const { closeTimeout } = container.options
    container.advanceTo('disposing')

    const ofRequests = await Promise.all(container.openDisposables.toArray().map((each) => each.force(closeTimeout)))
    container.openScopes.giveUp()
    const ofIds = await Promise.all(container.family.keyedScopes.map((ids) => ids.closeWith(container)))
    const ofSingletons = await container.singletons.close()
    return [ofRequests.flat(), ofIds.flat(), ofSingletons].flat()
  }
}
