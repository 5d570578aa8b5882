import Fastify from 'fastify'
import { diPlugin, injected, optional, token } from 'fastify-injector'
import t from 'tap'
import { binds, failureOf } from '../modules/wiring.js'

const Tenant = token<string>('Tenant')

/** An app whose root has a guard, and in which only the routes under /shop can have a tenant. */
function guardedBy (dependency) {
  const app = Fastify()
  app.register(diPlugin)
  app.addHook('onRequest', injected.hook([dependency], () => {}))
  app.get('/health', async () => 'ok')
  for (const [prefix, modules] of [['/shop', [binds(Tenant, 'acme')]], ['/admin', []]] as const) {
    app.register(async (nested) => {
      await nested.register(diPlugin, { modules })
      nested.get('/', async () => 'ok')
    }, { prefix })
  }
  return app
}

t.test("a parent's hook that needs a nested registration's key is one fault, whose advice works", async (t) => {
  const { errors } = await failureOf(guardedBy(Tenant).ready())
  t.strictSame(errors.map(({ code }) => code), ['DI_MISSING_BINDING'])
  t.match(errors[0].message, /only in a nested registration.*optional\(Tenant\).*an enclosing plugin/s)

  const mended = guardedBy(optional(Tenant))
  t.teardown(() => mended.close())
  t.equal((await mended.inject('/health')).statusCode, 200)
})
