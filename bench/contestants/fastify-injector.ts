import { ASYNC_SERVICE, SEED, servicesOf, type Service, type Work } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, lines, routeFunctions } from './source.js'

function keysOf (service: Service): string {
  return `[${service.dependencies.map((name) => name === SEED ? 'REQUEST' : name).join(', ')}]`
}

function binding (work: Work, service: Service): string {
  const target = work.feature === 'async' && service.name === ASYNC_SERVICE
    ? `.toAsyncFactory(${keysOf(service)}, async (context, cache) => new ${service.name}(context, cache))`
    : ''
  return `binder.bind(${service.name})${target}.in(Scopes.${service.lifetime})`
}

/** A hundred bindings to a module, as a large application would have them. */
function modules (work: Work): string {
  const services = servicesOf(work)
  const groups = Array.from({ length: Math.ceil(services.length / 100) }, (_, index) => services.slice(index * 100, index * 100 + 100))
  return `const modules = [${lines(groups, (group) => `(binder) => {\n${lines(group, (service) => binding(work, service))}\n},`)}]`
}

function lookUp (work: Work, injector: string, controller: string): string {
  if (work.feature === 'async') return `await ${injector}.getAsync(${controller})`
  return `${work.feature === 'ambient' ? 'currentInjector()' : injector}.get(${controller})`
}

function requestBody (work: Work, controller: string): string {
  const body = `scope.seed(REQUEST, request)\nkeep(${lookUp(work, 'scope', controller)})`
  return work.feature === 'ambient'
    ? `await injector.runInScope(async (scope) => { ${body} })`
    : `const scope = injector.createScope()\n${body}\nscope.close()`
}

// State that an injector sets up on first use grows only if the bindings are used.
function useEveryBinding (work: Work): string {
  return `for (const key of [${servicesOf(work).map(({ name }) => name).join(', ')}]) {
    const scope = injector.createScope()
    scope.seed(REQUEST, { headers: { 'x-user': '' } })
    scope.get(key)
    await scope.close()
  }`
}

function source (work: Work, handler: (controller: string) => string): string {
  const ambient = work.feature === 'ambient' ? 'ambient: true' : ''
  const logger = work.feature === 'debug' ? "logger: require('pino')({ level: 'debug' }, log)" : ''
  return `
    const { createInjector, currentInjector, diPlugin, injected, REQUEST, Scopes } = require('../../..')
    ${classes(work, { members: (service) => `static inject = ${keysOf(service)}` })}
    ${modules(work)}
    export const boot = () => createInjector(modules, { ${ambient || logger} })
    export async function start () {
      ${work.transport === 'http'
        ? fastifyServer(work, `app.register(diPlugin, { modules, ${ambient} })`, handler)
        : `const injector = await boot()
          ${work.bindings === undefined ? '' : useEveryBinding(work)}
          ${routeFunctions(work, (controller) => requestBody(work, controller))}`}
    }`
}

export const fastifyInjector: Contestant = {
  packages: [],
  mode: 'The built package with its defaults: `createScope()`, `seed`, `get`, `close()`. Over HTTP, the plugin',
  source: (work) => source(work, (controller) => `async (request) => keep(${lookUp(work, 'request.injector', controller)}).answer()`)
}

export const fastifyInjectorInjected: Contestant = {
  ...fastifyInjector,
  source: (work) => source(work, (controller) => `injected([${controller}], async (request, reply, controller) => keep(controller).answer())`)
}
