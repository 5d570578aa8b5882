/** An application outside the checkout, made of the files in app/, with real packages installed from the registry. */
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Test } from 'tap'
import { projectRoot, run, succeed, type Ending } from '../support/child-process.js'

export const manifest = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'))

/** The options of a slow test or command. Each needs its own, because tap takes the timeout out of what it is given. */
export const slow = () => ({ timeout: 600_000 })

/** What each program in app/ prints once it has answered its requests rightly. */
export const SERVED = 'served\n'

export const FASTIFY = `fastify@${manifest.devDependencies.fastify}`
export const NODE_TYPES = `@types/node@${manifest.devDependencies['@types/node']}`

/** Makes a folder that is removed when the test ends. */
export function temporaryFolder (t: Test, prefix: string): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), prefix)))
  t.teardown(() => rmSync(folder, { recursive: true }))
  return folder
}

export class Application {
  constructor (readonly folder: string) {}

  /** `args` are the packages, and any more options for npm. */
  async install (...args: string[]): Promise<void> {
    cpSync(join(__dirname, 'app'), this.folder, { recursive: true })
    this.write('package.json', { private: true })
    await this.succeed('npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', ...args)
  }

  /** Asserts that the package serves through import and require, and that its command runs. */
  async checkInstallation (t: Test): Promise<void> {
    for (const file of ['import.mjs', 'require.cjs']) t.equal(await this.node(file), SERVED, file)

    const command = (...args: string[]) => this.run(this.bin('fastify-injector'), ...args)
    t.match(await command('--version'), { code: 0, stdout: manifest.version })
    t.match(await command('check', 'modules.mjs'), { code: 1, output: /DI_MISSING_BINDING.*Word.*modules\.mjs:4/s })
  }

  path (file: string): string {
    return join(this.folder, file)
  }

  /** The command that an installed package provides. */
  bin (name: string): string {
    return this.path(`node_modules/.bin/${name}`)
  }

  /** Writes text as it is, and anything else as JSON. */
  write (file: string, content: unknown): void {
    writeFileSync(this.path(file), typeof content === 'string' ? content : JSON.stringify(content))
  }

  run (command: string, ...args: string[]): Promise<Ending> {
    return run(command, args, { cwd: this.folder, env: { NO_COLOR: '1' }, ...slow() })
  }

  succeed (command: string, ...args: string[]): Promise<string> {
    return succeed(command, args, { cwd: this.folder, env: { NO_COLOR: '1' }, ...slow() })
  }

  node (...args: string[]): Promise<string> {
    return this.succeed(process.execPath, ...args)
  }
}
