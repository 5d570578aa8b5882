/** The option --app, and warnings. The forms that an application may be exported in are in loading.check.ts. */
import t from 'tap'
import { Project } from './project.js'

const PRELUDE = `const Fastify = require('fastify')
const { diPlugin, injected, setting, task, token, Scopes } = require('fastify-injector')
const [Database, Orders, User] = ['Database', 'Orders', 'User'].map(token)
const never = () => { throw new Error('built') }
`

const project = new Project({
  'shop.cjs': `${PRELUDE}const app = module.exports = Fastify({ logger: true })
app.register(diPlugin, { stage: 'production', modules: [(binder) => {
  binder.bind(Database).toAsyncFactory([setting('DB_URL')], never).in(Scopes.singleton).onReady(never).onStop(never)
}] })
app.register(async (child) => {
  child.register(diPlugin, [(binder) => {
    binder.bind(Orders).toFactory([Database], never)
    binder.bind(User).toFactory([Database], never)
  }])
  child.addHook('onRequest', injected.hook([User], function signIn () {}))
  child.get('/orders', injected([Orders], never))
  child.post('/orders', injected([Orders], never))
})
app.addHook('onReady', async () => console.log('ready')).addHook('onClose', async () => console.log('closed'))`,

  'broken.mjs': `import Fastify from 'fastify'
import { diPlugin, injected, task, token } from 'fastify-injector'
const needs = (dependency) => [(binder) => binder.bind(token('Holder')).toFactory([dependency], () => {})]
const app = Fastify()
await app.register(diPlugin, needs(token('OfRoot')))
await app.register(async (child) => { await child.register(diPlugin, needs(task([token('OfTask')], () => {}))) })
app.get('/', { preHandler: injected.hook([token('OfHook')], () => {}) }, injected([token('OfRoute')], () => {}))
app.setErrorHandler(injected([], () => {}))
await app.ready()
export default app`,

  'gets.cjs': `${PRELUDE}module.exports = async function (app, options) {
  await app.register(diPlugin, [(binder) => binder.bind(Database).toValue({})])
  app.injector.get(Database)
}`,

  'modules.cjs': `class Base { static inject = [require('fastify-injector').STAGE] }
class Orders extends Base { constructor (database) { super() } }
module.exports = (binder) => binder.bind(Orders)`,

  'warned.cjs': `${PRELUDE}module.exports = () => Fastify().register(diPlugin, [require('./modules.cjs')])`
})
project.install('fastify')
t.teardown(() => project.remove())
t.jobs = 2

const run = (line: string) => project.run(line.split(' '))

t.test("check --app builds nothing, but runs the application's own hooks", async (t) => {
  t.strictSame(await run('check --app shop.cjs'), {
    code: 0,
    stdout: `No wiring faults in shop.cjs: 3 bindings and 3 entry points checked.

To boot, it also needs 1 setting:
  DB_URL  not set
`,
    stderr: 'ready\nclosed\n'
  })
})

t.test('the faults of all registrations, tasks, routes and hooks come in one report', async (t) => {
  const { code, stdout, stderr } = await run('check broken.mjs --app')
  t.same([code, stdout], [1, ''])
  t.match(stderr, /^broken\.mjs has 5 wiring faults\./)
  for (const key of ['OfRoot', 'OfTask', 'OfHook', 'OfRoute']) t.match(stderr, `nothing is bound to ${key}.`)
  t.match(stderr, /\(broken\.mjs:8\) uses injected\(\), which cannot serve as an error handler/)
})

t.test('why --app starts its paths at routes and hooks', async (t) => {
  t.same((await run('why shop.cjs Database --app')).stdout.trimEnd().split('\n').sort(), [
    'GET /orders (shop.cjs:15) -> Orders -> Database',
    'POST /orders (shop.cjs:16) -> Orders -> Database',
    'the onRequest hook signIn for GET /orders and 1 more (shop.cjs:14) -> User -> Database'
  ])
})

t.test('graph --app draws routes as nodes, and can focus on one', async (t) => {
  t.match(await run('graph shop.cjs --app'), { code: 0, stdout: /GET \/orders[^]*POST \/orders/ })
  const { stdout } = await project.run(['graph', 'shop.cjs', '--app', '--format=json', '--focus', 'GET /orders'])
  t.same(JSON.parse(stdout).nodes.map(({ name }) => name).sort(), ['DB_URL', 'Database', 'GET /orders', 'Orders'])
})

t.test('an application that calls get while it loads cannot be checked, and the place is shown', async (t) => {
  t.match(await run('check gets.cjs --app'), {
    code: 2,
    stdout: /^$/,
    stderr: /calls get\(\).* while it loads \(gets\.cjs:7\).*cannot be checked this way/
  })
})

t.test('check lists warnings and passes, and under --strict they are faults', async (t) => {
  for (const subject of ['modules.cjs', 'warned.cjs --app']) {
    t.match(await run(`check ${subject}`), {
      code: 0,
      stdout: /^No wiring faults.*\n\nIt has 1 warning\.\n\n1\) DI_INHERITED_LIST: .*modules\.cjs:3/s,
      stderr: /^$/
    })
    t.match(await run(`check ${subject} --strict`), {
      code: 1,
      stdout: /^$/,
      stderr: /has 1 wiring fault\.\n\n1\) DI_INHERITED_LIST/
    })
  }
  for (const line of ['graph modules.cjs --strict', 'why modules.cjs Orders --strict']) {
    t.match(await run(line), { code: 1, stderr: 'DI_INHERITED_LIST' })
  }
})

t.test('--help says what --app runs, and the option takes no value', async (t) => {
  t.match((await run('--help')).stdout, /--app.*runs its other plugins.*onReady.*--strict/s)
  t.match(await run('check shop.cjs --app=no'), { code: 2, stderr: '--app takes no value.' })
})
