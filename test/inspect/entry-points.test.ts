/** How an inspection shows tasks, Fastify's decorators, keyed scopes and hooks. */
import { instance } from '@viz-js/viz'
import {
  createInjector, FASTIFY, fastifyDecorator, forward, inspect, keyedScope, optional, provider, Scopes, task, token
} from 'fastify-injector'
import t from 'tap'

const [TenantId, Pool, Tx, Worker, Signer, Cache] =
  ['TenantId', 'Pool', 'Tx', 'Worker', 'Signer', 'Cache'].map((name) => token<any>(name))
const perTenant = keyedScope('tenant', TenantId)
const nothing = () => {}
const jwt = fastifyDecorator('jwt' as any)
const report = task([Tx, optional(Cache), provider(Pool), forward(() => report)], nothing)

function shop (binder) {
  binder.bind(TenantId).toSeed()
  binder.bind(Pool).toAsyncFactory([], async () => 1).in(perTenant).onDispose(nothing)
  binder.bind(Tx).toFactory([Pool, optional(jwt)], nothing).in(Scopes.request).onRollback(nothing).onCommit(nothing)
  binder.bind(Worker).toFactory([report], nothing).onReady(nothing).onStop(nothing)
  binder.bind(Signer).toFactory([jwt], nothing)
}
const inspecting = async () => inspect(await createInjector(shop, { stage: 'tool' }))

t.test('a binding lists its task or decorator as a dependency, its keyed scope and its hooks', async (t) => {
  const view = await inspecting()
  t.strictSame(view.getBinding(Worker).dependencies.map((dependency) => dependency === report), [true])
  t.equal(view.getBinding(Tx).dependencies[1], optional(jwt))
  t.equal(view.getBinding(Pool).scope, perTenant)
  t.strictSame(view.getBinding(Pool).dependencies, [])
  t.strictSame([Worker, Tx, Signer].map((key) => view.getBinding(key).hooks), [
    ['onReady', 'onStop'], ['onCommit', 'onRollback'], undefined
  ])
  t.strictSame([...view.getScopeBindings().keys()], ['singleton', 'request', 'transient', perTenant])
})

t.test('the JSON has them all', async (t) => {
  const { nodes, edges } = (await inspecting()).toJSON()
  t.strictSame(nodes.map(({ id, source, ...rest }) => rest), [
    { name: 'TenantId', kind: 'seed', scope: 'request' },
    { name: 'Pool', kind: 'asyncFactory', scope: 'tenant', keyedBy: 'TenantId', hooks: ['onDispose'] },
    { name: 'Tx', kind: 'factory', scope: 'request', hooks: ['onCommit', 'onRollback'] },
    { name: 'Worker', kind: 'factory', scope: 'singleton', hooks: ['onReady', 'onStop'] },
    { name: 'Signer', kind: 'factory', scope: 'transient' },
    { name: "fastifyDecorator('jwt')", kind: 'fastifyDecorator' },
    { name: 'Cache', kind: 'absent' },
    { name: 'FASTIFY', kind: 'builtIn', scope: 'singleton' }
  ])
  t.strictSame(edges.map(({ from, to, via }) => `${nodes[from].name} [${via}] ${nodes[to].name}`), [
    'Pool [scopeId] TenantId',
    'Tx [] Pool',
    "Tx [optional] fastifyDecorator('jwt')",
    'Worker [task] Tx',
    'Worker [task,optional] Cache',
    'Worker [task,provider] Pool',
    "Signer [] fastifyDecorator('jwt')",
    "fastifyDecorator('jwt') [] FASTIFY"
  ])
})

t.test('why leads through a task, a keyed scope and a decorator of Fastify', async (t) => {
  const view = await inspecting()
  t.strictSame(view.why(TenantId), [['Worker', 'Pool', 'TenantId']])
  t.strictSame(view.why(FASTIFY).map((path) => path.join(' > ')), [
    "Worker > Tx > fastifyDecorator('jwt') > FASTIFY",
    "Signer > fastifyDecorator('jwt') > FASTIFY"
  ])
})

t.test("why does not give a child's decorator to the parent's users of the key", async (t) => {
  const root = await createInjector((binder) => {
    binder.bind(Pool).toValue(1)
    binder.bind(Tx).toFactory([Pool], nothing)
    binder.bind(Cache).toValue(2)
  })
  const child = await root.createChildInjector((binder) => binder.decorate(Pool, [Cache], (pool) => pool))
  t.strictSame(inspect(child).why(Cache), [['Pool', 'Cache']])
})

t.test('both pictures name them, and draw a task as a lazy arrow', async (t) => {
  const view = await inspecting()
  const svg = (await instance()).renderString(view.toDot(), { format: 'svg' })
  const words = [
    'async factory, in tenant, onDispose', 'factory, onCommit, onRollback', 'scope id', 'task, provider',
    'keyed scope', 'from Fastify'
  ]
  for (const picture of [svg, view.toMermaid()]) t.strictSame(words.filter((text) => !picture.includes(text)), [])
  t.match(view.toMermaid(), 'n3 -.->|"task"| n2')
})
