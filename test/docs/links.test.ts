/** A reader can get everywhere: links lead somewhere, and the README lists every page. */
import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import t from 'tap'
import { projectRoot } from '../support/child-process.js'
import { allPages, pagesUnderDocs, proseOf, read } from './pages.js'

function linksIn (prose: string): string[] {
  const matches = prose.replace(/`[^`\n]*`/g, '')
    .matchAll(/\]\(([^)\s]+)[^)]*\)|\b(?:src|href)="([^"]+)"|^\[[^\]]+\]: +(\S+)/gm)
  return [...matches].map(([, ...forms]) => forms.join('')).filter((link) => !/^[a-z]+:/.test(link))
}

/** The anchors that GitHub gives the headings. */
function anchorsOf (page: string): string[] {
  const slugs = [...proseOf(page, read(page)).matchAll(/^#+ +(.*)$/gm)]
    .map(([, title]) => title.toLowerCase().replace(/[^\p{L}\p{N}_ -]/gu, '').replaceAll(' ', '-'))
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length
    return earlier === 0 ? slug : `${slug}-${earlier}`
  })
}

function brokenLinks (page: string, markdown: string): string[] {
  return linksIn(proseOf(page, markdown)).filter((link) => {
    const [path, anchor] = link.split('#')
    const target = path === '' ? page : posix.join(posix.dirname(page), path)
    return !existsSync(join(projectRoot, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor))
  })
}

t.test('a link to a missing file or heading is found, and one in code is not a link', async (t) => {
  const markdown = '[a](nowhere.md) [b](../README.md#nothing) ![c](gone.svg) [d](#nothing) ' +
    '[e](../README.md#limits) `[f](x)`\n\n```text\n[g](y)\n```'
  t.strictSame(brokenLinks('docs/guide.md', markdown), ['nowhere.md', '../README.md#nothing', 'gone.svg', '#nothing'])
})

t.test('every relative link and anchor resolves', async (t) => {
  for (const page of allPages()) t.strictSame(brokenLinks(page, read(page)), [], page)
})

t.test("the README's table lists every page, once", async (t) => {
  const listed = [...read('README.md').matchAll(/^\| \[[^\]]+\]\((docs\/[^)#]+)\) \|/gm)].map(([, page]) => page)
  t.strictSame(listed.sort(), pagesUnderDocs())
})

t.test('every file that the manual names in the repository exists', async (t) => {
  for (const page of allPages()) {
    const mentions = proseOf(page, read(page))
      .matchAll(/`((?:lib|test|soak|scripts|recipes|example-server)\/[\w./-]*)`/g)
    const paths = [...mentions].map(([, path]) => path)
    t.strictSame(paths.filter((path) => !existsSync(join(projectRoot, path))), [], page)
  }
})
