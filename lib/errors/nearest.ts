/** The candidates that could be a typo of `name`, best first. */
export function nearest (name: string, candidates: Iterable<string>, most = 3): string[] {
  const wanted = name.toLowerCase()
  const limit = Math.min(3, Math.floor(wanted.length / 3))
  const found: Array<[string, number]> = []
  for (const candidate of new Set(candidates)) {
    const edits = distance(wanted, candidate.toLowerCase(), limit)
    if (edits <= limit) found.push([candidate, edits])
  }
  return found.sort((a, b) => a[1] - b[1]).slice(0, most).map(([candidate]) => candidate)
}

/** Edits from `a` to `b`, where swapping two neighbours is one. Gives up once past `limit`. */
function distance (a: string, b: string, limit: number): number {
  if (Math.abs(a.length - b.length) > limit) return Infinity
  let older: number[] = []
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index)
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? older[j - 2] + 1 : Infinity
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1), swapped)
    }
    if (row.every((edits) => edits > limit)) return Infinity
    older = previous
    previous = row
  }
  return previous[b.length]
}
