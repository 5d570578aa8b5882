import { nearest } from '../errors/nearest.js'
import type { GraphJson, GraphNode } from '../inspect/graph-json.js'
import { printable } from '../inspect/printable.js'
import { Misuse } from './outcome.js'
import type { Mode } from './report.js'

const MOST_GUESSES = 5

const SEE_ALL = 'To see every key, run the command graph.'
const UNSEEN = 'Routes are read only with --app. Without it, a class that only they ask for must be bound to be seen.'

/** Every key and setting of that name, or an application's route. If there is none, the error offers the nearest. */
export function findByName ({ nodes }: GraphJson, name: string, { app }: Mode): GraphNode[] {
  const candidates = nodes.filter(({ kind }) => app || kind !== 'consumer')
  const found = candidates.filter((node) => node.name === name)
  if (found.length > 0) return found

  const problem = `no key in the graph is named '${printable(name)}'.`
  const guesses = guess(name, candidates.map((node) => node.name))
  if (guesses.length > 0) throw new Misuse([`${problem} Did you mean:`, ...guesses.map(printable)].join('\n  '))
  throw new Misuse(app ? `${problem} ${SEE_ALL}` : `${problem} ${SEE_ALL}\n${UNSEEN}`)
}

function guess (name: string, names: readonly string[]): string[] {
  // Part of a name also finds named(Database, 'replica'), which few would type whole.
  const containing = names.filter((other) => other.toLowerCase().includes(name.toLowerCase()))
  containing.sort((a, b) => a.length - b.length)
  return [...new Set([...nearest(name, names), ...containing])].slice(0, MOST_GUESSES)
}
