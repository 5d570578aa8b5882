// Lists no dependencies: they come from the parameter types that tsc emits.
import Fastify, { type FastifyRequest } from 'fastify'
import { diPlugin, inject, injectable, injected, REQUEST, Scopes } from 'fastify-injector'
import { expectGreetings } from './expect-greetings.cjs'

@injectable({ scope: Scopes.singleton })
class Visits {
  count = 0
}

@injectable({ scope: Scopes.request })
class Greeter {
  readonly greeting: string

  constructor (visits: Visits, @inject(REQUEST) request: FastifyRequest) {
    this.greeting = `hello ${request.url}, visit ${++visits.count}`.toUpperCase()
  }
}

const app = Fastify()
app.register(diPlugin, [])
app.get('/:name', injected([Greeter], async (_request, _reply, greeter) => greeter.greeting))
expectGreetings(app)
