import type { Box } from '../base/pending.js'

/** Keeps one object that many requests share: a singleton, or an object of one id of a keyed scope. */
export class Cell {
  /** `building` means that its construction is on the stack, so whoever asks for it now is part of a cycle. */
  state: 'empty' | 'building' | 'pending' | 'ready' = 'empty'
  value: unknown = undefined
  /** While it is pending, callers wait for this. A promise, unlike a `Pending`, keeps each in its own async context. */
  arrival: Promise<Box> | undefined = undefined

  begin (): void {
    this.state = 'building'
  }

  /** Calls code that builds the object, and then goes back to the state that it was in. */
  build<Result> (construct: () => Result): Result {
    const { state } = this
    this.state = 'building'
    try {
      return construct()
    } finally {
      this.state = state
    }
  }

  expect (arrival: Promise<Box>): void {
    this.state = 'pending'
    this.arrival = arrival
  }

  fill (value: unknown): void {
    this.state = 'ready'
    this.value = value
    this.arrival = undefined
  }

  /** Forgets a construction that has failed, so that the next caller tries again. */
  reset (): void {
    this.state = 'empty'
    this.arrival = undefined
  }
}
