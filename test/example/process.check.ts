/** The shop and its job as a user starts them: built, and through npm. */
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import t, { type Test } from 'tap'
import { projectRoot, run, start, succeed } from '../support/child-process.js'
import { clientOf, newDatabaseFile, openReceiver } from './open-shop.js'

const UNSET = { DATABASE_FILE: undefined, WEBHOOK_URL: undefined, LOG_LEVEL: undefined, LOW_STOCK: undefined }
const inShop = (env = {}) => ({ cwd: projectRoot, env: { ...UNSET, PORT: '0', ...env } })

async function npmStart (t: Test, env = {}) {
  // A process group of its own, as a terminal would give it.
  const program = start('npm', ['start'], { ...inShop(env), detached: true })
  const signalGroup = (signal: string) => process.kill(-program.child.pid, signal)
  let running = true
  program.ended.then(() => { running = false })
  t.teardown(() => { if (running) signalGroup('SIGKILL') })

  const [origin, port] = await program.printed(/http:\/\/127\.0\.0\.1:(\d+)(?=")/)
  return { ...program, ...clientOf(t, origin), port: Number(port), signalGroup }
}

const logOf = (stdout: string) => stdout.split('\n')
  .filter((line) => line.startsWith('{'))
  .map((line) => JSON.parse(line))

const stops = {
  'SIGTERM to npm': (shop) => shop.child.kill('SIGTERM'),
  'SIGINT to npm': (shop) => shop.child.kill('SIGINT'),
  'Ctrl-C, which reaches npm and the shop alike': (shop) => shop.signalGroup('SIGINT')
}

for (const [name, stop] of Object.entries(stops)) {
  t.test(`the shop finishes the order in hand and exits cleanly on ${name}`, async (t) => {
    const shop = await npmStart(t)
    const body = JSON.stringify({ productId: 1, quantity: 1 })
    const socket = connect(shop.port, '127.0.0.1')
    socket.write('POST /orders HTTP/1.1\r\nHost: shop\r\nx-api-key: demo-key-1\r\n' +
      `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n`)
    await shop.printed(/incoming request/)

    stop(shop)
    await shop.printed(/shutting down/)
    socket.write(body)
    t.match(await text(socket), /^HTTP\/1.1 201/)

    const { code, stdout } = await shop.ended
    t.equal(code, 0)
    const events = logOf(stdout).map(({ di }) => di?.event)
    t.ok(events.includes('closed'), 'the injector was closed')
    t.notOk(events.includes('construct'), 'the resolution log is off')
  })
}

t.test('LOG_LEVEL=debug logs what each request builds, and no key', async (t) => {
  const receiver = await openReceiver(t, (_request, response) => response.writeHead(503).end())
  const shop = await npmStart(t, { LOG_LEVEL: 'debug', WEBHOOK_URL: receiver.origin })
  for (const quantity of [40, 1, 1]) await shop.order(1, quantity)
  shop.child.kill('SIGTERM')

  const { stdout } = await shop.ended
  const log = logOf(stdout)
  t.equal(
    new Set(log.filter(({ di }) => di?.event === 'construct' && di.key === 'Orders').map(({ reqId }) => reqId)).size,
    3
  )
  t.strictSame(log.filter(({ msg }) => msg === 'stock is low').map(({ stock }) => stock), [9], 'low stock is told once')
  t.equal(log.filter(({ err }) => err?.message === 'The webhook answered 503.').length, 3, 'so is each failed webhook')
  t.notMatch(stdout, /demo-key|demo-admin-key/)
})

t.test('a shop that cannot listen says why, and exits 1', async (t) => {
  const { port, server } = await openReceiver(t)
  t.match(await run('npm', ['start'], inShop({ PORT: String(port) })), { code: 1, output: /EADDRINUSE/ })
  await once(server.close(), 'close')
  t.match(await run('npm', ['start'], inShop({ PORT: '80a' })), { code: 1, output: /PORT/ })
})

t.test('the restock job works on the database of a running shop', async (t) => {
  const env = { DATABASE_FILE: newDatabaseFile(t) }
  const shop = await npmStart(t, env)
  await shop.order(2, 30)

  t.equal(
    await succeed('npm', ['run', '--silent', 'restock', '--', '60'], inShop(env)),
    'Kettle: 60\nTeapot: 60\nProducts restocked: 2\n'
  )
  t.strictSame(await shop.stock(), [60, 60, 200])
  t.match(await run('npm', ['run', 'restock', '--', 'lots'], inShop(env)), { code: 2, output: /Usage/ })
})

t.test('the command line finds the wiring of the shop sound', async (t) => {
  const cli = (...args: string[]) => {
    return run(process.execPath, ['dist/cli/main.js', ...args, 'example-server/dist/modules.js'], inShop())
  }
  t.match(await cli('check'), { code: 0 })
  t.match(await cli('graph'), { code: 0, stdout: /CurrentUser/ })
})

t.test('the command line checks the whole shop with --app, and opens nothing', async (t) => {
  const env = { DATABASE_FILE: newDatabaseFile(t) }
  const cli = (command: string, ...rest: string[]) => {
    const args = ['dist/cli/main.js', command, 'example-server/dist/app.js', '--app', ...rest]
    return succeed(process.execPath, args, inShop(env))
  }
  t.match(await cli('check', '--strict'), /^No wiring faults in .*: \d+ bindings and 5 entry points checked\.\n$/)
  t.match(await cli('why', 'AdminAuthenticator'), /^the onRequest hook requireUser for POST \/admin\/deliveries /)
  t.notOk(existsSync(env.DATABASE_FILE))
})
