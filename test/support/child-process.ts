/** Runs a program as a user's shell would, with nothing of the test runner in its environment. */
import { spawn } from 'node:child_process'
import { join } from 'node:path'

// tap hooks every spawn to put its loaders back into NODE_OPTIONS, which makes each child much slower to start.
Reflect.get(globalThis, Symbol.for('process-on-spawn@*:singletonId'))?.listeners.splice(0)

export const projectRoot = join(__dirname, '../..')

export interface Ending { code: number | null, signal: string | null, stdout: string, output: string }
export interface Options { cwd?: string, env?: NodeJS.ProcessEnv, timeout?: number, detached?: boolean }

const OF_THE_RUNNER = [
  /^(NODE_OPTIONS|NODE_V8_COVERAGE|FORCE_COLOR|npm_config_local_prefix)$/,
  /^(TAP|_TAPJS|TSX_|npm_lifecycle_|npm_package_)/
]

export function start (command: string, args: string[], { env, timeout = 60_000, ...options }: Options = {}) {
  const isUsers = (name: string) => !OF_THE_RUNNER.some((pattern) => pattern.test(name))
  const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => isUsers(name)))
  const child = spawn(command, args, {
    ...options,
    env: { ...inherited, ...env },
    timeout,
    killSignal: 'SIGKILL',
    stdio: ['ignore', 'pipe', 'pipe']
  })

  let stdout = ''
  let output = ''
  child.stdout.setEncoding('utf8').on('data', (text) => { stdout += text; output += text })
  child.stderr.setEncoding('utf8').on('data', (text) => { output += text })

  const ended = new Promise<Ending>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, stdout, output }))
  })

  /** Resolves once the program has printed `pattern`, and rejects if it ends without. */
  function printed (pattern: RegExp): Promise<RegExpExecArray> {
    return new Promise((resolve, reject) => {
      function look () {
        const match = pattern.exec(stdout)
        if (match === null) return
        child.stdout.off('data', look)
        resolve(match)
      }
      child.stdout.on('data', look)
      look()
      ended.then(() => reject(new Error(`The program ended without printing ${pattern}:\n${output}`)), reject)
    })
  }

  return { child, ended, printed }
}

export function run (command: string, args: string[], options?: Options): Promise<Ending> {
  return start(command, args, options).ended
}

/** Gives what the program wrote to stdout, and throws all that it printed unless it exits 0. */
export async function succeed (command: string, args: string[], options?: Options): Promise<string> {
  const { code, signal, stdout, output } = await run(command, args, options)
  if (code === 0) return stdout
  const ending = signal === 'SIGKILL' ? 'did not end by itself' : `ended with ${signal ?? code}`
  throw new Error(`${[command, ...args].join(' ')} ${ending}:\n${output}`)
}
