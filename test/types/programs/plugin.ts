/** The plugin, and Fastify's own inference through `injected`. */
import type { Http2ServerRequest } from 'node:http2'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify, { type FastifyPluginAsync, type FastifyReply, type FastifyRequest } from 'fastify'
import byDefault, {
  diPlugin, injected, optional, type Binder, type Injector, type RequestInjector
} from 'fastify-injector'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import { Type } from 'typebox'
import { z } from 'zod'
import { Cache, Clock, Database, Orders, Port, Verbose } from './shop.js'
import { typeOf } from './type-of.js'

const app = Fastify()
function shop (binder: Binder): void { binder.bind(Database) }
const fixed = [shop] as const

typeOf(byDefault).is<typeof diPlugin>()
app.register(diPlugin)
app.register(diPlugin, [shop])
app.register(diPlugin, fixed)
app.register(diPlugin, [(binder) => binder.bind(Port).toValue(80)])
app.register(diPlugin, { modules: [(binder) => binder.bind(Port).toValue(80)] })
app.register(diPlugin, {
  modules: fixed,
  overrides: [shop],
  stage: 'development',
  ambient: true,
  strict: true,
  abortGrace: 1,
  logger: app.log
})
app.register(diPlugin, { modules: [shop], abortGrace: undefined, closeTimeout: undefined })
Fastify({ http2: true }).register(diPlugin, [shop])
app.withTypeProvider<ZodTypeProvider>().register(diPlugin, [shop])
app.register(diPlugin, [Database]) // TS2769 typeof Database
app.register(diPlugin, [async () => {}]) // TS2769 Promise<void>
app.register(diPlugin, { module: [shop] }) // TS2769 'module' does not exist
app.register(diPlugin, { modules: [shop], stage: 'test' }) // TS2769 Type '"test"'
app.register(diPlugin, { modules: [shop], abortGrace: '1s' }) // TS2769 Type 'string' is not assignable to type 'number'
app.register(diPlugin, shop) // TS2769 (binder: Binder) => void

typeOf(app.injector).is<Injector>()
app.addHook('onRequest', async (request) => typeOf(request.injector).is<RequestInjector>())
app.setErrorHandler((_error, request) => typeOf(request.injector.get(Orders)).is<Orders>())
app.injector = app.injector.createScope() // TS2540 read-only property

app.get('/', injected([Orders, optional(Cache), Verbose], function (request, reply, ...services) {
  typeOf(services).is<[Orders, Cache | undefined, boolean]>()
  typeOf(request.body).is<unknown>()
  typeOf(this.injector).is<Injector>()
  reply.code(204).send()
}))
app.get('/', injected([], async () => 'nothing needed'))
app.get('/', injected([Clock], (request, reply, db: Database) => db)) // TS2345 Property 'query' is missing
app.get('/', injected([Clock], (request, reply, clock: Clock, db: Database) => db)) // TS2345 too few arguments
app.get('/', injected(['Clock'], () => {})) // TS2322 Type 'string'

// Route generics, in each way that Fastify takes a handler
interface Rename { Params: { id: string }, Body: { name: string }, Reply: { renamed: boolean } }
app.put<Rename>('/:id', injected([Database], async (request, reply, db) => {
  typeOf([request.params, request.body, db] as const).is<readonly [{ id: string }, { name: string }, Database]>()
  reply.send({ renamed: 'yes' }) // TS2322 Type 'string' is not assignable to type 'boolean'
  return { renamed: true }
}))
app.put<Rename>('/:id', { bodyLimit: 1 }, injected([], (request) => typeOf(request.params.id).is<string>()))
app.put<Rename>('/:id', {
  handler: injected([], (request: FastifyRequest<Rename>) => ({ renamed: request.params.id !== '' }))
})
app.route<Rename>({
  method: 'PUT',
  url: '/:id',
  handler: injected([], (request) => typeOf(request.body.name).is<string>())
})
// TS2322 Type 'string' is not assignable to type 'boolean'
app.put<Rename>('/:id', injected([], async () => ({ renamed: 'yes' })))
app.setNotFoundHandler(injected([Clock], (request, reply, clock) => reply.code(404).send(clock.now())))
Fastify({ http2: true }).get('/', injected([], (request) => typeOf(request.raw).is<Http2ServerRequest>()))

const apart = injected([Database], async (request: FastifyRequest<Rename>, reply: FastifyReply<Rename>, db) => ({
  renamed: db.query(request.body.name).length > 0
}))
const apartWithRequestOnly = injected(
  [Database], async (request: FastifyRequest<{ Params: { id: string } }>, reply, db) => db.query(request.params.id)
)
const apartWithPlainReply = injected(
  [Database],
  async (request: FastifyRequest<{ Params: { id: string } }>, reply: FastifyReply, db) => db.query(request.params.id)
)
app.put('/:id', apart)
app.get('/:id', apartWithRequestOnly)
app.get('/:id', apartWithPlainReply)

// Type providers
const typeBoxSchema = {
  body: Type.Object({ quantity: Type.Number() }),
  response: { 200: Type.Object({ ok: Type.Boolean() }) }
}
const typeBox = app.withTypeProvider<TypeBoxTypeProvider>()
typeBox.post('/', { schema: typeBoxSchema }, injected([Orders], async (request, reply, orders) => {
  typeOf(request.body).is<{ quantity: number }>()
  typeOf(orders).is<Orders>()
  reply.send({ ok: 1 }) // TS2322 Type 'number' is not assignable to type 'boolean'
  return { ok: true }
}))
// TS2322 Type 'number' is not assignable to type 'boolean'
typeBox.post('/', { schema: typeBoxSchema }, injected([], async () => ({ ok: 1 })))
typeBox.get('/', {
  schema: { querystring: Type.Object({ page: Type.Number() }) },
  handler: injected([], (request) => typeOf(request.query.page).is<number>())
})

const zod = app.withTypeProvider<ZodTypeProvider>()
zod.post('/:id', {
  schema: {
    params: z.object({ id: z.coerce.number() }),
    response: { 200: z.object({ state: z.enum(['new', 'paid']) }) }
  }
}, injected([Orders], async (request, reply, orders) => {
  typeOf(request.params).is<{ id: number }>()
  typeOf(orders).is<Orders>()
  typeOf(request.params.name) // TS2339 Property 'name' does not exist
  return { state: 'paid' as const }
}))
zod.route({
  method: 'POST',
  url: '/',
  schema: { body: z.object({ note: z.string() }) },
  handler: injected([], (request) => typeOf(request.body).is<{ note: string }>())
})

export const routes: FastifyPluginAsync = async (instance) => {
  instance.register(diPlugin, [shop])
  instance.get('/', injected([Clock], (request, reply, clock) => clock.now()))
}
