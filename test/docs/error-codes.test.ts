/** The catalogue of codes, the exported type, the codes that lib/ raises and the manual must all agree. */
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { errorCodes } from '../../lib/errors/codes.js'
import { projectRoot } from '../support/child-process.js'
import { allPages, read } from './pages.js'
import { valuesOf } from './public-surface.js'

const catalogue = errorCodes.toSorted()
const rows = read('docs/errors.md').split('\n')
  .filter((line) => line.startsWith('| `DI_'))
  .map((line) => line.split('|').slice(1, -1).map((cell) => cell.trim()))

t.test('docs/errors.md has one row for each code, with a cause and a fix', async (t) => {
  t.strictSame(rows.map(([code]) => code.replaceAll('`', '')).sort(), catalogue)
  t.strictSame(rows.filter((cells) => cells.length !== 3 || cells.includes('')), [])
})

t.test('the exported type DiErrorCode is exactly the codes', async (t) => {
  t.strictSame(valuesOf('DiErrorCode').sort(), catalogue)
})

t.test('lib/ uses every code, and no other', async (t) => {
  const files = readdirSync(join(projectRoot, 'lib'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts') && name !== join('errors', 'codes.ts'))
  const used = files.flatMap((name) => read(`lib/${name}`).match(/(?<=')DI_[A-Z_]+(?=')/g) ?? [])
  t.strictSame([...new Set(used)].sort(), catalogue)
})

t.test('no page names a code that does not exist', async (t) => {
  for (const page of allPages()) {
    const named = read(page).match(/\bDI_[A-Z_]+/g) ?? []
    t.strictSame(named.filter((code) => !catalogue.includes(code)), [], page)
  }
})
