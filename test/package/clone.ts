import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { projectRoot, succeed } from '../support/child-process.js'

/** Makes a fresh repository of the working tree, so that changes not yet committed are checked too. */
export async function cloneWorkingTree (clone: string): Promise<void> {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard']
  const files = (await succeed('git', listing, { cwd: projectRoot })).split('\0')
  for (const file of files.filter((file) => file !== '' && existsSync(join(projectRoot, file)))) {
    cpSync(join(projectRoot, file), join(clone, file))
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid']
  const git = (...args: string[]) => succeed('git', [...identity, ...args], { cwd: clone })
  await git('init')
  await git('add', '.')
  await git('commit', '--no-gpg-sign', '--message', 'The working tree')
}
