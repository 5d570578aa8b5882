import { fork, spawnSync, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import type { Work } from '../application.js'
import type { Commands } from '../worker/main.js'

/** The harness's end of a contestant's process. */
export class Worker {
  readonly #program: string
  readonly #child: ChildProcess
  readonly #exited: Promise<unknown>

  constructor (program: string, work: Work, nodeOptions: readonly string[]) {
    this.#program = basename(program)
    this.#child = fork(require.resolve('../worker/main.js'), [program, JSON.stringify(work)], {
      execArgv: [...nodeOptions],
      env: { ...process.env, NODE_ENV: 'production' }
    })
    this.#exited = once(this.#child, 'exit')
  }

  /**
   * Keeps the process on the last core that this one may use, where Linux's taskset is there to do it. A virtual machine's
   * cores can differ by half for minutes on end, and a process tends to stay on the one where it started.
   */
  pin (): this {
    const core = process.platform === 'linux' ? /^Cpus_allowed_list:.*?(\d+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1] : undefined
    if (core !== undefined) spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', core, String(this.#child.pid)], { stdio: 'ignore' })
    return this
  }

  async ask<C extends keyof Commands> (command: C, ...[argument]: Parameters<Commands[C]>): Promise<Awaited<ReturnType<Commands[C]>>> {
    // A message that cannot be sent is reported below, as the end of the process.
    this.#child.send({ command, argument }, () => {})
    const reply = await Promise.race([once(this.#child, 'message'), this.#exited.then(() => undefined)])
    if (reply === undefined) throw new Error(`${this.#program} ended during "${command}". Its own error is above.`)
    return reply[0].result
  }

  /** Lets the process exit by itself, so that it writes any profile. */
  async close (): Promise<void> {
    if (this.#child.connected) this.#child.disconnect()
    await this.#exited
  }
}
