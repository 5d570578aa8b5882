/** Turns what the processes gave into the figures of a table. */
import type { Entry } from '../sections.js'
import type { Profile, ProfileKind } from '../worker/profilers.js'

/** What one process gave. */
export interface Reading {
  /** A figure for each round: nanoseconds, or bytes in a section that measures the heap. */
  readonly turns: readonly number[]
  /** Bytes allocated for each request. */
  readonly bytes?: number
  readonly profiles?: Record<ProfileKind, Profile>
}

/** The readings of processes that were up at the same time. */
export type Launch = ReadonlyMap<Entry, Reading>

export interface Comparison {
  readonly ratio: number
  /** The lowest and the highest ratio of a single launch. */
  readonly range: readonly [number, number]
}

/** One row's figures, as plain data. Its ratio is against the entry's baseline. */
export interface Result extends Comparison, Pick<Entry, 'name' | 'label' | 'work'> {
  readonly isBaseline: boolean
  readonly launches: number
  /** The median of all turns. */
  readonly figure: number
  readonly bytes?: number
  /** Set on a row of the other copy: this copy against that one. */
  readonly change?: Comparison
}

function median (values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** A busy neighbour can double even CPU time, so a turn is compared only with the other's in the same round. */
function compare (entry: Entry, other: Entry, launches: readonly Launch[]): Comparison {
  const ratios = launches.flatMap((launch) => {
    const turns = launch.get(entry)?.turns
    const otherTurns = launch.get(other)?.turns
    if (turns === undefined || otherTurns === undefined) return []
    return median(turns.map((figure, round) => figure / otherTurns[round]))
  })
  return { ratio: median(ratios), range: [Math.min(...ratios), Math.max(...ratios)] }
}

export function resultOf (entry: Entry, launches: readonly Launch[]): Result {
  const { name, label, work, baseline, copy } = entry
  const readings = launches.flatMap((launch) => launch.get(entry) ?? [])
  const bytes = readings.flatMap((reading) => reading.bytes ?? [])
  return {
    name,
    label,
    work,
    isBaseline: baseline === undefined,
    launches: readings.length,
    figure: median(readings.flatMap(({ turns }) => turns)),
    bytes: bytes.length === 0 ? undefined : median(bytes),
    ...compare(entry, baseline ?? entry, launches),
    change: copy === undefined ? undefined : compare(copy.of, entry, launches)
  }
}
