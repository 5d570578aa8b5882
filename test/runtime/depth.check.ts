/** A chain as long as the graph allows must fit on the stack, whatever its links are. */
import { createInjector, keyedScope, Scopes, token } from 'fastify-injector'
import t from 'tap'
import { rejection } from '../errors/caught.js'
import { USES } from './uses.js'

/** The id of a keyed scope counts as one more link, and the limit is 1,000. */
const DEPTH = 999
const TenantId = token<string>('TenantId')
const perTenant = keyedScope('tenant', TenantId)
const links = Array.from({ length: DEPTH }, (_, index) => token<number>(`Link${index}`))
const failure = new Error('The first link failed')

/** Each link gives its own height, and `finish` states its scope and its hooks. */
function chain (form: string, finish: (builder) => unknown, first = () => 1) {
  return (binder) => {
    binder.bind(TenantId).toValue('a')
    // The top is bound first, so that a start has to go all the way down.
    for (let index = DEPTH - 1; index > 0; index--) {
      finish(binder.bind(links[index])[form]([links[index - 1]], (below) => below + 1))
    }
    finish(binder.bind(links[0])[form]([], first))
  }
}

const countingDown = links.map((_, index) => DEPTH - index).join()

for (const form of ['toFactory', 'toAsyncFactory']) {
  for (const scope of [Scopes.request, Scopes.transient, Scopes.singleton, perTenant]) {
    t.test(`the longest chain of ${scope} bindings with ${form} is built, and disposed from the top`, async (t) => {
      const disposed = []
      const injector = await createInjector(chain(form, (builder) => {
        builder.in(scope).onDispose(async (height) => disposed.push(height))
      }))
      for (const use of USES) t.equal(await injector.runInScope((job) => job.getAsync(links.at(-1))), DEPTH, use)
      await injector.close()
      t.equal(disposed.slice(-DEPTH).join(), countingDown)
    })

    if (scope === Scopes.singleton) continue
    t.test(`a failure under the longest chain of ${scope} bindings with ${form} arrives unchanged`, async (t) => {
      const fail = (): any => { if (form === 'toFactory') throw failure; else return Promise.reject(failure) }
      const injector = await createInjector(chain(form, (builder) => builder.in(scope), fail))
      for (const use of USES) {
        t.equal(await rejection(injector.runInScope((job) => job.getAsync(links.at(-1)))), failure, use)
      }
    })
  }
}

t.test('the longest chain starts and gets ready from the bottom, and stops from the top', async (t) => {
  const [started, ready, stopped] = [[], [], []]
  const injector = await createInjector(chain('toFactory', (builder) => builder
    .onStart((height) => started.unshift(height))
    .onReady((height) => ready.unshift(height))
    .onStop((height) => stopped.push(height))))
  await injector.close()
  t.strictSame([started.join(), ready.join(), stopped.join()], Array(3).fill(countingDown))
})
