/** Boots each program in fixtures/, and compares its whole report with the text beside it. TAP_SNAPSHOT=1 rewrites the texts. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInjector } from 'fastify-injector'
import t from 'tap'
import { rejection } from './caught.js'

const fixtures = join(__dirname, 'fixtures')
const programs = readdirSync(fixtures).filter((file) => file.endsWith('.ts')).map((file) => ({ file, ...require(join(fixtures, file)) }))

// Places are written relative to the working directory.
process.chdir(fixtures)

for (const { file, default: modules, options } of programs) {
  t.test(`the report on ${file} reads as pinned`, async (t) => {
    const report = `${(await rejection(createInjector(modules, options))).message}\n`
    const pinned = file.replace(/ts$/, 'txt')
    if (t.writeSnapshot) writeFileSync(pinned, report)
    t.equal(report, readFileSync(pinned, 'utf8'))
  })
}
