// An application in plain JavaScript, whose parts may each come from another way of loading the package.
const Fastify = require('fastify')

exports.plainApp = function ({ plugin, token, provider, Scopes, REQUEST, injected }) {
  const Word = token('Word')

  class Visits {
    static scope = Scopes.singleton
    static inject = []
    count = 0
  }

  class Greeter {
    static scope = Scopes.request
    static inject = [provider(Word), REQUEST, Visits]
    constructor (word, request, visits) {
      this.greeting = `${word.get()} ${request.url}, visit ${++visits.count}`.toUpperCase()
    }
  }

  const app = Fastify()
  app.register(plugin, [(binder) => { binder.bind(Word).toValue('hello') }])
  app.get('/a', async (request) => request.injector.get(Greeter).greeting)
  app.get('/b', injected([Greeter], async (_request, _reply, greeter) => greeter.greeting))
  return app
}
