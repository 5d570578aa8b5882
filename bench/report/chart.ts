import type { Result } from '../measure/results.js'
import { OURS } from '../sections.js'
import { formatRatio, formatTime } from './format.js'

export interface Panel { readonly title: string, readonly results: readonly Result[] }

const WIDTH = 820
const MARGIN = 24
const AXIS_LEFT = 280
const AXIS_RIGHT = WIDTH - 140
const ROW = 26
const NOTE = 'Against wiring by hand, on a logarithmic scale. Further left is faster.'
const TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]

// The chart brings its own background, so it reads on any page, whichever scheme the viewer reports.
const STYLE = `
  text { font: 13px system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif; fill: #1f2328 }
  .card { fill: #ffffff; stroke: #d0d7de }
  .title { font-size: 15px; font-weight: 600 }
  .note { font-size: 12px; fill: #59636e }
  .grid { stroke: #e4e8ec }
  .bar { fill: #8c959f }
  .ours { fill: #0969da; font-weight: 600 }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 }
    .card { fill: #0d1117; stroke: #3d444d }
    .note { fill: #9198a1 }
    .grid { stroke: #262c36 }
    .bar { fill: #6e7681 }
    .ours { fill: #58a6ff }
  }`

function escape (text: string): string {
  return text.replaceAll('`', '').replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
}

function drawPanel ({ title, results }: Panel, top: number): { marks: string[], bottom: number } {
  const rows = results.filter(({ name }) => name !== 'control').sort((a, b) => a.ratio - b.ratio)
  const highest = Math.max(2, ...rows.map(({ ratio }) => ratio))
  const scale = (AXIS_RIGHT - AXIS_LEFT) / Math.log(highest)
  const xOf = (ratio: number): number => Math.round(AXIS_LEFT + scale * Math.log(ratio))
  const first = top + 48
  const last = first + rows.length * ROW

  const marks = [
    `<text class="title" x="${MARGIN}" y="${top + 16}">${escape(title)}</text>`,
    `<text class="note" x="${MARGIN}" y="${top + 35}">${NOTE}</text>`
  ]
  for (const tick of TICKS.filter((tick) => tick <= highest)) {
    marks.push(`<path class="grid" d="M${xOf(tick)} ${first}V${last}"/>`)
    marks.push(`<text class="note" x="${xOf(tick)}" y="${last + 16}" text-anchor="middle">${tick}×</text>`)
  }
  for (const [index, { name, label, ratio, figure }] of rows.entries()) {
    const y = first + index * ROW + ROW / 2
    const x = xOf(ratio)
    const [ink, paint] = name === OURS ? ['ours', 'ours'] : ['', 'bar']
    const length = Math.abs(x - AXIS_LEFT)
    const time = `<tspan class="note" dx="8" font-weight="400">${formatTime(figure)}</tspan>`
    marks.push(
      `<text class="${ink}" x="${AXIS_LEFT - 16}" y="${y + 4}" text-anchor="end">${escape(label)}</text>`,
      `<rect class="${paint}" x="${Math.min(x, AXIS_LEFT)}" y="${y - 1.5}" width="${length}" height="3"/>`,
      `<circle class="${paint}" cx="${x}" cy="${y}" r="5.5"/>`,
      `<text class="${ink}" x="${x + 13}" y="${y + 4}">${formatRatio(ratio)}${time}</text>`
    )
  }
  return { marks, bottom: last + 20 + MARGIN }
}

/** Draws the panels one below the other, as SVG. */
export function drawChart (panels: readonly Panel[]): string {
  const marks: string[] = []
  let height = MARGIN
  for (const panel of panels) {
    const drawn = drawPanel(panel, height)
    marks.push(...drawn.marks)
    height = drawn.bottom
  }
  const size = `width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"`
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} role="img">`,
    `<title>${escape(panels.map(({ title }) => title).join('; '))}</title>`,
    `<style>${STYLE}\n</style>`,
    `<rect class="card" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    ...marks,
    '</svg>\n'
  ].join('\n')
}
