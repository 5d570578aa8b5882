import { nearest } from '../errors/nearest.js'
import type { GraphJson, GraphNode } from '../inspect/graph-json.js'
import { printable } from '../inspect/printable.js'
import { Misuse } from './outcome.js'

const MOST_GUESSES = 5

const UNSEEN = 'Routes are not read, so a class that only they ask for is seen once a module binds it.'

/** Every key and setting of that name. If there is none, the error offers the nearest. */
export function findByName ({ nodes }: GraphJson, name: string): GraphNode[] {
  const keys = nodes.filter(({ kind }) => kind !== 'consumer')
  const found = keys.filter((node) => node.name === name)
  if (found.length > 0) return found

  const names = keys.map((node) => node.name)
  // Part of a name also finds named(Database, 'replica'), which few would type whole.
  const containing = names.filter((other) => other.toLowerCase().includes(name.toLowerCase())).sort((a, b) => a.length - b.length)
  const guesses = [...new Set([...nearest(name, names), ...containing])].slice(0, MOST_GUESSES)
  const advice = guesses.length === 0 ? `To see every key, run the command graph.\n${UNSEEN}` : `Did you mean:${guesses.map((guess) => `\n  ${printable(guess)}`).join('')}`
  throw new Misuse(`no key in the graph is named '${printable(name)}'. ${advice}`)
}
