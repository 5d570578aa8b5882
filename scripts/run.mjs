// Runs a command in the project's root. If it fails, so does this process.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export function inRoot (path) {
  return fileURLToPath(new URL(`../${path}`, import.meta.url))
}

function run (command, args, options) {
  // Its output goes to stderr, since `npm pack --json` shares stdout with the build.
  const { status, error } = spawnSync(command, args, { cwd: inRoot(''), stdio: ['ignore', 2, 2], ...options })
  if (error !== undefined) throw error
  if (status !== 0) process.exit(status ?? 1)
}

export function node (...args) {
  run(process.execPath, args)
}

export function npm (...args) {
  // On Windows npm is a batch file, which only a shell can start.
  run('npm', args, { shell: process.platform === 'win32' })
}
