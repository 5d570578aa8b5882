import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import { projectRoot, succeed } from '../support/child-process.js'
import { Project } from './project.js'

const project = new Project({
  'shop.cjs': `const { named, optional, setting, token, Scopes } = require('fastify-injector')
const [Database, Orders, Checkout, Reports, Mailer] = ['Database', 'Orders', 'Checkout', 'Reports', 'Mailer'].map(token)
const never = () => { throw new Error('built') }
module.exports = function shop (binder) {
  binder.bind(Checkout).toFactory([Orders, named(Mailer, 'smtp')], never)
  binder.bind(Reports).toFactory([Database], never)
  binder.bind(Orders).toFactory([Database], never).in(Scopes.request)
  const settings = [setting('DB_URL', URL), setting('DB_POOL_SIZE', Number), optional(setting('DB_CA'))]
  binder.bind(Database).toAsyncFactory(settings, never).onStart(never)
  binder.bind(named(Mailer, 'smtp')).toValue('hunter2')
  binder.bindSettings(process.env)
}`,
  'broken.cjs': `const { token, REQUEST, Scopes } = require('fastify-injector')
module.exports = [function shop (binder) {
  binder.bind(token('Checkout')).toFactory([token('Mailer')], () => {})
  binder.bind(token('Cache')).toFactory([REQUEST], () => {}).in(Scopes.singleton)
}]`,
  'large.cjs': `const { token } = require('fastify-injector')
const keys = Array.from({ length: 1000 }, (_, index) => token('Key' + index))
const needsOf = (index) => index === 0 ? [] : [keys[(index - 1) >> 1]]
module.exports = (binder) => keys.forEach((key, index) => binder.bind(key).toFactory(needsOf(index), () => {}))`,
  'terminal.cjs': 'for (const stream of process.env.TERMINALS.split(" ")) process[stream].isTTY = true'
})
t.teardown(() => project.remove())
t.jobs = 2

const run = (line: string, options?) => project.run(line.split(' ').filter(Boolean), options)
const namesIn = ({ stdout }) => JSON.parse(stdout).nodes.map(({ name }) => name).sort()

t.test('--help and --version print to stdout, and the file runs as a program', async (t) => {
  const { version } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'))
  t.equal(await succeed(project.main, ['--version']), `${version}\n`)
  t.match(await run('graph -h'), { code: 0, stdout: /Usage:.*check <file>.*--focus/s, stderr: /^$/ })
})

t.test('a wrong call exits 2, and says what is wrong on stderr', async (t) => {
  for (const [line, reason] of [
    ['', 'give a command'],
    ['chekc shop.cjs', "no command 'chekc'. Did you mean check?"],
    ['why shop.cjs', 'why takes <file> <key name>, but was given 1 argument.'],
    ['check shop.cjs --focus Orders', 'check does not take --focus.'],
    ['graph shop.cjs --fromat dot', 'Did you mean --format?'],
    ['graph shop.cjs --format png', 'The formats are mermaid, dot, json, svg.'],
    ['graph shop.cjs --focus --format dot', '--focus needs a value.'],
    ['graph shop.cjs --depth 1', '--depth needs --focus.'],
    ['graph shop.cjs --focus Orders --depth=-1', '--depth takes a whole number']
  ]) t.match(await run(line), { code: 2, stdout: /^$/, stderr: reason }, line)
})

t.test('check builds nothing, and lists the settings that a boot would need without their values', async (t) => {
  t.strictSame(await run('check shop.cjs', { env: { DB_POOL_SIZE: 'hunter2' } }), {
    code: 0,
    stdout: `No wiring faults in shop.cjs: 5 bindings checked.

To boot, it also needs 2 settings:
  DB_URL        not set
  DB_POOL_SIZE  set, but not valid
`,
    stderr: ''
  })
  const env = { DB_URL: 'db://hunter2', DB_POOL_SIZE: '5' }
  t.equal((await run('check shop.cjs', { env })).stdout, 'No wiring faults in shop.cjs: 5 bindings checked.\n')
})

t.test('every command exits 1 on wiring faults, and prints them all on stderr', async (t) => {
  const stderr = new RegExp([
    /^broken\.cjs has 2 wiring faults\./.source,
    /1\) DI_MISSING_BINDING.*\(broken\.cjs:3\).*/.source,
    /2\) DI_SCOPE_MISMATCH.*\(broken\.cjs:4\)/.source
  ].join('\n\n'), 's')
  for (const line of ['check broken.cjs', 'graph broken.cjs', 'why broken.cjs Cache']) {
    t.match(await run(line), { code: 1, stdout: /^$/, stderr }, line)
  }
})

t.test('a stream has colour only if it is a terminal, and not under NO_COLOR', async (t) => {
  const isColoured = async (line, env) => {
    const { stdout, stderr } = await run(line, {
      command: ['--require', './terminal.cjs', project.main],
      env: { TERM: 'xterm', NO_COLOR: undefined, ...env }
    })
    return `${stdout}${stderr}`.includes('\x1b[')
  }
  t.equal(await isColoured('check shop.cjs', { TERMINALS: 'stdout' }), true)
  t.equal(await isColoured('check broken.cjs', { TERMINALS: 'stderr' }), true)
  t.equal(await isColoured('nonsense', { TERMINALS: 'stdout' }), false)
  t.equal(await isColoured('nonsense', { TERMINALS: 'stdout stderr', NO_COLOR: '1' }), false)
})

t.test('why prints a path from each binding that nothing needs, to a key or a setting', async (t) => {
  t.strictSame(await run('why shop.cjs DB_URL'), {
    code: 0,
    stdout: 'Checkout (shop.cjs:5) -> Orders -> Database -> DB_URL\nReports (shop.cjs:6) -> Database -> DB_URL\n',
    stderr: ''
  })
  t.equal((await run('why shop.cjs Reports')).stdout, 'Reports (shop.cjs:6) is needed by no other binding.\n')
})

t.test('an unknown key name gets the nearest matches', async (t) => {
  t.match(await run('why shop.cjs databsae'), {
    code: 2,
    stdout: /^$/,
    stderr: /named 'databsae'\. Did you mean:\n {2}Database\n$/
  })
  t.match(await run('graph shop.cjs --focus Mailer'), {
    code: 2,
    stdout: /^$/,
    stderr: "Did you mean:\n  named(Mailer, 'smtp')\n"
  })
})

t.test('graph prints Mermaid unless told otherwise, and marks the focus', async (t) => {
  t.match(await run('graph shop.cjs --focus Checkout'), {
    code: 0,
    stdout: /^flowchart LR\n.*n0\{\{"Checkout.*style n0 stroke-width/s,
    stderr: /^$/
  })
  t.match(await run('graph --format=dot shop.cjs'), {
    code: 0,
    stdout: /^digraph injector \{\n.*Checkout.*\}\n$/s,
    stderr: /^$/
  })
})

t.test('--focus keeps what a key needs and what needs it, as far as --depth', async (t) => {
  const keys = (...numbers) => numbers.map((number) => `Key${number}`).sort()
  t.strictSame(
    namesIn(await run('graph large.cjs --format json --focus Key200')),
    keys(0, 2, 5, 11, 24, 49, 99, 200, 401, 402, 803, 804, 805, 806)
  )
  const near = await run('graph large.cjs --format json --focus Key5 --depth 1')
  t.strictSame(namesIn(near), keys(2, 5, 11, 12))
  t.equal(JSON.parse(near.stdout).edges.length, 3)
})

t.test('a large graph goes through a pipe whole, and a reader may leave early', async (t) => {
  t.equal(namesIn(await run('graph large.cjs --format json')).length, 1000)

  const { child, ended } = project.start(['graph', 'large.cjs'])
  child.stdout.destroy()
  t.match(await ended, { code: 0, output: /^This picture has 1000 nodes\. Narrow it with --focus <key name>\.\n$/ })
})

t.test('without @viz-js/viz, svg says what to install', async (t) => {
  t.match(await run('graph shop.cjs --format svg'), {
    code: 2,
    stdout: /^$/,
    stderr: 'npm install --save-dev @viz-js/viz'
  })
})

t.test("the picture in the docs is the example's graph", async (t) => {
  const args = ['dist/cli/main.js', 'graph', 'example-server/dist/modules.js', '--format', 'svg']
  const drawn = await succeed(process.execPath, args, {
    cwd: projectRoot,
    env: { WEBHOOK_URL: undefined, LOW_STOCK: undefined }
  })
  t.ok(
    drawn === readFileSync(join(projectRoot, 'docs/example-graph.svg'), 'utf8'),
    `to draw it again: node ${args.join(' ')} > docs/example-graph.svg`
  )
})
