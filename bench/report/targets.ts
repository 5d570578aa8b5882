import type { Result } from '../measure/rounds.js'
import { OURS, type SectionName } from '../sections.js'
import { formatRatio, formatTable, formatTime } from './format.js'
import type { Results } from './tables.js'

interface Target {
  readonly section: SectionName
  readonly measure: string
  readonly bound: 'at most' | 'at least' | 'under'
  readonly limit: number
  readonly format?: (figure: number) => string
  /** Gives `undefined` if the run left out what it needs. */
  read (ours: Result, all: readonly Result[]): number | undefined
}

function ratio (ours: Result): number {
  return ours.ratio
}

function leadOverPeers (ours: Result, all: readonly Result[]): number | undefined {
  const peers = all.filter(({ entry }) => entry.contestant.packages.length > 0)
  return peers.length === 0 ? undefined : Math.min(...peers.map((peer) => peer.ratio)) / ours.ratio
}

const targets: Target[] = [
  { section: 'resolve', measure: 'Time per request, against `new` by hand', bound: 'at most', limit: 3, read: ratio },
  { section: 'resolve', measure: "The fastest peer's time, against ours", bound: 'at least', limit: 2, read: leadOverPeers },
  { section: 'http', measure: 'Server CPU per HTTP request, against by hand (our slower form)', bound: 'at most', limit: 1.1, read: ratio },
  { section: 'untouched', measure: 'The same on a route that asks for no service, against no plugin', bound: 'at most', limit: 1.05, read: ratio },
  { section: 'boot', measure: 'Boot with 10,000 bindings, against 1,000', bound: 'at most', limit: 12, read: ratio },
  { section: 'boot', measure: 'Boot with 10,000 bindings', bound: 'under', limit: 1e9, format: formatTime, read: ({ ns }) => ns },
  { section: 'scale', measure: 'Time per request with 10,000 bindings, against 1,000', bound: 'at most', limit: 1.2, read: ratio }
]

/** The targets that this run can judge, each by our slowest entry. Empty if there is none. */
export function targetTable (results: Results): string {
  const rows = targets.flatMap(({ section, measure, bound, limit, format = formatRatio, read }) => {
    const all = results[section] ?? []
    const [ours] = all.filter(({ entry }) => entry.name === OURS && entry.baseline !== undefined).sort((a, b) => b.ratio - a.ratio)
    const figure = ours === undefined ? undefined : read(ours, all)
    if (figure === undefined) return []
    const met = { 'at most': figure <= limit, 'at least': figure >= limit, under: figure < limit }[bound]
    return [[measure, `${bound} ${format(limit)}`, format(figure), met ? 'met' : '**not met**']]
  })
  return rows.length === 0 ? '' : formatTable(['Measure', 'Target', 'Measured', 'Verdict'], rows)
}
