/** The forms of `injected` fit each place that Fastify has for them, and keep its inference. */
import type { Readable } from 'node:stream'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import Fastify, { type FastifyError, type FastifyRequest } from 'fastify'
import { injected, optional, type Dependency, type Injector, type ResolvedList } from 'fastify-injector'
import { Type } from 'typebox'
import { Cache, Clock, CurrentUser, Database, Miswired, type User } from './shop.js'
import { typeOf } from './type-of.js'

const app = Fastify()

// Hooks
export const guard = injected.hook([CurrentUser, optional(Cache)], async function (request, reply, ...services) {
  typeOf(services).is<[User, Cache | undefined]>()
  typeOf(this.injector).is<Injector>()
  if (services[0].id === 0) return reply.code(401).send()
})
const syncHook = injected.hook([Clock], (request, reply, clock) => { reply.header('x-now', clock.now()) })
app.addHook('onRequest', guard)
app.addHook('preValidation', guard)
app.addHook('preHandler', syncHook)
app.addHook('onResponse', syncHook)
app.addHook('onTimeout', syncHook)
app.addHook('onRequest', injected.hook([Clock], (request, reply, clock) => typeOf(clock).is<Clock>()))
app.get('/', { onRequest: guard, preHandler: [guard, syncHook], onResponse: syncHook }, () => 'guarded')
app.get('/', { preHandler: [injected.hook([Clock], (request, reply, clock) => typeOf(clock).is<Clock>())] }, () => '')
app.setNotFoundHandler({ preHandler: guard }, () => 'not found')
injected.hook([Clock], (request, reply, db: Database) => db) // TS2345 Property 'query' is missing
injected.hook([], (request, reply, done: () => void) => done()) // TS2345 too few arguments
injected.hook([Miswired], () => {}) // TS2322 but the constructor takes

Fastify({ http2: true }).addHook('onRequest', injected.hook([Clock], (request, reply, clock) => clock.now()))

// A guard that is written apart fits a route with generics or a type provider, and leaves its handler's types alone.
interface Rename { Params: { id: string }, Body: { name: string } }
const owns = injected.hook([CurrentUser], (request: FastifyRequest<Rename>, reply, user) => {
  typeOf(request.params.id).is<string>()
})
app.put<Rename>('/:id', { preHandler: [guard, owns] }, (request) => typeOf(request.body.name).is<string>())
app.withTypeProvider<TypeBoxTypeProvider>().post('/', {
  schema: { body: Type.Object({ quantity: Type.Number() }) },
  onRequest: guard,
  preHandler: injected.hook([Clock], (request, reply, clock) => typeOf(clock).is<Clock>())
}, injected([Database], (request) => typeOf(request.body).is<{ quantity: number }>()))

// Hooks with a payload
const stamp = injected.payloadHook([Clock], (request, reply, payload, clock) => {
  typeOf(payload).is<unknown>()
  typeOf(clock).is<Clock>()
})
const sign = injected.payloadHook([Clock], async (request, reply, payload: string, clock) => payload + clock.now())
app.addHook('preParsing', injected.payloadHook([], (request, reply, payload: Readable) => payload))
app.addHook('preSerialization', stamp)
app.addHook('onSend', sign)
app.get('/', { preParsing: stamp, preSerialization: [stamp], onSend: [stamp, sign] }, () => 'signed')
injected.payloadHook([Clock], (request, reply, payload, db: Database) => db) // TS2345 Property 'query' is missing

// Error handlers
export const sorry = injected.errorHandler([Clock], (error, request, reply, clock) => {
  typeOf(error).is<FastifyError>()
  return reply.code(error.statusCode ?? 500).send({ at: clock.now() })
})
app.setErrorHandler(sorry)
app.setErrorHandler(injected.errorHandler([], (error: RangeError) => error.message))
app.setErrorHandler(injected.errorHandler([Clock], (error, request, reply, clock) => [error.message, clock.now()]))
app.get('/', { errorHandler: sorry }, () => 'risky')
injected.errorHandler([Clock], (error, request, reply, db: Database) => error) // TS2345 Property 'query' is missing

// A user's own maker of guards
export function allowedIf<const Deps extends readonly Dependency[]> (
  deps: Deps, isAllowed: (user: User, ...services: ResolvedList<Deps>) => boolean
) {
  return injected.hook([CurrentUser, ...deps], (request, reply, user, ...services) => {
    if (!isAllowed(user, ...services)) reply.code(403).send()
  })
}
app.addHook('preHandler', allowedIf([Clock], (user, clock) => clock.now() > user.id))
