import { DONE } from '../base/pending.js'

/** Counts the scopes of an injector and its children that are open or being disposed. */
export class OpenScopes {
  private open = 0
  private waiters: Array<() => void> | undefined = undefined
  private hasGivenUp = false

  constructor (private readonly parent: OpenScopes | undefined) {}

  get count (): number {
    return this.open
  }

  // A root's case is written out in these two, so that V8 inlines it.
  retain (): void {
    if (this.parent === undefined && this.hasGivenUp === false) this.open++
    else this.add(1)
  }

  release (): void {
    if (this.parent === undefined && this.hasGivenUp === false && this.waiters === undefined) this.open--
    else this.add(-1)
  }

  whenNone (): Promise<void> {
    if (this.open === 0) return DONE
    const woken = new Promise<void>((resolve) => {
      this.waiters ??= []
      this.waiters.push(resolve)
    })
    // Another scope may have opened by the time that the caller would go on.
    return woken.then(() => this.whenNone())
  }

  /** Stops counting, so that neither a parent's close nor `whenIdle` waits for what a forced close has left behind. */
  giveUp (): void {
    this.add(-this.open)
    this.hasGivenUp = true
  }

  private add (change: number): void {
    for (let each = this as OpenScopes | undefined; each !== undefined && !each.hasGivenUp; each = each.parent) {
      each.open += change
      if (each.open > 0) continue
      each.waiters?.forEach((wake) => wake())
      each.waiters = undefined
    }
  }
}
