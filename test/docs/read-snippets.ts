/** Finds the programs on a Markdown page. The conventions are at the top of snippets.check.ts. */
import { readFences } from './pages.js'

export interface Snippet {
  page: string
  /** The line of the opening fence. */
  line: number
  file: string
  code: string
  legacy: boolean
  /** Present if the block is a server. */
  server?: { path?: string }
  /** Whether it must exit with an error. */
  fails: boolean
  /** What the page says that it prints. */
  outputs: string[]
}

const PROGRAMS = ['ts', 'js']
const NOT_RUN = ['sh', 'json', 'text', 'yaml', 'mermaid']

export function readSnippets (page: string, markdown: string): Snippet[] {
  const snippets: Snippet[] = []
  for (const { line, info, code } of readFences(page, markdown)) {
    const refuse = (reason: string) => { throw new Error(`${page}:${line}: ${reason}`) }
    const [language, ...words] = info.split(/\s+/)
    if (NOT_RUN.includes(language)) {
      if (words.length === 0) continue
      if (words.join(' ') !== 'output') refuse(`'${words.join(' ')}' means nothing on a ${language} block`)
      if (snippets.length === 0) refuse('an output comes after its program')
      snippets.at(-1).outputs.push(code)
      continue
    }
    if (!PROGRAMS.includes(language)) {
      refuse(`the language '${language}' is not one of ${[...PROGRAMS, ...NOT_RUN].join(', ')}`)
    }

    const fileName = new RegExp(`^([\\w-]+/)*[\\w.-]+\\.[cm]?${language}$`)
    const snippet: Snippet = {
      page, line, code, file: `line-${line}.${language}`, legacy: false, fails: false, outputs: []
    }
    for (const word of words) {
      const [name, value] = word.split(/=(.*)/)
      if (word === 'legacy' && language === 'ts') snippet.legacy = true
      else if (word === 'fails') snippet.fails = true
      else if (name === 'server') snippet.server = { path: value }
      else if (name === 'file' && fileName.test(value)) snippet.file = value
      else refuse(`'${word}' means nothing on a ${language} block`)
    }
    if (snippets.some(({ file }) => file === snippet.file)) refuse(`the page already has a file ${snippet.file}`)
    snippets.push(snippet)
  }
  return snippets
}
