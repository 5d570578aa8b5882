/** What the command `why` prints. */
import { shortPath } from '../errors/source.js'
import type { GraphJson, GraphNode } from '../inspect/graph-json.js'
import { printable } from '../inspect/printable.js'
import { pathsTo } from '../inspect/walks.js'
import { findByName } from './find-by-name.js'
import type { Palette } from './palette.js'
import type { Mode } from './report.js'

export function showPaths (graph: GraphJson, name: string, mode: Mode, palette: Palette): string {
  const paths = pathsTo(graph, findByName(graph, name, mode), { fromEntryPoints: mode.app })
  return paths.map((path) => `${showPath(path, palette)}\n`).join('')
}

function showPath (path: readonly GraphNode[], { strong, faint }: Palette): string {
  const steps = path.map((node) => printable(node.name))
  const last = steps.length - 1
  steps[last] = strong(steps[last])
  steps[0] += faint(placeOf(path[0]))
  return steps.length === 1 ? `${steps[0]} is needed by no other binding.` : steps.join(' -> ')
}

function placeOf ({ source }: GraphNode): string {
  return source === undefined ? '' : ` (${printable(shortPath(source.file))}:${source.line})`
}
