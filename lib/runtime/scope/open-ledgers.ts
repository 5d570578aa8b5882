import type { Ledger } from './ledger.js'

/**
 * The ledgers that an injector must close, as a list through the ledgers themselves. A `Set` that is added to and deleted
 * from on each request leaves old tables behind, which keep whole requests alive through young collections.
 */
export class OpenLedgers {
  #newest: Ledger | undefined = undefined

  add (ledger: Ledger): void {
    if (this.#newest !== undefined) this.#newest.newer = ledger
    ledger.older = this.#newest
    this.#newest = ledger
  }

  /** Whether it was in the list. */
  delete (ledger: Ledger): boolean {
    const { older, newer } = ledger
    if (newer !== undefined) newer.older = older
    else if (this.#newest === ledger) this.#newest = older
    else return false
    if (older !== undefined) older.newer = newer
    ledger.older = ledger.newer = undefined
    return true
  }

  /** Oldest first. */
  toArray (): Ledger[] {
    const ledgers: Ledger[] = []
    for (let ledger = this.#newest; ledger !== undefined; ledger = ledger.older) ledgers.push(ledger)
    return ledgers.reverse()
  }
}
