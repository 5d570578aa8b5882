import { ASYNC_SERVICE, DISPOSABLE_SERVICE, fieldOf, SEED, servicesOf, type Service, type Work } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, lines, routeFunctions } from './source.js'

/** The `new` calls of one request, in a straight line, ending with the controller in a constant. */
function newCalls (work: Work, controller: string): string {
  const services = new Map(servicesOf(work).map((service) => [service.name, service]))
  const statements: string[] = []
  const built = new Set<string>()

  function build (name: string): string {
    if (name === SEED) return 'request'
    const { lifetime, dependencies } = services.get(name) as Service
    if (lifetime === 'singleton' || built.has(name)) return fieldOf(name)

    const parameters = dependencies.map(build).join(', ')
    const constant = lifetime === 'transient' ? fieldOf(name) + statements.length : fieldOf(name)
    const create = work.feature === 'async' && name === ASYNC_SERVICE ? 'await load' : `new ${name}`
    statements.push(`const ${constant} = ${create}(${parameters})`)
    if (work.feature === 'debug') {
      statements.push(`logger.debug({ di: { event: 'construct', key: '${name}', scope: '${lifetime}' } }, 'Built ${name}')`)
    }
    if (lifetime === 'request') built.add(name)
    return constant
  }

  build(controller)
  return statements.join('\n')
}

function requestBody (work: Work, controller: string): string {
  const body = `${newCalls(work, controller)}\nkeep(${fieldOf(controller)})`
  if (work.feature === 'disposable') return `${body}\n${fieldOf(DISPOSABLE_SERVICE)}[Symbol.dispose]()`
  if (work.feature === 'ambient') return `await storage.run(request, async () => { const request = storage.getStore()\n${body} })`
  return body
}

export const hand: Contestant = {
  packages: [],
  mode: 'The `new` calls in a straight line, with no scope to open or close',
  source: (work) => `
    import { AsyncLocalStorage } from 'node:async_hooks'
    ${classes(work)}
    ${lines(servicesOf(work).filter(({ lifetime }) => lifetime === 'singleton'), ({ name, dependencies }) =>
      `const ${fieldOf(name)} = new ${name}(${dependencies.map(fieldOf).join(', ')})`)}
    ${work.feature === 'async' ? `const load = async (context, cache) => new ${ASYNC_SERVICE}(context, cache)` : ''}
    ${work.feature === 'ambient' ? 'const storage = new AsyncLocalStorage()' : ''}
    ${work.feature === 'debug' ? "const logger = require('pino')({ level: 'debug' }, log)" : ''}
    export async function start () {
      ${work.transport === 'http'
        ? fastifyServer(work, '', (controller) => `async (request) => { ${newCalls(work, controller)}\nreturn keep(${fieldOf(controller)}).answer() }`)
        : routeFunctions(work, (controller) => requestBody(work, controller))}
    }`
}
