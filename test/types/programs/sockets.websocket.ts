/** @fastify/websocket adds overloads to every route method, so this file is compiled apart from the others. */
import type { Http2ServerRequest } from 'node:http2'
import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import '@fastify/websocket'
import Fastify, {
  type FastifyRequest, type RouteGenericInterface, type RouteHandler, type RouteHandlerMethod
} from 'fastify'
import { injected } from 'fastify-injector'
import { Type } from 'typebox'
import type { WebSocket } from 'ws'
import { Clock, Database } from './shop.js'
import { typeOf } from './type-of.js'

const app = Fastify()

app.get('/', { websocket: true }, injected.websocket([Clock], (socket, request, clock) => {
  typeOf(socket).is<WebSocket>()
  typeOf(clock).is<Clock>()
}))

interface Room { Params: { room: string } }
app.get<Room>('/:room', { websocket: true }, injected.websocket([], (socket, request) => {
  typeOf(request.params.room).is<string>()
}))

export const apart = injected.websocket([Clock], async (socket: WebSocket, request: FastifyRequest<Room>, clock) => {
  socket.send(`${request.params.room} ${clock.now()}`)
})
app.get('/:room', { websocket: true }, apart)

app.route({
  method: 'GET',
  url: '/',
  handler: injected([Clock], (request, reply, clock) => clock.now()),
  wsHandler: injected.websocket([Clock], (socket, request, clock) => socket.send(clock.now()))
})

// An ordinary route keeps its inference beside the new overloads.
app.get('/:room', injected([Database], (request: FastifyRequest<Room>, reply, db) => db.query(request.params.room)))
app.withTypeProvider<TypeBoxTypeProvider>().get('/', {
  schema: { querystring: Type.Object({ page: Type.Number() }) }
}, injected([], (request) => typeOf(request.query.page).is<number>()))
app.get<Room>('/:room', { bodyLimit: 1 }, injected([Database], (request, reply, db) => db.query(request.params.room)))

// With generics and no options, the compiler first tries the handler as the options of a WebSocket route.
interface Post extends Room { Body: { text: string }, Reply: { at: number } }
app.post<Post, { role: string }>('/:room', injected([Clock], async function (request, reply, clock) {
  typeOf(request.params.room).is<string>()
  typeOf(request.body).is<{ text: string }>()
  typeOf(request.routeOptions.config.role).is<string>()
  typeOf(clock).is<Clock>()
  reply.send({ at: 'noon' }) // TS2322 not assignable to type 'number'
  return { at: this.initialConfig.bodyLimit ?? 0 }
}))
app.post<Post>('/', injected([], async (request) => ({ at: request.body.txt }))) // TS2551 Did you mean 'text'
app.withTypeProvider<TypeBoxTypeProvider>().post<Post>('/', injected([], (request) => {
  typeOf(request.body).is<{ text: string }>()
}))
Fastify({ http2: true }).post<Post>('/', injected([], (request) => {
  typeOf(request.body).is<{ text: string }>()
  typeOf(request.raw).is<Http2ServerRequest>()
}))
injected() // TS2684 never
typeOf(injected([], () => {})).is<RouteHandlerMethod>()

export function routeOf<Route extends RouteGenericInterface> (): RouteHandler<Route> {
  return injected([], () => { throw new Error('A handler of a generic route is still a handler.') })
}

injected.websocket([Clock], (socket, request, db: Database) => db) // TS2345 Property 'query' is missing
