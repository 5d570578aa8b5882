/** A pool of connections that notices every misuse. A caller waits while all are lent. */
export class Pool {
  readonly size: number
  lent = 0
  loans = 0
  returnedTwice = 0
  usedAfterReturn = 0
  readonly #waiting: Array<(lease: Lease) => void> = []
  #onIdle: (() => void) | undefined

  constructor (size: number) {
    this.size = size
  }

  async acquire (): Promise<Lease> {
    this.loans++
    if (this.lent === this.size) return new Promise((resolve) => this.#waiting.push(resolve))
    this.lent++
    return new Lease(this)
  }

  takeBack (): void {
    const next = this.#waiting.shift()
    if (next !== undefined) next(new Lease(this))
    else if (--this.lent === 0) this.#onIdle?.()
  }

  async idle (): Promise<void> {
    if (this.lent > 0) await new Promise<void>((resolve) => { this.#onIdle = resolve })
  }
}

export class Lease {
  readonly #pool: Pool
  #returned = false

  constructor (pool: Pool) {
    this.#pool = pool
  }

  use (): void {
    if (this.#returned) this.#pool.usedAfterReturn++
  }

  release (): void {
    if (this.#returned) this.#pool.returnedTwice++
    else this.#pool.takeBack()
    this.#returned = true
  }
}
