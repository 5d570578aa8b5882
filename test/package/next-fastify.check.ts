/** Runs the plugin's own tests against the next major version of Fastify, on the Node that it needs. */
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { projectRoot, run } from '../support/child-process.js'
import { nodeRelease } from '../support/node-releases.js'

const folder = join(projectRoot, 'test/fastify')
const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.ts'))
  .filter((file) => readFileSync(join(folder, file), 'utf8').includes('/versions.js'))

t.setTimeout(900_000)

t.test('the plugin passes its tests on Fastify 6', { timeout: 900_000 }, async (t) => {
  const node = await nodeRelease('24')
  const options = { cwd: projectRoot, env: { NEXT_FASTIFY: '1', TAP_TIMEOUT: '300' }, timeout: 300_000 }
  t.ok(files.length > 0, 'there are tests to run')

  const version = "require('./test/fastify/versions.ts').versions.map(({ Fastify }) => Fastify().version).join()"
  t.match(await run(node, ['--import=tsx', '--print', version], options), { stdout: /^6\.[^,]+$/ }, 'they get it alone')

  for (const file of files.sort()) {
    const { code, output } = await run(node, ['--import=tsx', join(folder, file)], options)
    t.equal(code, 0, file, { failures: output.match(/^ *not ok .*(\n.*){0,30}/gm)?.slice(0, 3) ?? output.slice(-2000) })
  }
})
