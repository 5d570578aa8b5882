/** The widest lists that the runtime is known to take. Each of these takes seconds. */
import { allOf, createInjector, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { onlyFault, rejection } from '../errors/caught.js'
import { never } from './watching.js'

const WIDTH = 150_000
const Item = token<number>('Item')
const failure = new Error('It failed')
const inOrder = (items: number[]) => items.length === WIDTH && items.every((item, index) => item === index)

function contributions (bind: (builder, index: number) => unknown) {
  return (binder) => {
    for (let index = 0; index < WIDTH; index++) bind(binder.multibind(Item), index)
  }
}

for (const scope of [Scopes.request, Scopes.transient, Scopes.singleton]) {
  t.test(`150,000 async ${scope} contributions are built in order, and disposed`, async (t) => {
    let open = 0
    const injector = await createInjector(contributions((builder, index) => {
      builder.toAsyncFactory([], async () => ++open && index).in(scope).onDispose(async () => { open-- })
    }), { startTimeout: Infinity })
    t.ok(inOrder(await injector.runInScope((job) => job.getAsync(allOf(Item)))))
    await injector.close()
    t.equal(open, 0)
  })
}

t.test('150,000 contributions commit, or roll back and fail in that', async (t) => {
  const committed = []
  const injector = await createInjector(contributions((builder, index) => {
    builder.toFactory([], () => index).in(Scopes.request)
      .onCommit((item) => committed.push(item)).onRollback(() => { throw failure })
  }))
  await injector.runInScope((job) => job.get(allOf(Item)))
  t.ok(inOrder(committed.reverse()))

  const scope = injector.createScope()
  scope.get(allOf(Item))
  const error = await rejection(scope.close())
  t.equal(error.errors.length, WIDTH)
  t.ok(error.message.length < 2000, 'the message does not name them all')
})

t.test('150,000 contributions that fail are one error, in a request and at the start', async (t) => {
  const fail = () => Promise.reject(failure)
  const failing = (scope) => contributions((builder) => builder.toAsyncFactory([], fail).in(scope))
  const injector = await createInjector(failing(Scopes.request))
  t.equal(await rejection(injector.runInScope((job) => job.getAsync(allOf(Item)))), failure)
  t.equal((await onlyFault(failing(Scopes.singleton), { startTimeout: Infinity })).cause, failure)
})

t.test('150,000 contributions that hang are one DI_START_TIMEOUT', async (t) => {
  const hanging = contributions((builder) => builder.toAsyncFactory([], () => never).asEagerSingleton())
  const fault = await onlyFault(hanging, { startTimeout: 0 })
  t.equal(fault.code, 'DI_START_TIMEOUT')
  t.ok(fault.message.length < 5000, 'the message does not name them all')
})

t.test('150,000 contributions get ready and stop', async (t) => {
  const counts = { ready: 0, stopped: 0 }
  const injector = await createInjector(contributions((builder, index) => {
    builder.toFactory([], () => index).onReady(async () => counts.ready++).onStop(async () => counts.stopped++)
  }), { startTimeout: Infinity, closeTimeout: Infinity })
  await injector.close()
  t.strictSame(counts, { ready: WIDTH, stopped: WIDTH })
})
