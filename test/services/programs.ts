/** Runs a recipe's programs as processes, from their sources. */
import { join } from 'node:path'
import type { Test } from 'tap'
import { projectRoot, start } from '../support/child-process.js'
import { LONGEST_RUN_MS } from './servers.js'

export function startProgram (t: Test, file: string, env: NodeJS.ProcessEnv, ...args: string[]) {
  const command = ['--import=tsx', join('recipes', file), ...args]
  const program = start(process.execPath, command, { cwd: projectRoot, env, timeout: LONGEST_RUN_MS })
  t.teardown(() => { program.child.kill('SIGKILL') })
  return program
}

/** Starts a recipe's server on a free loopback port, and waits until it listens. */
export async function startServer (t: Test, file: string, env: NodeJS.ProcessEnv) {
  const server = startProgram(t, file, { ...env, HOST: '127.0.0.1', PORT: '0' })
  const [, origin] = await server.printed(/listening at (http:[^"]+)"/)
  return { ...server, origin }
}

export function logLines (stdout: string): any[] {
  return stdout.split('\n').filter((line) => line !== '').map((line) => JSON.parse(line))
}

/** Calls `use` for each item in order, with so many calls under way at once. */
export async function inLanes<T> (lanes: number, items: T[], use: (item: T) => Promise<unknown>): Promise<void> {
  const shared = items.values()
  await Promise.all(Array.from({ length: lanes }, async () => {
    for (const item of shared) await use(item)
  }))
}
