/** Finds the programs on a Markdown page. The conventions are at the top of snippets.test.ts. */
export interface Snippet {
  page: string
  /** The line of the opening fence. */
  line: number
  file: string
  code: string
  legacy: boolean
  /** Present if the block is a server. */
  server?: { path?: string }
}

const PROGRAMS = ['ts', 'js']
const NOT_RUN = ['sh', 'json', 'text', 'yaml', 'mermaid']

export function readSnippets (page: string, markdown: string): Snippet[] {
  const snippets: Snippet[] = []
  for (const { line, info, code } of readFences(page, markdown)) {
    const refuse = (reason: string) => { throw new Error(`${page}:${line}: ${reason}`) }
    const [language, ...words] = info.split(/\s+/)
    if (NOT_RUN.includes(language)) continue
    if (!PROGRAMS.includes(language)) refuse(`the language '${language}' is not one of ${[...PROGRAMS, ...NOT_RUN].join(', ')}`)

    const snippet: Snippet = { page, line, code, file: `line-${line}.${language}`, legacy: false }
    for (const word of words) {
      const [name, value] = word.split(/=(.*)/)
      if (word === 'legacy' && language === 'ts') snippet.legacy = true
      else if (name === 'server') snippet.server = { path: value }
      else if (name === 'file' && new RegExp(`^([\\w-]+/)*[\\w.-]+\\.[cm]?${language}$`).test(value)) snippet.file = value
      else refuse(`'${word}' means nothing on a ${language} block`)
    }
    if (snippets.some(({ file }) => file === snippet.file)) refuse(`the page already has a file ${snippet.file}`)
    snippets.push(snippet)
  }
  return snippets
}

function * readFences (page: string, markdown: string) {
  const lines = markdown.split(/\r?\n/)
  for (let first = 0; first < lines.length; first++) {
    const opening = /^([ >]*(?:(?:[-*]|\d+\.) +)?)(`{3,}|~{3,})([^`]*)$/.exec(lines[first])
    if (opening === null) continue
    const [, margin, fence, info] = opening
    const rest = lines.slice(first + 1).map((line) => line.slice(margin.length))
    const length = rest.findIndex((line) => new RegExp(`^${fence}+\\s*$`).test(line))
    if (length === -1) throw new Error(`${page}:${first + 1}: the block is never closed`)
    yield { line: first + 1, info: info.trim(), code: rest.slice(0, length).join('\n') + '\n' }
    first += length + 1
  }
}
