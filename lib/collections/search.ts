/** A breadth-first search that remembers how it reached each item, and so knows a shortest path to it. */
export class Search<T> {
  readonly #cameFrom = new Map<T, T | undefined>()

  constructor (private readonly neighboursOf: (item: T) => Iterable<T>) {}

  /** Visits all that the starts lead to and that no earlier call has found. Stops at the first goal, and gives it. */
  from (starts: Iterable<T>, isGoal?: (item: T) => boolean): T | undefined {
    const queue: T[] = []
    const reach = (item: T, previous: T | undefined): void => {
      if (this.#cameFrom.has(item)) return
      this.#cameFrom.set(item, previous)
      queue.push(item)
    }

    for (const start of starts) reach(start, undefined)
    for (const item of queue) {
      if (isGoal?.(item) === true) return item
      for (const neighbour of this.neighboursOf(item)) reach(neighbour, item)
    }
    return undefined
  }

  /** Searches to the end, and gives all that no earlier call has found, the nearest first. */
  all (starts: Iterable<T>): T[] {
    const found: T[] = []
    this.from(starts, (item) => {
      found.push(item)
      return false
    })
    return found
  }

  has (item: T): boolean {
    return this.#cameFrom.has(item)
  }

  /** The items from a start up to this one. */
  pathTo (item: T): T[] {
    const path: T[] = []
    for (let step: T | undefined = item; step !== undefined; step = this.#cameFrom.get(step)) path.push(step)
    return path.reverse()
  }
}
