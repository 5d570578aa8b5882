/**
 * These folders' tests take less time than tap does to start a process for each, so they share one. Each file also runs
 * alone. `.taprc` excludes the same folders.
 */
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

for (const folder of ['declare', 'docs', 'graph', 'inspect', 'keys', 'modules']) {
  const files = readdirSync(join(__dirname, folder), { recursive: true, encoding: 'utf8' })
  for (const file of files.filter((name) => name.endsWith('.test.ts')).sort()) {
    require(join(__dirname, folder, file))
  }
}
