/** An application whose objects take their time, fail now and then, and use their dependencies until they are gone. */
import { keyedScope, privateModule, provider, Scopes, task, token, type Scope } from 'fastify-injector'
import type { Ledger, Thing } from './ledger.js'
import type { Story } from './story.js'

const NAMES = ['User', 'TenantId', 'Anchor', 'Pool', 'Socket', 'Cache', 'Index', 'Hidden', 'Tx', 'Report']
export const keys = Object.fromEntries(NAMES.map((name) => [name, token<any>(name)]))
const { User, TenantId, Anchor, Pool, Socket, Cache, Index, Hidden, Tx, Report } = keys

export const ON_PURPOSE = new Error('On purpose')

export function sleep (ms: number): Promise<void> | undefined {
  return ms === 0 ? undefined : new Promise((resolve) => setTimeout(resolve, ms))
}

export function applicationOf ({ maxIds, idleTimeout, fates }: Story, ledger: Ledger) {
  const perTenant = keyedScope('tenant', TenantId, { maxIds, idleTimeout })
  let turn = 0

  async function meetFate (needs: Thing[], user: string): Promise<void> {
    const { time, fails } = fates[turn++ % fates.length]
    const use = () => needs.forEach((need) => ledger.use([need], need.generation.tenant, user))
    use()
    await sleep(time)
    use()
    if (fails) throw ON_PURPOSE
  }

  const disposer = (scope: Scope) => (thing: Thing) => {
    thing.disposals++
    if (scope === perTenant) thing.generation.isDisposing = true
    return meetFate(thing.needs, `the disposer of ${thing.name}`)
  }

  /** `tools` are what it keeps besides its `needs`. */
  function bind (binder, key, scope: Scope, needs: unknown[], tools: unknown[] = []): void {
    binder.bind(key).toAsyncFactory([...needs, ...tools], async (...held) => {
      const needed = held.splice(0, needs.length)
      await meetFate(needed, `the factory of ${key.name}`)
      return Object.assign(ledger.make(key.name, needed), { tools: held })
    }).in(scope).onDispose(disposer(scope))
  }

  const chore = task([Tx], async ({ tenant, time }: any, tx) => {
    await sleep(time)
    ledger.use([tx], tenant, "a cache's task")
  })

  function root (binder): void {
    binder.bind(User).toSeed()
    binder.bind(TenantId).toAsyncFactory([User], async (user) => user).in(Scopes.request)
    // Every keyed object needs this first, so it is built just as its id opens.
    binder.bind(Anchor).toFactory([TenantId], (id) => ledger.open(id)).in(perTenant).onDispose(disposer(perTenant))
    bind(binder, Pool, perTenant, [Anchor])
    bind(binder, Socket, Scopes.transient, [Anchor, Pool])
    bind(binder, Cache, perTenant, [Anchor, Socket, Socket], [chore, provider(Index)])
    bind(binder, Index, perTenant, [Anchor, Cache])
    bind(binder, Tx, Scopes.request, [Pool])
    binder.install(privateModule((hidden) => {
      bind(hidden, Hidden, perTenant, [Anchor, Pool])
      hidden.expose(Hidden)
    }))
  }

  const child = (binder) => bind(binder, Report, perTenant, [Anchor, Cache, Socket])
  return { perTenant, root, child }
}
