// Makes a checkout ready to run, so that `npm start` and `npm test` work alone. It does only what is missing or stale.
// It runs before anything is installed, so it imports only from Node.
import { existsSync, readFileSync } from 'node:fs'
import { build, isBuilt, PROJECTS } from './projects.mjs'
import { inRoot, npm } from './run.mjs'

/** Whether every package that package.json names is there, at the version in the lock file. */
function isInstalled () {
  const read = (path) => JSON.parse(readFileSync(inRoot(path), 'utf8'))
  const { dependencies, devDependencies } = read('package.json')
  const locked = read('package-lock.json').packages
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const manifest = `node_modules/${name}/package.json`
    return existsSync(inRoot(manifest)) && read(manifest).version === locked[`node_modules/${name}`]?.version
  })
}

if (!isInstalled()) npm('ci', '--include=dev', '--no-audit', '--no-fund')

for (const project of Object.values(PROJECTS)) {
  if (!isBuilt(project)) build(project)
}
