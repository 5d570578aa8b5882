import { readFileSync } from 'node:fs'
import { availableParallelism, cpus, totalmem, type } from 'node:os'
import { join } from 'node:path'
import type { Result } from '../measure/rounds.js'
import { benchFolder } from '../paths.js'
import { contestants, type SectionName } from '../sections.js'
import { formatRatio, formatTable, formatTime } from './format.js'

/** The results of the sections that were run. */
export type Results = Partial<Record<SectionName, readonly Result[]>>

export function resultTable (results: readonly Result[]): string {
  const columns = results[0].bytes === undefined ? 4 : 5
  const rows = results.map(({ entry, ns, ratio, range, bytes = 0 }) => [
    entry.label,
    formatTime(ns),
    entry.baseline === undefined ? '' : formatRatio(ratio),
    entry.baseline === undefined ? '' : range.map(formatRatio).join(' to '),
    Math.round(bytes).toLocaleString('en-US')
  ])
  return formatTable(['', 'Time', 'Ratio', 'Range of launches', 'Bytes allocated'].slice(0, columns), rows.map((row) => row.slice(0, columns)))
}

function versionOf (name: string): string {
  return JSON.parse(readFileSync(join(benchFolder, 'node_modules', name, 'package.json'), 'utf8')).version
}

export function contestantTable (): string {
  const { control, ...distinct } = contestants
  return formatTable(['Contestant', 'Packages', 'Set-up'], Object.entries(distinct).map(([name, { packages, mode }]) =>
    [`\`${name}\``, packages.map((name) => `${name} ${versionOf(name)}`).join(', '), mode]
  ))
}

export function describeMachine (): string {
  const hardware = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB`
  return `${hardware}, ${type()} ${process.arch}; Node ${process.versions.node}, Fastify ${versionOf('fastify')}.`
}
