/** The pages of the manual, and the little Markdown that its tests need to read. */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { projectRoot } from '../support/child-process.js'

export function pagesUnderDocs (): string[] {
  const names = readdirSync(join(projectRoot, 'docs'), { recursive: true, encoding: 'utf8' })
  return names.filter((name) => name.endsWith('.md')).sort().map((name) => `docs/${name}`)
}

export function allPages (): string[] {
  const recipes = readdirSync(join(projectRoot, 'recipes'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => `recipes/${name}/README.md`)
  return ['README.md', 'example-server/README.md', ...recipes, ...pagesUnderDocs()]
}

export function read (path: string): string {
  return readFileSync(join(projectRoot, path), 'utf8')
}

/** The page with its code blocks blanked. */
export function proseOf (page: string, markdown: string): string {
  const lines = markdown.split(/\r?\n/)
  for (const { line, lastLine } of readFences(page, markdown)) lines.fill('', line - 1, lastLine)
  return lines.join('\n')
}

export function * readFences (page: string, markdown: string) {
  const lines = markdown.split(/\r?\n/)
  for (let first = 0; first < lines.length; first++) {
    const opening = /^([ >]*(?:(?:[-*]|\d+\.) +)?)(`{3,}|~{3,})([^`]*)$/.exec(lines[first])
    if (opening === null) continue
    const [, margin, fence, info] = opening
    const rest = lines.slice(first + 1).map((line) => line.slice(margin.length))
    const length = rest.findIndex((line) => new RegExp(`^${fence}+\\s*$`).test(line))
    if (length === -1) throw new Error(`${page}:${first + 1}: the block is never closed`)
    const code = rest.slice(0, length).join('\n') + '\n'
    yield { line: first + 1, lastLine: first + length + 2, info: info.trim(), code }
    first += length + 1
  }
}
