/** Publishes figures. They are kept in results.json, so that each version of Node and each section can be run alone. */
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Result } from '../measure/results.js'
import { benchFolder, projectFolder } from '../paths.js'
import { sections, type SectionName } from '../sections.js'
import { drawChart } from './chart.js'
import { contestantList, describeMachine, resultTable } from './tables.js'

interface Run {
  readonly machine: string
  readonly results: readonly Result[]
}

/** The latest run of each section, by Node's major version. */
type Published = Partial<Record<SectionName, Record<string, Run>>>

const resultsFile = join(benchFolder, 'results.json')
const pageFile = join(projectFolder, 'docs', 'performance.md')
const chartFile = join(projectFolder, 'docs', 'performance.svg')

function replaceBlock (page: string, [name, text]: [string, string]): string {
  const opening = `<!-- bench:${name} -->`
  const start = page.indexOf(opening)
  const end = page.indexOf(`<!-- /bench:${name} -->`, start)
  if (start === -1 || end === -1) throw new Error(`${pageFile} lacks ${opening} or its closing comment.`)
  return `${page.slice(0, start)}${opening}\n\n${text}\n\n${page.slice(end)}`
}

function tablesOf (name: SectionName, runs: Record<string, Run>): string {
  const tables = Object.entries(runs).map(([node, { results }]) => resultTable(sections[name], results, `Node ${node}`))
  return tables.join('\n\n')
}

function writePage (published: Published): void {
  const machines = new Set(Object.values(published).flatMap(Object.values<Run>).map(({ machine }) => `- ${machine}`))
  const blocks: Array<[string, string]> = [
    ['machine', [...machines].sort().join('\n')],
    ['contestants', contestantList()],
    ...Object.entries(published).map(([name, runs]): [string, string] => [name, tablesOf(name as SectionName, runs)])
  ]
  writeFileSync(pageFile, blocks.reduce(replaceBlock, readFileSync(pageFile, 'utf8')))
}

function writeChart ({ typical }: Published): void {
  if (typical === undefined) return
  const panels = Object.entries(typical).map(([node, { results }]) =>
    ({ title: `${sections.typical.title}, on Node ${node}`, results }))
  writeFileSync(chartFile, drawChart(panels))
}

/** A run keeps many more digits than it can stand behind. */
function shortened (_key: string, value: unknown): unknown {
  return typeof value === 'number' ? Number(value.toPrecision(6)) : value
}

/** Replaces the section's figures for this version of Node, and rewrites the page's tables and the chart. */
export function publish (name: SectionName, results: readonly Result[]): void {
  const published: Published = JSON.parse(readFileSync(resultsFile, 'utf8'))
  const [node] = process.versions.node.split('.')
  published[name] = { ...published[name], [node]: { machine: describeMachine(), results } }
  writeFileSync(resultsFile, `${JSON.stringify(published, shortened, 2)}\n`)
  writePage(published)
  writeChart(published)
}
