// Lists its dependencies, so it suits either decorator mode and needs no emitted metadata.
import Fastify, { type FastifyRequest } from 'fastify'
import diPlugin, {
  inject, injectable, injected, marker, provides, REQUEST, Scopes, token, type Binder
} from 'fastify-injector'
import { expectGreetings } from './expect-greetings.cjs'

export const Word = token<string>('Word')
export const loud = marker('loud')

@injectable({ scope: Scopes.singleton })
export class Visits {
  count = 0
}

@injectable({ scope: Scopes.request, inject: [REQUEST, Visits] })
export class Greeter {
  @inject(Word) word!: string
  readonly #visit: number

  constructor (private readonly request: FastifyRequest, visits: Visits) {
    this.#visit = ++visits.count
  }

  @loud()
  greet (): string {
    return `${this.word} ${this.request.url}, visit ${this.#visit}`
  }
}

class Greetings {
  configure (binder: Binder): void {
    binder.intercept(loud, [], (call) => String(call.proceed()).toUpperCase())
  }

  @provides(Word)
  word (): string {
    return 'hello'
  }
}

const app = Fastify()
app.register(diPlugin, [Greetings])
app.get('/a', async (request) => request.injector.get(Greeter).greet())
app.get('/b', injected([Greeter], async (_request, _reply, greeter) => greeter.greet()))
expectGreetings(app)
