import { COLOURS, LOOKS, type Arrow, type Look, type Picture, type Shape } from './picture.js'

const BRACKETS: Record<Look, readonly [string, string]> = {
  singleton: ['[', ']'],
  request: ['([', '])'],
  transient: ['{{', '}}'],
  custom: ['[[', ']]'],
  setting: ['[/', '/]'],
  consumer: ['>', ']'],
  absent: ['(', ')']
}

const LINES: Record<Arrow['line'], string> = { plain: '-->', lazy: '-.->', optional: '-.->', async: '==>' }

/** Writes a picture as a Mermaid flowchart. The page, the groups and the lines take their colours from the reader's theme. */
export function toMermaid ({ modules, loose, arrows, legend }: Picture): string {
  const focus = [...modules.flatMap(({ shapes }) => shapes), ...loose].filter(({ isFocus }) => isFocus)
  return [
    'flowchart LR',
    ...modules.flatMap(({ title, shapes }, index) => subgraph(`m${index}`, title, shapes)),
    ...loose.map((shape) => `  ${node(shape)}`),
    ...arrows.map(({ from, to, line, label }) => `  ${from} ${LINES[line]}${label === '' ? '' : `|"${text(label)}"|`} ${to}`),
    ...(legend.length === 0 ? [] : subgraph('legend', 'Legend', legend)),
    ...legend.map(({ look }) => `  classDef ${look} fill:${LOOKS[look].fill},stroke:${LOOKS[look].stroke},color:${COLOURS.text}${look === 'absent' ? ',stroke-dasharray:4' : ''}`),
    ...focus.map(({ id }) => `  style ${id} stroke-width:4px`),
    ''
  ].join('\n')
}

function subgraph (id: string, title: string, shapes: readonly Shape[]): string[] {
  // One that no arrow touches, such as the legend, would otherwise be turned on its side.
  return [`  subgraph ${id} ["${text(title)}"]`, '    direction LR', ...shapes.map((shape) => `    ${node(shape)}`), '  end']
}

function node ({ id, look, title, note }: Shape): string {
  const [open, close] = BRACKETS[look]
  return `${id}${open}"${text(title)}${note === '' ? '' : `<br/><small>${text(note)}</small>`}"${close}:::${look}`
}

// Even in quotes, Mermaid reads HTML, Markdown, icons and formulas. So only what is known to mean nothing stays as it is.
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
