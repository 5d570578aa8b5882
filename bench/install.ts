import { execSync } from 'node:child_process'
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { benchFolder, programFolder } from './paths.js'

/** Installs the peers, unless those installed came from the present lock file. */
export function installPeers (): void {
  const lock = readFileSync(join(benchFolder, 'package-lock.json'), 'utf8')
  const receipt = join(benchFolder, 'node_modules', '.installed-lock.json')
  if (existsSync(receipt) && readFileSync(receipt, 'utf8') === lock) return

  // Deepkit's install script patches TypeScript, which would change how every contestant is compiled.
  execSync('npm ci --ignore-scripts --no-audit --no-fund --loglevel=error', {
    cwd: benchFolder,
    stdio: ['ignore', process.stderr, process.stderr]
  })
  rmSync(programFolder, { recursive: true, force: true })
  writeFileSync(receipt, lock)
}
