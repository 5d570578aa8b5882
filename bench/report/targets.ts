/** What the project expects of itself. The verdicts are printed after a run, and are not published. */
import type { Feature } from '../application.js'
import type { Result } from '../measure/results.js'
import { isPeer, OURS, type SectionName } from '../sections.js'
import { formatBytes, formatRatio, formatTable, formatTime } from './format.js'
import type { Results } from './tables.js'

interface Target {
  readonly section: SectionName
  readonly measure: string
  /** The figure that must be reached. */
  readonly limit: number
  /** The figure that we would like. */
  readonly aim?: number
  /** The default is `at most`. */
  readonly bound?: 'at least' | 'under'
  /** Picks the rows that are judged. The default is all of ours. */
  readonly judges?: (row: Result) => boolean
  /** The default is the row's ratio. It gives `undefined` if the run left out what it needs. */
  readonly read?: (ours: Result, all: readonly Result[]) => number | undefined
  readonly format?: (figure: number) => string
}

function leadOverPeers (ours: Result, all: readonly Result[]): number | undefined {
  const peers = all.filter(isPeer)
  return peers.length === 0 ? undefined : Math.min(...peers.map((peer) => peer.ratio)) / ours.ratio
}

function wiringWith (feature: Feature, measure: string, limit: number, aim: number): Target {
  const judges = ({ work }: Result): boolean => work.feature === feature
  return { section: 'features', measure: `Wiring alone, ${measure}`, limit, aim, judges }
}

const targets: Target[] = [
  { section: 'typical', measure: 'Server CPU, typical request', limit: 1.2, aim: 1.1 },
  { section: 'tenant', measure: "Server CPU, with a commit and a tenant's pool", limit: 1.25, aim: 1.1 },
  { section: 'http', measure: 'Server CPU, bare GET (our slower form)', limit: 1.06, aim: 1.03 },
  { section: 'untouched', measure: 'Server CPU, a route that asks for nothing', limit: 1.03, aim: 1.01 },
  wiringWith('async', 'one async service', 4, 2),
  wiringWith('disposable', 'one disposable service', 2.5, 1.5),
  wiringWith('one-site', 'one call site for all 8 keys', 2.5, 1.5),
  { section: 'resolve', measure: 'Wiring alone', limit: 3 },
  { section: 'resolve', measure: 'The fastest peer, against ours', bound: 'at least', limit: 2, read: leadOverPeers },
  {
    section: 'ids',
    measure: 'Wiring alone with 10,000 open ids, against 10',
    limit: 1.2,
    // To take every id in turn also measures the processor's caches, which is so for any program.
    judges: ({ work }) => work.usedIds === undefined
  },
  {
    section: 'id-heap',
    measure: 'Heap for an open id, beyond its own objects',
    bound: 'under',
    limit: 4000,
    read: (ours, [byHand]) => ours.figure - byHand.figure,
    format: formatBytes
  },
  { section: 'boot', measure: 'Boot with 10,000 bindings, against 1,000', limit: 12 },
  {
    section: 'boot',
    measure: 'Boot with 10,000 bindings',
    bound: 'under',
    limit: 1e9,
    read: ({ figure }) => figure,
    format: formatTime
  },
  { section: 'scale', measure: 'Wiring alone with 10,000 bindings, against 1,000', limit: 1.2 }
]

/** Gives the figure of our slowest row among those that the target judges. */
function figureFor ({ judges, read }: Target, all: readonly Result[]): number | undefined {
  const ours = all.filter((row) => row.name === OURS && !row.isBaseline && (judges?.(row) ?? true))
  const slowest = ours.sort((a, b) => b.ratio - a.ratio).at(0)
  if (slowest === undefined) return undefined
  return read === undefined ? slowest.ratio : read(slowest, all)
}

function verdictOn ({ bound, limit, aim }: Target, figure: number): string {
  const isMet = { 'at most': figure <= limit, 'at least': figure >= limit, under: figure < limit }[bound ?? 'at most']
  if (!isMet) return `NOT MET, by ${(100 * Math.abs(figure / limit - 1)).toFixed(1)}%`
  return aim !== undefined && figure <= aim ? 'met, and the aim too' : 'met'
}

/** The targets that this run can judge. Empty if there is none. */
export function targetTable (results: Results): string {
  const rows = targets.flatMap((target) => {
    const { section, measure, bound = 'at most', limit, aim, format = formatRatio } = target
    const figure = figureFor(target, results[section] ?? [])
    if (figure === undefined) return []
    const wanted = [`${bound} ${format(limit)}`, aim === undefined ? '' : format(aim)]
    return [[measure, ...wanted, format(figure), verdictOn(target, figure)]]
  })
  return rows.length === 0 ? '' : formatTable(['Measure', 'Must reach', 'Aim', 'Measured', 'Verdict'], rows)
}
