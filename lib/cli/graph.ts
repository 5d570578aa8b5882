/** What the command `graph` prints. */
import { toDot } from '../inspect/dot.js'
import type { GraphJson } from '../inspect/graph-json.js'
import { toMermaid } from '../inspect/mermaid.js'
import { pictureOf } from '../inspect/picture.js'
import { around } from '../inspect/walks.js'
import type { GraphCall } from './arguments.js'
import { findByName } from './find-by-name.js'
import { EXIT, type Outcome } from './outcome.js'
import type { Palette } from './palette.js'
import { toSvg } from './svg.js'

/** Past this many nodes, a picture has more lines than a person can follow. */
const CROWDED = 150

export async function draw (whole: GraphJson, call: GraphCall, { warning }: Palette): Promise<Outcome> {
  const { file, mode, format, focus, depth } = call
  const targets = focus === undefined ? undefined : findByName(whole, focus, mode)
  const graph = targets === undefined ? whole : around(whole, targets, depth)
  if (format === 'json') return { code: EXIT.ok, stdout: `${JSON.stringify(graph, undefined, 2)}\n` }

  const picture = pictureOf(graph, targets)
  const text = format === 'mermaid' ? toMermaid(picture) : toDot(picture)
  const stdout = format === 'svg' ? await toSvg(text, file) : text
  if (graph.nodes.length <= CROWDED) return { code: EXIT.ok, stdout }

  const option = focus === undefined ? '--focus <key name>' : '--depth <number>'
  const advice = `This picture has ${graph.nodes.length} nodes. Narrow it with ${option}.`
  return { code: EXIT.ok, stdout, stderr: `${warning(advice)}\n` }
}
