/** These folders' tests take less time than tap does to start a process for each, so they share one. Each file also runs alone. */
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

for (const folder of ['declare', 'docs', 'graph', 'inspect', 'keys', 'modules']) {
  for (const file of readdirSync(join(__dirname, folder)).filter((name) => name.endsWith('.test.ts'))) require(join(__dirname, folder, file))
}
