/** Turns a call into what it prints. */
import { readFileSync } from 'node:fs'
import { isAbsolute, join, relative } from 'node:path'
import { toDot } from '../inspect/dot.js'
import type { GraphJson, GraphNode } from '../inspect/graph-json.js'
import { toMermaid } from '../inspect/mermaid.js'
import { pictureOf } from '../inspect/picture.js'
import { printable } from '../inspect/printable.js'
import { around, pathsTo } from '../inspect/walks.js'
import { HELP, readArguments, type Call } from './arguments.js'
import { findByName } from './find-by-name.js'
import { load } from './load.js'
import { EXIT, type Outcome } from './outcome.js'
import type { Palette, Palettes } from './palette.js'
import { toSvg } from './svg.js'

export async function run (args: string[], { out, err }: Palettes): Promise<Outcome> {
  const call = readArguments(args)
  if (call.command === 'help') return { code: EXIT.ok, stdout: HELP }
  if (call.command === 'version') return { code: EXIT.ok, stdout: `${version()}\n` }

  const wiring = await load(call.file)
  if (wiring.kind === 'faults') return { code: EXIT.faults, stderr: showFaults(call.file, wiring.faults, err) }
  switch (call.command) {
    case 'check': return { code: EXIT.ok, stdout: check(call.file, wiring.graph, out) }
    case 'why': return { code: EXIT.ok, stdout: why(wiring.graph, call.key, out) }
    case 'graph': return await draw(wiring.graph, call, err)
  }
}

function version (): string {
  return (JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as { version: string }).version
}

function count (amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}

function showFaults (file: string, faults: readonly string[], { bad, strong }: Palette): string {
  const entries = faults.map((fault, index) => `${index + 1}) ${fault.replace(/^DI_\w+/, bad)}`)
  return `${[strong(`${file} has ${count(faults.length, 'wiring fault')}.`), ...entries].join('\n\n')}\n`
}

const NOT_BINDINGS: ReadonlyArray<GraphNode['kind']> = ['builtIn', 'decorator', 'setting', 'consumer', 'absent']

function check (file: string, { nodes }: GraphJson, { good, warning }: Palette): string {
  const bindings = nodes.filter(({ kind }) => !NOT_BINDINGS.includes(kind))
  const verdict = `${good('No wiring faults')} in ${file}: ${count(bindings.length, 'binding')} checked.\n`

  const needed = new Map(nodes.flatMap(({ name, problem }) => problem === undefined ? [] : [[printable(name), problem]]))
  if (needed.size === 0) return verdict
  const width = [...needed.keys()].reduce((widest, name) => Math.max(widest, name.length), 0)
  const rows = [...needed].map(([name, problem]) => `  ${name.padEnd(width)}  ${problem === 'missing' ? 'not set' : 'set, but not valid'}\n`)
  return `${verdict}\n${warning(`To boot, it also needs ${count(needed.size, 'setting')}:`)}\n${rows.join('')}`
}

function why (graph: GraphJson, name: string, { strong, faint }: Palette): string {
  return pathsTo(graph, findByName(graph, name)).map((path) => {
    const steps = path.map((node, index) => index === path.length - 1 ? strong(printable(node.name)) : printable(node.name))
    steps[0] += faint(placeOf(path[0]))
    return `${steps.join(' -> ')}${path.length === 1 ? ' is needed by no other binding.' : ''}\n`
  }).join('')
}

function placeOf ({ source }: GraphNode): string {
  return source === undefined ? '' : ` (${printable(isAbsolute(source.file) ? relative(process.cwd(), source.file) : source.file)}:${source.line})`
}

/** Past this, a picture is more lines than a person can follow. */
const CROWDED = 150

async function draw (whole: GraphJson, { file, format, focus, depth }: Extract<Call, { command: 'graph' }>, { warning }: Palette): Promise<Outcome> {
  const targets = focus === undefined ? undefined : findByName(whole, focus)
  const graph = targets === undefined ? whole : around(whole, targets, depth)
  if (format === 'json') return { code: EXIT.ok, stdout: `${JSON.stringify(graph, undefined, 2)}\n` }

  const picture = pictureOf(graph, targets)
  const stdout = format === 'mermaid' ? toMermaid(picture) : format === 'dot' ? toDot(picture) : await toSvg(toDot(picture), file)
  const advice = `This picture has ${graph.nodes.length} nodes. Narrow it with ${focus === undefined ? '--focus <key name>' : '--depth <number>'}.`
  return { code: EXIT.ok, stdout, stderr: graph.nodes.length > CROWDED ? `${warning(advice)}\n` : '' }
}
