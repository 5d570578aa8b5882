import { COLOURS, LOOKS, type Arrow, type Group, type Look, type Picture, type Shape } from './picture.js'

const SHAPES: Record<Look, string> = {
  singleton: 'shape=box, style=filled',
  request: 'shape=box, style="filled,rounded"',
  transient: 'shape=ellipse, style=filled, margin="0.04,0.02"',
  custom: 'shape=octagon, style=filled, margin="0.04,0.02"',
  keyed: 'shape=box3d, style=filled',
  decoration: 'shape=component, style=filled',
  setting: 'shape=note, style=filled',
  consumer: 'shape=tab, style=filled',
  absent: 'shape=box, style="filled,dashed"'
}

const LINES: Record<Arrow['line'], string[]> = {
  plain: [],
  lazy: ['style=dashed'],
  optional: ['style=dotted', 'penwidth=1.5'],
  async: ['penwidth=2.5']
}

// Graphviz has the widths of this font built in. Given a list of fonts, it would have to guess them.
const FONT = 'fontname=Helvetica'
const LAYOUT = 'pad=0.2, rankdir=LR, nodesep=0.2, ranksep=0.25, newrank=true'

/** Writes a picture in Graphviz's language. It paints its own page, so that it reads the same on a dark one. */
export function toDot ({ modules, loose, arrows, legend }: Picture): string {
  return [
    'digraph injector {',
    `  graph [${FONT}, fontsize=12, fontcolor="${COLOURS.note}", bgcolor="${COLOURS.page}", ${LAYOUT}]`,
    `  node [${FONT}, fontsize=13, fontcolor="${COLOURS.text}", margin="0.12,0.06", height=0.4]`,
    `  edge [${FONT}, fontsize=11, fontcolor="${COLOURS.note}", color="${COLOURS.line}", arrowsize=0.7]`,
    // What comes first is drawn lowest.
    ...legendCluster(legend),
    ...modules.flatMap(moduleCluster),
    ...loose.map((shape) => `  ${node(shape)}`),
    ...arrows.map((arrow) => `  ${edge(arrow)}`),
    '}',
    ''
  ].join('\n')
}

function legendCluster (shapes: readonly Shape[]): string[] {
  if (shapes.length === 0) return []
  const title = 'Legend: an arrow leads to what is needed'
  return cluster('legend', title, COLOURS.page, [...shapes.map(node), ...inOneRow(shapes)])
}

function moduleCluster ({ title, shapes }: Group, index: number): string[] {
  return cluster(`m${index}`, title, COLOURS.group, [...inOneColumn(shapes), ...shapes.map(node)])
}

function cluster (id: string, title: string, fill: string, statements: readonly string[]): string[] {
  return [
    `  subgraph cluster_${id} {`,
    `    graph [label=<<b>${text(title)}</b>>, style="filled,rounded", fillcolor="${fill}", color="${COLOURS.border}"]`,
    ...statements.map((statement) => `    ${statement}`),
    '  }'
  ]
}

/** Settings need nothing, so they read best as a list. */
function inOneColumn (shapes: readonly Shape[]): string[] {
  return shapes.every(({ look }) => look === 'setting') ? ['rank=same'] : []
}

function inOneRow (shapes: readonly Shape[]): string[] {
  return shapes.slice(1).map(({ id }, index) => `${shapes[index].id} -> ${id} [style=invis]`)
}

function node ({ id, look, title, note, isFocus }: Shape): string {
  const { fill, stroke } = LOOKS[look]
  const second = note === '' ? '' : `<br/><font point-size="10" color="${COLOURS.note}">${text(note)}</font>`
  const paint = `fillcolor="${fill}", color="${stroke}"${isFocus ? ', penwidth=3' : ''}`
  return `${id} [label=<${text(title)}${second}>, ${SHAPES[look]}, ${paint}]`
}

function edge ({ from, to, line, label }: Arrow): string {
  // The cell keeps the words off the line.
  const cell = `<table border="0" cellspacing="0"><tr><td>${text(label)}</td></tr></table>`
  const attributes = label === '' ? LINES[line] : [...LINES[line], `label=<${cell}>`]
  return `${from} -> ${to}${attributes.length === 0 ? '' : ` [${attributes.join(', ')}]`}`
}

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', '\\': '\\\\' }

/** For a label in angle brackets, where Graphviz reads both XML and its own escapes, such as `\N`. */
function text (words: string): string {
  return words.replace(/[&<>"\\]/g, (character) => ESCAPES[character])
}
