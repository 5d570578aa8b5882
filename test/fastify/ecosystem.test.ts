/** The packages that users register beside this one. WebSockets are among the endings. */
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import autoload from '@fastify/autoload'
import jwt from '@fastify/jwt'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import swagger from '@fastify/swagger'
import { Type, type TypeBoxTypeProvider } from '@fastify/type-provider-typebox'
import websocket from '@fastify/websocket'
import { diPlugin, injected, REQUEST, Scopes, token } from 'fastify-injector'
import { serializerCompiler, validatorCompiler, type ZodTypeProvider } from 'fastify-type-provider-zod'
import t from 'tap'
import { z } from 'zod'
import { Client } from './endings/client.js'
import { Probe, Resource } from './endings/probe.js'
import { testEachFastify } from './versions.js'
import { deferred, within } from './waiting.js'

const Greeting = token<string>('Greeting')
const greetings = (binder) => binder.bind(Greeting).toValue('hello')
const greet = injected([Greeting], (_request, _reply, greeting) => greeting)
const disposals = (probe: Probe) => probe.resources.map((resource) => resource.disposals)

testEachFastify(t, '@fastify/autoload loads the plugin, a nested one and injected routes', async (t, Fastify) => {
  const dir = t.testdir()
  const files = {
    'plugins/di.cjs': `module.exports = (app, { diPlugin, root }) => app.register(diPlugin, root).after()
      module.exports[Symbol.for('skip-override')] = true`,
    'routes/public/index.cjs': 'module.exports = async (app, { greet }) => { app.get("/", greet) }',
    'routes/admin/index.cjs': `module.exports = async (app, { diPlugin, admin, showRole }) => {
      app.register(diPlugin, admin).get('/', showRole)
    }`
  }
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true })
    writeFileSync(join(dir, name), text)
  }
  const Role = token<string>('Role')
  const showRole = injected([Greeting, Role], (_request, _reply, greeting, role) => `${greeting} ${role}`)
  const options = {
    diPlugin,
    greet,
    showRole,
    root: [greetings],
    admin: [(binder) => binder.bind(Role).toValue('admin')]
  }

  const app = Fastify()
    .register(autoload, { dir: join(dir, 'plugins'), options })
    .register(autoload, { dir: join(dir, 'routes'), options })
  t.equal((await app.inject('/public')).body, 'hello')
  t.equal((await app.inject('/admin')).body, 'hello admin')
})

testEachFastify(t, '@fastify/swagger documents an injected route', async (t, Fastify) => {
  const app = await Fastify().register(swagger, { openapi: {} }).register(diPlugin, [greetings])
  app.get('/greeting', { schema: { summary: 'Greets', response: { 200: { type: 'string' } } } }, greet)
  t.equal((await app.inject('/greeting')).body, 'hello')
  t.equal(app.swagger().paths?.['/greeting']?.get?.summary, 'Greets')
})

testEachFastify(t, '@fastify/multipart: an upload keeps its services, finished or abandoned', async (t, Fastify) => {
  const probe = new Probe(false)
  const app = Fastify().register(multipart).register(diPlugin, { modules: [probe.module], ambient: true })
  const uploads: string[] = []
  app.post('/', injected([Resource], async (request) => {
    const file = await request.file()
    if (request.url.endsWith('?abandoned')) probe.arrived.resolve()
    uploads.push(await file!.toBuffer().then(String, () => 'failed'))
    return probe.work(request)
  }))
  await app.listen({ port: 0, host: '127.0.0.1' })

  const client = new Client(app, probe)
  const type = 'multipart/form-data; boundary=b'
  const start = '--b\r\ncontent-disposition: form-data; name="f"; filename="f.txt"\r\n\r\ncontent'
  t.equal(await client.ask({ type, body: `${start}\r\n--b--\r\n` }), 200)
  await client.leave({ path: '/?abandoned', type, body: start, length: 1000 })
  await within(app.close(), 'app.close()')
  t.same(uploads, ['content', 'failed'])
  t.same(probe.faults, [])
  t.same(disposals(probe), [1, 1])
})

testEachFastify(t, '@fastify/jwt verifies inside a factory, and its 401 stays a 401', async (t, Fastify) => {
  const Claims = token<{ name: string }>('Claims')
  const app = Fastify().register(jwt, { secret: 'only for this test' })
  app.register(diPlugin, [
    (binder) => binder.bind(Claims).toAsyncFactory([REQUEST], (request) => request.jwtVerify()).in(Scopes.request)
  ])
  app.get('/', injected([Claims], (_request, _reply, claims) => claims.name))
  await app.ready()
  t.equal((await app.inject({
    url: '/',
    headers: { authorization: `Bearer ${app.jwt.sign({ name: 'caller' })}` }
  })).body, 'caller')
  t.equal((await app.inject('/')).statusCode, 401)
})

testEachFastify(t, '@fastify/rate-limit can key on a service, which a 429 disposes too', async (t, Fastify) => {
  const probe = new Probe(false)
  const app = Fastify()
  await app.register(rateLimit, {
    max: 1,
    timeWindow: 100_000,
    keyGenerator: (request) => {
      probe.use(request)
      return 'everyone'
    }
  })
  app.register(diPlugin, [probe.module, greetings]).get('/', greet)
  t.same([(await app.inject('/')).statusCode, (await app.inject('/')).statusCode], [200, 429])
  await app.close()
  t.same(probe.faults, [])
  t.same(disposals(probe), [1, 1])
})

testEachFastify(t, '@fastify/websocket: a route serves injected HTTP and a held socket', async (t, Fastify) => {
  const probe = new Probe(false)
  const connected = deferred<any>()
  const app = await Fastify().register(websocket).register(diPlugin, [probe.module, greetings])
  app.route({
    method: 'GET',
    url: '/',
    handler: greet,
    wsHandler (socket, request) {
      request.injector.hold(probe.outlast(request))
      connected.resolve(socket)
    }
  })
  t.equal((await app.inject('/')).body, 'hello')

  const socket = await app.injectWS('/')
  for (const end of [socket, await connected]) end.terminate()
  probe.gone.resolve()
  await within(app.close(), 'app.close()')
  t.same(probe.faults, [])
  t.same(disposals(probe), [1])
})

testEachFastify(t, 'TypeBox and zod validate and serialize round an injected handler', async (t, Fastify) => {
  const handler = injected([Greeting], (request, _reply, greeting) => ({
    text: `${greeting} ${(request.body as any).name}`,
    secret: 'dropped'
  }))
  const typeBox = Fastify().register(diPlugin, [greetings]).withTypeProvider<TypeBoxTypeProvider>()
    .post('/', {
      schema: {
        body: Type.Object({ name: Type.String() }),
        response: { 200: Type.Object({ text: Type.String() }) }
      }
    }, handler)
  const zod = Fastify().register(diPlugin, [greetings])
    .setValidatorCompiler(validatorCompiler)
    .setSerializerCompiler(serializerCompiler)
    .withTypeProvider<ZodTypeProvider>()
    .post('/', {
      schema: {
        body: z.object({ name: z.string() }),
        response: { 200: z.object({ text: z.string() }) }
      }
    }, handler)
  for (const app of [typeBox, zod]) {
    t.same((await app.inject({ method: 'POST', url: '/', body: { name: 'you' } })).json(), { text: 'hello you' })
    t.equal((await app.inject({ method: 'POST', url: '/', body: {} })).statusCode, 400)
  }
})
