/** The life of the ids of a keyed scope: each opens on first use, and is disposed once no one needs it. */
import { invalidScopeId, scopeFull } from '../../errors/run-faults.js'
import type { KeyedScope } from '../../keys/scopes.js'
import { LONGEST_TIMER } from '../base/deadline.js'
import { Failure } from '../base/failure.js'
import { LinkedList, type Linked } from '../base/linked-list.js'
import { logFailures, type CleanupFailure, type Failures } from './cleanup.js'
import { Home } from './home.js'
import type { Owner } from './owner.js'

/** Calls a function in an async context that belongs to no request. */
export type RunDetached = <Result>(run: () => Result) => Result

/** Gives the text by which an id is known, or `undefined` if the value is no id. */
export function nameOfId (id: unknown): string | undefined {
  if (typeof id === 'number') return Number.isNaN(id) ? undefined : String(id)
  return typeof id === 'string' && id !== '' ? id : undefined
}

/** One id and its objects. After an eviction, an old and a new one may have the same name. */
export class OpenId implements Linked<OpenId> {
  older: OpenId | undefined = undefined
  newer: OpenId | undefined = undefined

  /** A child injector may bind keyed objects of its own, which must go when it closes. */
  readonly #homes = new Map<Owner, Home>()
  /** The requests that use it, and its constructions that are under way. */
  #users = 0
  #state: 'open' | 'evicted' | 'closed' = 'open'
  #idleTimer: NodeJS.Timeout | undefined = undefined
  #closing: Promise<Failures> | undefined = undefined

  constructor (readonly ids: OpenIds, readonly name: string, readonly value: unknown) {}

  get isClosed (): boolean {
    return this.#state === 'closed'
  }

  homeIn (container: Owner): Home {
    let home = this.#homes.get(container)
    if (home === undefined) {
      home = new Home(container, this)
      this.#homes.set(container, home)
      this.ids.noteHomeIn(container)
    }
    return home
  }

  retain (): void {
    if (this.#users++ === 0) this.ids.markBusy(this)
  }

  release (): void {
    if (--this.#users > 0 || this.#state === 'closed') return
    // An id whose every construction has failed must not take the place of one that works.
    if (this.#state === 'evicted' || this.#isEmpty()) return this.#closeInBackground()
    this.ids.markIdle(this)
    this.#restartIdleTimer()
  }

  /** Later requests get new objects. These are disposed as soon as no one uses them. */
  evict (): void {
    this.#state = 'evicted'
    this.ids.forget(this)
    if (this.#users === 0) this.#closeInBackground()
  }

  /** Disposes the objects of an injector that is closing. All go with the root, whose children have closed by then. */
  async closeWith (container: Owner): Promise<Failures> {
    if (this.#closing !== undefined) return await this.#closing.then(() => [])
    if (container.depth === 0) return await this.#close()

    const home = this.#homes.get(container)
    const failures = await home?.close() ?? []
    this.#homes.delete(container)
    return failures
  }

  #isEmpty (): boolean {
    for (const home of this.#homes.values()) {
      if (home.size > 0) return false
    }
    return true
  }

  #restartIdleTimer (): void {
    const { idleTimeout } = this.ids.scope
    if (this.#idleTimer !== undefined) {
      this.#idleTimer.refresh()
    } else if (idleTimeout !== Infinity) {
      const delay = Math.min(idleTimeout, LONGEST_TIMER)
      this.#idleTimer = this.ids.runDetached(() => setTimeout(() => this.#onIdleTimeout(), delay).unref())
    }
  }

  #onIdleTimeout (): void {
    this.#idleTimer = undefined
    if (this.#users === 0) this.evict()
  }

  /** `whenIdle` and a close wait for this disposal, as they do for that of a request. */
  #closeInBackground (): void {
    const owners = [...this.#homes.keys()]
    for (const { openScopes } of owners) openScopes.retain()
    void this.ids.runDetached(() => this.#close().then((failures) => {
      logFailures(owners[0]?.logger, failures)
      for (const { openScopes } of owners) openScopes.release()
    }))
  }

  #close (): Promise<Failures> {
    this.#state = 'closed'
    this.ids.forget(this)
    clearTimeout(this.#idleTimer)
    for (const home of this.#homes.values()) home.refuseWork()
    this.#closing = this.#closeHomes()
    return this.#closing
  }

  async #closeHomes (): Promise<Failures> {
    // No disposer runs inside `evict`, or inside the request that takes this id's place.
    await undefined
    const childrenFirst = [...this.#homes.values()].sort((a, b) => b.container.depth - a.container.depth)
    let failures: CleanupFailure[] = []
    for (const home of childrenFirst) failures = failures.concat(await home.close())
    this.ids.markDisposed(this)
    return failures
  }
}

/** The ids of one keyed scope. A root injector and its children share them. */
export class OpenIds {
  /** The ids that new requests get, which are those that count toward `maxIds`. */
  readonly #byName = new Map<string, OpenId>()
  /** Those of them that no one uses. The oldest was used longest ago. */
  readonly #idle = new LinkedList<OpenId>()
  /** All that are not yet disposed, the evicted ones too. */
  readonly #undisposed = new Set<OpenId>()
  readonly #owners = new WeakSet<Owner>()

  constructor (readonly scope: KeyedScope, readonly runDetached: RunDetached) {}

  /** Gives the id's current objects, and opens it if it has none. The caller must retain it at once. */
  open (value: unknown): OpenId {
    const { scope } = this
    const name = nameOfId(value)
    if (name === undefined) throw Failure.of((path) => invalidScopeId(scope.name, value, path))
    const known = this.#byName.get(name)
    if (known !== undefined) return known

    if (this.#byName.size >= scope.maxIds) {
      const { oldest } = this.#idle
      if (oldest === undefined) throw Failure.of((path) => scopeFull(scope.name, scope.maxIds, path))
      oldest.evict()
    }
    const id = new OpenId(this, name, value)
    this.#byName.set(name, id)
    this.#undisposed.add(id)
    return id
  }

  evict (name: string): void {
    this.#byName.get(name)?.evict()
  }

  /** Disposes what an injector has in any id. Ids share nothing, so they are disposed side by side. */
  async closeWith (container: Owner): Promise<Failures> {
    if (container.depth > 0 && !this.#owners.has(container)) return []
    const closings = this.runDetached(() => [...this.#undisposed].map((id) => id.closeWith(container)))
    return (await Promise.all(closings)).flat()
  }

  // Only an OpenId calls the methods below, each about itself.

  noteHomeIn (container: Owner): void {
    this.#owners.add(container)
  }

  markBusy (id: OpenId): void {
    this.#idle.delete(id)
  }

  markIdle (id: OpenId): void {
    this.#idle.add(id)
  }

  forget (id: OpenId): void {
    this.#idle.delete(id)
    if (this.#byName.get(id.name) === id) this.#byName.delete(id.name)
  }

  markDisposed (id: OpenId): void {
    this.#undisposed.delete(id)
  }
}
