import { COLOURS, LOOKS, type Arrow, type Look, type Picture, type Shape } from './picture.js'

const BRACKETS: Record<Look, readonly [string, string]> = {
  singleton: ['[', ']'],
  request: ['([', '])'],
  transient: ['{{', '}}'],
  custom: ['[[', ']]'],
  keyed: ['[(', ')]'],
  decoration: ['[/', '\\]'],
  setting: ['[/', '/]'],
  consumer: ['>', ']'],
  absent: ['(', ')']
}

const LINES: Record<Arrow['line'], string> = { plain: '-->', lazy: '-.->', optional: '-.->', async: '==>' }

/** Writes a picture as a Mermaid flowchart. The page, groups and lines take their colours from the reader's theme. */
export function toMermaid ({ modules, loose, arrows, legend }: Picture): string {
  const focus = [...modules.flatMap(({ shapes }) => shapes), ...loose].filter(({ isFocus }) => isFocus)
  return [
    'flowchart LR',
    ...modules.flatMap(({ title, shapes }, index) => subgraph(`m${index}`, title, shapes)),
    ...loose.map((shape) => `  ${node(shape)}`),
    ...arrows.map((arrow) => `  ${edge(arrow)}`),
    ...(legend.length === 0 ? [] : subgraph('legend', 'Legend', legend)),
    ...legend.map(({ look }) => `  ${classDefinition(look)}`),
    ...focus.map(({ id }) => `  style ${id} stroke-width:4px`),
    ''
  ].join('\n')
}

function edge ({ from, to, line, label }: Arrow): string {
  return `${from} ${LINES[line]}${label === '' ? '' : `|"${text(label)}"|`} ${to}`
}

function classDefinition (look: Look): string {
  const { fill, stroke } = LOOKS[look]
  const dashes = look === 'absent' ? ',stroke-dasharray:4' : ''
  return `classDef ${look} fill:${fill},stroke:${stroke},color:${COLOURS.text}${dashes}`
}

function subgraph (id: string, title: string, shapes: readonly Shape[]): string[] {
  return [
    `  subgraph ${id} ["${text(title)}"]`,
    // A subgraph that no arrow touches, such as the legend, would otherwise be turned on its side.
    '    direction LR',
    ...shapes.map((shape) => `    ${node(shape)}`),
    '  end'
  ]
}

function node ({ id, look, title, note }: Shape): string {
  const [open, close] = BRACKETS[look]
  return `${id}${open}"${text(title)}${note === '' ? '' : `<br/><small>${text(note)}</small>`}"${close}:::${look}`
}

// Mermaid reads HTML, Markdown, icons and formulas even in quotes. So all is escaped that is not known to be harmless.
const MEANINGFUL = new RegExp([
  /[^\p{L}\p{N} (),'/._-]/u,
  // Emphasis, a list or an indented block.
  /(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^[ -]|(?<=^\d+)[.)]/u,
  // A link, and the one keyword that is seen inside quotes.
  /(?<=www)\.|(?<=direction) /u
].map(({ source }) => source).join('|'), 'giu')

// A line break, a formula and an icon are found even after decoding, so an invisible word joiner splits them.
const DECODED_FIRST = /\\(?=n)|\$(?=\$)|:(?=fa-)/g

function text (words: string): string {
  return words.replace(DECODED_FIRST, '$&\u2060').replace(MEANINGFUL, (character) => `#${character.codePointAt(0)};`)
}
