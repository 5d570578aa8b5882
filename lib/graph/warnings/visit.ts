import type { Search } from '../../collections/search.js'

/** Runs a search to its end, and gives all that it had not found before, the nearest first. */
export function visitAll<T> (search: Search<T>, starts: Iterable<T>): T[] {
  const found: T[] = []
  search.from(starts, (item) => {
    found.push(item)
    return false
  })
  return found
}
