/** A user's project in a temporary folder, with its own installed copy of the built package and nothing optional. */
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { projectRoot, start, type Options } from '../support/child-process.js'

export class Project {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'fastify injector #')))
  readonly main = join(this.folder, 'node_modules/fastify-injector/dist/cli/main.js')

  constructor (files: Record<string, string> = {}) {
    for (const part of ['dist', 'package.json']) {
      cpSync(join(projectRoot, part), join(this.folder, 'node_modules/fastify-injector', part), { recursive: true })
    }
    for (const name of ['fastify-plugin', 'pino', 'reflect-metadata']) this.install(name)
    this.write({ 'package.json': '{}', ...files })
  }

  install (name: string, under = '.'): void {
    const link = join(this.folder, under, 'node_modules', name)
    mkdirSync(dirname(link), { recursive: true })
    symlinkSync(join(projectRoot, 'node_modules', name), link, 'junction')
  }

  write (files: Record<string, string>): void {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true })
      writeFileSync(join(this.folder, name), text)
    }
  }

  /** `command` is what Node is given before the arguments. */
  start (args: string[], { command = [this.main], env }: Options & { command?: string[] } = {}) {
    return start(process.execPath, [...command, ...args], { cwd: this.folder, env: { NODE_PATH: undefined, ...env } })
  }

  async run (...call: Parameters<Project['start']>) {
    const { child, ended } = this.start(...call)
    let stderr = ''
    child.stderr.on('data', (text) => { stderr += text })
    const { code, stdout } = await ended
    return { code, stdout, stderr }
  }

  remove (): void {
    rmSync(this.folder, { recursive: true, force: true })
  }
}
