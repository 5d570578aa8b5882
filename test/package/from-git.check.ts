/** npm builds the package when it installs it from git. That is slow, so it runs beside package.check.ts. */
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import t from 'tap'
import { Application, FASTIFY, slow, temporaryFolder } from './application.js'
import { cloneWorkingTree } from './clone.js'

t.setTimeout(900_000)

t.test('installed from a git URL, it serves through import and require, and its command runs', slow(), async (t) => {
  const folder = temporaryFolder(t, 'from-git-')
  const clone = join(folder, 'clone')
  await cloneWorkingTree(clone)

  const app = new Application(join(folder, 'app'))
  await app.install(FASTIFY, `git+${pathToFileURL(clone)}`)
  await app.checkInstallation(t)
})
