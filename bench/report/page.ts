import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectFolder } from '../paths.js'
import { sections } from '../sections.js'
import { drawChart } from './chart.js'
import { contestantTable, describeMachine, resultTable, type Results } from './tables.js'
import { targetTable } from './targets.js'

const pageFile = join(projectFolder, 'docs', 'performance.md')
const chartFile = join(projectFolder, 'docs', 'performance.svg')

function replaceBlock (page: string, [name, text]: [string, string]): string {
  const opening = `<!-- bench:${name} -->`
  const start = page.indexOf(opening)
  const end = page.indexOf(`<!-- /bench:${name} -->`, start)
  if (start === -1 || end === -1) throw new Error(`${pageFile} lacks ${opening} or its closing comment.`)
  return `${page.slice(0, start)}${opening}\n\n${text}\n\n${page.slice(end)}`
}

/** Rewrites what stands between the page's marker comments, and the chart. */
export function publish (results: Required<Results>): void {
  const blocks = {
    machine: describeMachine(),
    contestants: contestantTable(),
    targets: targetTable(results),
    ...Object.fromEntries(Object.entries(results).map(([name, rows]) => [name, resultTable(rows)]))
  }
  writeFileSync(pageFile, Object.entries(blocks).reduce(replaceBlock, readFileSync(pageFile, 'utf8')))
  writeFileSync(chartFile, drawChart((['resolve', 'http'] as const).map((name) => ({ title: sections[name].title, results: results[name] }))))
}
