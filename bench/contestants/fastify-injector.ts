import {
  controllerOf, fieldOf, hasTenants, ROUTES, SEED, servicesOf, TENANT_ID, type Service, type Work
} from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, REFUSE_LOCKED, routeFunctions } from './source.js'

const BINDINGS_PER_MODULE = 100

// A release without `injected.hook` takes plain `injected` as an async hook, so `--against` can measure it too.
const SIGN_IN = `(injected.hook ?? injected)([Account], async (request, reply, account) => { ${REFUSE_LOCKED} })`

const TENANT_SCOPE = `const ${TENANT_ID} = token('${TENANT_ID}')
  const perTenant = keyedScope('tenant', ${TENANT_ID}, { maxIds: 20_000 })`

function keysOf (service: Service): string {
  return `[${service.dependencies.map((name) => name === SEED ? 'REQUEST' : name).join(', ')}]`
}

function target (service: Service): string {
  if (service.factory === undefined) return ''
  const method = service.factory.isAsync ? 'toAsyncFactory' : 'toFactory'
  return `.${method}(${keysOf(service)}, (${service.dependencies.map(fieldOf)}) => ${service.factory.expression})`
}

function endings (work: Work, service: Service): string {
  if (service.name !== 'Connection') return ''
  const release = '.onDispose((connection) => connection.release())'
  if (work.feature !== 'tenant') return release
  return `.onCommit((connection) => connection.commit()).onRollback((connection) => connection.rollback())${release}`
}

function binding (work: Work, service: Service): string {
  const scope = service.lifetime === 'tenant' ? 'perTenant' : `Scopes.${service.lifetime}`
  return `binder.bind(${service.name})${target(service)}.in(${scope})${endings(work, service)}`
}

/** The bindings are spread over modules, as a large application would have them. */
function modules (work: Work): string {
  const bindings = servicesOf(work).map((service) => binding(work, service))
  const sources: string[] = []
  while (bindings.length > 0) sources.push(`(binder) => {\n${bindings.splice(0, BINDINGS_PER_MODULE).join('\n')}\n}`)
  return `const modules = [${sources.join(',\n')}]`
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

/** Every route calls one function. It takes its key from a list, so that inlining cannot specialize it for one key. */
function oneFunction (work: Work): string {
  return `const keys = [${ROUTES.map(controllerOf).join(', ')}]
    let turn = -1
    function serve (request) {
      turn = (turn + 1) % ${ROUTES.length}
      ${requestBody(work, 'keys[turn]')}
    }
    ${routeFunctions(work, () => 'serve(request)')}`
}

// State that an injector sets up on first use grows only if the bindings are used.
function useEveryBinding (work: Work): string {
  return `for (const key of [${servicesOf(work).map(({ name }) => name).join(', ')}]) {
    const scope = injector.createScope()
    scope.seed(REQUEST, { headers: { 'x-user': '', 'x-tenant': 'tenant-0' } })
    scope.get(key)
    await scope.close()
  }`
}

function withoutHttp (work: Work): string {
  const routes = work.feature === 'one-site'
    ? oneFunction(work)
    : routeFunctions(work, (controller) => requestBody(work, controller))
  return `const injector = await boot()
    ${work.bindings === undefined ? '' : useEveryBinding(work)}
    ${routes}`
}

function source (work: Work, handler: (controller: string) => string): string {
  const ambient = work.feature === 'ambient' ? 'ambient: true' : ''
  const logger = work.feature === 'debug' ? "logger: require('pino')({ level: 'debug' }, log)" : ''
  const plugins = `app.register(diPlugin, { modules, ${ambient} })`
  return `
    const {
      createInjector, currentInjector, diPlugin, injected, keyedScope, REQUEST, Scopes, token
    } = require(PACKAGE_FOLDER)
    ${hasTenants(work) ? TENANT_SCOPE : ''}
    ${classes(work, { members: (service) => service.factory ? '' : `static inject = ${keysOf(service)}` })}
    ${modules(work)}
    export const boot = () => createInjector(modules, { ${ambient || logger} })
    export async function start () {
      ${work.transport === 'http' ? fastifyServer(work, { plugins, signIn: SIGN_IN, handler }) : withoutHttp(work)}
    }`
}

export const fastifyInjector: Contestant = {
  packages: [],
  mode: 'The built package with its defaults: `createScope()`, `seed`, `get`, `close()`. Over HTTP, the plugin',
  source: (work) => source(work, (controller) =>
    `async (request) => keep(${lookUp(work, 'request.injector', controller)}).answer()`)
}

export const fastifyInjectorInjected: Contestant = {
  ...fastifyInjector,
  source: (work) => source(work, (controller) =>
    `injected([${controller}], async (request, reply, controller) => keep(controller).answer())`)
}
