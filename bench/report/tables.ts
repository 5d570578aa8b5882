import { readFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import type { Comparison, Launch, Result } from '../measure/results.js'
import { benchFolder } from '../paths.js'
import { contestants, type Section, type SectionName } from '../sections.js'
import type { Profile } from '../worker/profilers.js'
import { formatBytes, formatRatio, formatTable, formatTime } from './format.js'

/** The results of the sections that were run. */
export type Results = Partial<Record<SectionName, readonly Result[]>>

const PROFILED_FUNCTIONS = 30

function formatComparison ({ ratio, range }: Comparison): string {
  return `${formatRatio(ratio)} (${range.map(formatRatio).join(' to ').replaceAll('×', '')})`
}

/** Each gives a row's cell, which is empty where the column does not apply. */
function columnsOf (section: Section): Record<string, (result: Result) => string> {
  const launches = ({ launches }: Result): string => String(launches)
  if (section.measures === 'heap') return { Heap: ({ figure }) => formatBytes(figure), Launches: launches }
  return {
    Time: ({ figure }) => formatTime(figure),
    'Ratio (range)': (result) => result.isBaseline ? '' : formatComparison(result),
    Allocated: ({ bytes }) => bytes === undefined ? '' : formatBytes(bytes),
    Launches: launches,
    'This copy against it': ({ change }) => change === undefined ? '' : formatComparison(change)
  }
}

/** The table of one section of one run. `corner` heads the column of labels. */
export function resultTable (section: Section, results: readonly Result[], corner = ''): string {
  const columns = Object.entries(columnsOf(section)).filter(([, cell]) => results.some((row) => cell(row) !== ''))
  const rows = results.map((result) => [result.label, ...columns.map(([, cell]) => cell(result))])
  return formatTable([corner, ...columns.map(([title]) => title)], rows)
}

function profileTable (title: string, { file, functions }: Profile, format: (cost: number) => string): string {
  const rows = functions.slice(0, PROFILED_FUNCTIONS).map(([name, cost]) => [name, format(cost)])
  return `${formatTable([title, 'Per request'], rows)}\n${file}`
}

/** The costliest functions of each entry that was profiled. */
export function profileTables (launch: Launch): string[] {
  return [...launch].flatMap(([{ label }, { profiles }]) => {
    if (profiles === undefined) return []
    return [
      profileTable(`Time in ${label}`, profiles.cpu, formatTime),
      profileTable(`Allocation in ${label}`, profiles.bytes, formatBytes)
    ]
  })
}

function versionOf (name: string): string {
  return JSON.parse(readFileSync(join(benchFolder, 'node_modules', name, 'package.json'), 'utf8')).version
}

export function contestantList (): string {
  const { control, ...distinct } = contestants
  return Object.entries(distinct).map(([name, { packages, mode }]) => {
    const versions = packages.map((name) => `${name} ${versionOf(name)}`).join(', ')
    return wrap(`- \`${name}\`${versions === '' ? '' : ` (${versions})`}: ${mode}.`)
  }).join('\n')
}

/** Breaks an item of a list into lines that fit the page's width. */
function wrap (item: string): string {
  return (item.match(/\S.{0,116}(?=\s|$)/g) ?? []).join('\n  ')
}

export function describeMachine (): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${memory}`
  return `${hardware}, ${type()} ${process.arch}; Node ${process.versions.node}, Fastify ${versionOf('fastify')}.`
}
