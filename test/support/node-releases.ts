import assert from 'node:assert/strict'
import { tmpdir } from 'node:os'
import { succeed } from './child-process.js'

/** The path of another release of Node, such as '24' or '20.5'. npm installs it the first time. */
export async function nodeRelease (release: string): Promise<string> {
  const args = ['--yes', `--package=node@${release}`, '--call', 'node --print process.execPath']
  const binary = (await succeed('npx', args, { cwd: tmpdir(), timeout: 600_000 })).trim()
  const version = await succeed(binary, ['--version'])
  assert.ok(version.startsWith(`v${release}.`), `npx gave Node ${version} for ${release}`)
  return binary
}
