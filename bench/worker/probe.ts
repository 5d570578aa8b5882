/** What every program hands its results to. */

/** The latest controllers: two for each route. */
export const kept: unknown[] = new Array(16).fill(null)
let next = 0

/**
 * Stores a request's controller on the heap. Every object of the request hangs from it, so the optimizer can
 * leave none of them unbuilt, for any contestant.
 */
export function keep<T> (controller: T): T {
  kept[next] = controller
  next = (next + 1) & 15
  return controller
}

/** A destination for pino that counts lines, so that the figure holds no disk. */
export const log = {
  lines: 0,
  write (): void { log.lines++ }
}
