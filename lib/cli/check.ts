/** What the command `check` prints, and what every command prints for faulty wiring. */
import type { GraphJson, GraphNode } from '../inspect/graph-json.js'
import { printable } from '../inspect/printable.js'
import type { Palette } from './palette.js'
import type { FaultyWiring, SoundWiring } from './report.js'
import { count } from './words.js'

const NOT_BINDINGS: ReadonlyArray<GraphNode['kind']> = [
  'builtIn', 'decorator', 'setting', 'fastifyDecorator', 'consumer', 'absent'
]

export function showVerdict (file: string, { graph, warnings, entryPoints }: SoundWiring, palette: Palette): string {
  const bindings = count(graph.nodes.filter(({ kind }) => !NOT_BINDINGS.includes(kind)).length, 'binding')
  const checked = entryPoints === undefined ? bindings : `${bindings} and ${count(entryPoints, 'entry point')}`
  return paragraphs([
    `${palette.good('No wiring faults')} in ${file}: ${checked} checked.`,
    ...showWarnings(warnings, palette),
    ...showNeededSettings(graph, palette)
  ])
}

export function showFaults (file: string, { faults, warnings }: FaultyWiring, palette: Palette): string {
  return paragraphs([
    palette.strong(`${file} has ${count(faults.length, 'wiring fault')}.`),
    ...numbered(faults, palette.bad),
    ...showWarnings(warnings, palette)
  ])
}

function showWarnings (warnings: readonly string[], { warning }: Palette): string[] {
  if (warnings.length === 0) return []
  return [warning(`It has ${count(warnings.length, 'warning')}.`), ...numbered(warnings, warning)]
}

function showNeededSettings ({ nodes }: GraphJson, { warning }: Palette): string[] {
  const needed = new Map<string, string>()
  for (const { name, problem } of nodes) {
    if (problem !== undefined) needed.set(printable(name), problem === 'missing' ? 'not set' : 'set, but not valid')
  }
  if (needed.size === 0) return []

  const width = [...needed.keys()].reduce((widest, name) => Math.max(widest, name.length), 0)
  const rows = [...needed].map(([name, problem]) => `  ${name.padEnd(width)}  ${problem}`)
  return [[warning(`To boot, it also needs ${count(needed.size, 'setting')}:`), ...rows].join('\n')]
}

/** Numbers the messages, and paints the code that each starts with. */
function numbered (messages: readonly string[], paint: (code: string) => string): string[] {
  return messages.map((message, index) => `${index + 1}) ${message.replace(/^DI_\w+/, paint)}`)
}

function paragraphs (texts: readonly string[]): string {
  return `${texts.join('\n\n')}\n`
}
