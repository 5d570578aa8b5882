/** Starts a Redis or a PostgreSQL for one test file, on a free loopback port and in a folder of its own. */
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { start, succeed, type Options } from '../support/child-process.js'

const HOST = '127.0.0.1'
const DEBIAN_POSTGRES = '/usr/lib/postgresql'

/** No process of these tests outlives the runner's own limit for a file. */
export const LONGEST_RUN_MS = 280_000

function findProgram (name: string, install: string, otherFolders: string[] = []): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), ...otherFolders]
  const program = folders.map((folder) => join(folder, name)).find((path) => existsSync(path))
  if (program === undefined) throw new Error(`This test needs the program ${name}. Install it with ${install}.`)
  return program
}

async function freePort (): Promise<number> {
  const server = createServer().listen(0, HOST)
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await once(server.close(), 'close')
  return port
}

function temporaryFolder (): string {
  const folder = mkdtempSync(join(tmpdir(), 'fastify-injector-service-'))
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }))
  return folder
}

/**
 * Waits for the server's own word that it listens, so that a test never talks to another program that took the port.
 * It gives a function that stops the server. Both servers take SIGINT as an order to stop at once.
 */
async function serve (program: string, args: string[], options: Options): Promise<() => Promise<void>> {
  const { child, ended } = start(program, args, { ...options, timeout: LONGEST_RUN_MS })
  process.prependOnceListener('exit', () => child.kill('SIGINT'))

  await new Promise<void>((resolve, reject) => {
    let output = ''
    function look (text: string): void {
      output += text
      if (!/ready to accept connections/i.test(output)) return
      for (const stream of [child.stdout, child.stderr]) stream.off('data', look)
      resolve()
    }
    for (const stream of [child.stdout, child.stderr]) stream.on('data', look)
    ended.then(() => reject(new Error(`${program} did not start:\n${output}`)), reject)
  })

  return async () => {
    child.kill('SIGINT')
    await ended
  }
}

export async function startRedis () {
  const program = findProgram('redis-server', '`apt-get install redis-server` or `brew install redis`')
  const port = await freePort()
  const stop = await serve(program, ['--bind', HOST, '--port', `${port}`, '--save', ''], { cwd: temporaryFolder() })
  return { url: `redis://${HOST}:${port}`, stop }
}

/** Debian keeps each version's programs in a folder that is not on the PATH. The newest comes first. */
function debianFolders (): string[] {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : []
  return versions.sort((a, b) => Number(b) - Number(a)).map((version) => join(DEBIAN_POSTGRES, version, 'bin'))
}

/** PostgreSQL refuses to run as root, so root runs it as `nobody`. */
async function unprivilegedUser (): Promise<{ uid: number, gid: number } | undefined> {
  if (process.getuid?.() !== 0) return undefined
  const idOf = async (flag: string) => Number(await succeed('id', [flag, 'nobody']))
  return { uid: await idOf('-u'), gid: await idOf('-g') }
}

/** Also points `pg` at the new server, in this process and in those that it starts, through the PG variables. */
export async function startPostgres () {
  const initdb = findProgram(
    'initdb', '`apt-get install postgresql`, or `brew install postgresql` and put it on the PATH', debianFolders()
  )
  for (const name of Object.keys(process.env)) {
    if (name.startsWith('PG')) delete process.env[name]
  }

  const folder = temporaryFolder()
  const user = await unprivilegedUser()
  if (user !== undefined) chownSync(folder, user.uid, user.gid)
  const options = { cwd: folder, ...user }

  const password = randomUUID()
  writeFileSync(join(folder, 'password'), password)
  if (user !== undefined) chownSync(join(folder, 'password'), user.uid, user.gid)
  await succeed(initdb, [
    '--pgdata=data', '--username=test', '--pwfile=password', '--auth=scram-sha-256', '--no-locale', '--no-sync'
  ], options)

  const port = await freePort()
  const stop = await serve(join(dirname(initdb), 'postgres'), [
    '-D', 'data', '-h', HOST, '-p', `${port}`, '--unix-socket-directories=', '--fsync=off'
  ], options)
  Object.assign(process.env, { PGHOST: HOST, PGPORT: `${port}`, PGUSER: 'test', PGPASSWORD: password })
  return { stop }
}
