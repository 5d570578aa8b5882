import { Injector, keyedScope, Scopes, token, type KeyedScopeOptions } from 'fastify-injector'
import { watchedInjector } from './watching.js'

export const TenantId = token<any>('TenantId')
export const Directory = token<any>('Directory')
export const Pool = token<any>('Pool')
export const Tx = token<any>('Tx')

interface Setting extends KeyedScopeOptions {
  /** Runs inside the factory of each pool. */
  opening?: (id: unknown) => unknown
  /** What the disposers do, by their entry in `steps`. */
  disposing?: Record<string, (value: any) => unknown>
  bindId?: (binder) => unknown
  more?: (binder, parts: { perTenant, told: (name: string) => (value: any) => unknown }) => unknown
  options?: object
}

/**
 * An injector with a singleton directory, a pool for each tenant and a transaction for each request. A pool is named
 * after its id and its number, as `a1`, and `steps` has the disposals, as `Tx a1`, `Pool a1` and `Directory`.
 */
export async function openTenants ({ opening, disposing, bindId, more, options, ...limits }: Setting = {}) {
  const perTenant = keyedScope('tenant', TenantId, limits)
  const steps: string[] = []
  const counts = new Map<string, number>()
  const told = (name: string) => (value) => {
    const step = `${name} ${value.name ?? ''}`.trim()
    steps.push(step)
    return disposing?.[step]?.(value)
  }

  async function openPool (id, own) {
    const count = (counts.get(String(id)) ?? 0) + 1
    counts.set(String(id), count)
    await opening?.(id)
    return { name: `${id}${count}`, own }
  }

  const watched = await watchedInjector((binder) => {
    if (bindId === undefined) binder.bind(TenantId).toSeed()
    else bindId(binder)
    binder.bind(Directory).toValue({}).onDispose(told('Directory'))
    binder.bind(Pool).toAsyncFactory([TenantId, Injector, Directory], openPool).in(perTenant).onDispose(told('Pool'))
    binder.bind(Tx).toFactory([Pool], ({ name }) => ({ name })).in(Scopes.request).onDispose(told('Tx'))
    more?.(binder, { perTenant, told })
  }, options)

  /** Opens a scope that the test must close. */
  function enter (id: unknown, injector = watched.injector) {
    const scope = injector.createScope()
    scope.seed(TenantId, id)
    return scope
  }

  /** Runs one whole request, which gives what it got for the dependency. */
  function request (id: unknown, dependency: any = Pool, injector = watched.injector): Promise<any> {
    return injector.runInScope((scope) => {
      scope.seed(TenantId, id)
      return scope.getAsync(dependency)
    })
  }

  const poolOf = async (id: unknown, injector = watched.injector) => (await request(id, Pool, injector)).name
  return { ...watched, perTenant, steps, told, enter, request, poolOf }
}
