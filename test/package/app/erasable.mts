// Only syntax that Node can strip: no decorators and no parameter properties.
import Fastify, { type FastifyRequest } from 'fastify'
import { diPlugin, injected, REQUEST, Scopes } from 'fastify-injector'
import { expectGreetings } from './expect-greetings.cjs'

class Visits {
  static scope = Scopes.singleton
  static inject = [] as const
  count = 0
}

class Greeter {
  static scope = Scopes.request
  static inject = [REQUEST, Visits] as const
  readonly greeting: string

  constructor (request: FastifyRequest, visits: Visits) {
    this.greeting = `hello ${request.url}, visit ${++visits.count}`.toUpperCase()
  }
}

const app = Fastify()
app.register(diPlugin, [])
app.get('/:name', injected([Greeter], async (_request, _reply, greeter) => greeter.greeting))
await expectGreetings(app)
