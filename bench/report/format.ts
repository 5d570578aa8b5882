/** Three significant digits, which is as many as a run can stand behind. */
function rounded (value: number): string {
  return value.toLocaleString('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 })
}

export function formatRatio (ratio: number): string {
  return `${ratio < 1 ? ratio.toFixed(2) : rounded(ratio)}×`
}

export function formatTime (ns: number): string {
  if (ns < 1e3) return `${rounded(ns)} ns`
  return ns < 1e6 ? `${rounded(ns / 1e3)} µs` : `${rounded(ns / 1e6)} ms`
}

export function formatBytes (bytes: number): string {
  return `${Math.round(bytes).toLocaleString('en-US')} B`
}

/** A Markdown table, padded so that it reads in a terminal too. Columns of figures are set to the right. */
export function formatTable (head: readonly string[], rows: ReadonlyArray<readonly string[]>): string {
  const widths = head.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column].length)))
  const right = head.map((_, column) => column > 0 && rows.every((row) => /^(\d|$)/.test(row[column])))
  const pad = (cell: string, column: number): string =>
    right[column] ? cell.padStart(widths[column]) : cell.padEnd(widths[column])
  const line = (cells: readonly string[]): string => `| ${cells.map(pad).join(' | ')} |`
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (right[column] ? ':' : '-'))
  return [head, rule, ...rows].map(line).join('\n')
}
