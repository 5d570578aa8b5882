import { fork, spawnSync, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import type { Work } from '../application.js'
import type { Commands } from '../worker/main.js'

type Answer<C extends keyof Commands> = Awaited<ReturnType<Commands[C]>>

/** The harness's end of a contestant's process. */
export class Worker {
  readonly #program: string
  readonly #child: ChildProcess
  readonly #exited: Promise<unknown>

  constructor (program: string, work: Work, nodeOptions: readonly string[]) {
    this.#program = basename(program)
    this.#child = fork(require.resolve('../worker/main.js'), [program, JSON.stringify(work)], {
      // This flag only defines `gc`. V8's heap and compilers keep their defaults, which is what users run.
      execArgv: ['--expose-gc', ...nodeOptions],
      env: { ...process.env, NODE_ENV: 'production' }
    })
    this.#exited = once(this.#child, 'exit')
  }

  /**
   * Keeps the process on the last core that this one may use, where Linux's taskset is there to do it. A virtual
   * machine's cores can differ by half for minutes on end, and a process tends to stay on the one where it started.
   */
  pin (): void {
    if (process.platform !== 'linux') return
    const core = /^Cpus_allowed_list:.*?(\d+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]
    if (core === undefined) return
    spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', core, String(this.#child.pid)], { stdio: 'ignore' })
  }

  async ask<C extends keyof Commands> (command: C, ...[argument]: Parameters<Commands[C]>): Promise<Answer<C>> {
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
