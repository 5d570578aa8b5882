import { DISPOSABLE_SERVICE, fieldOf, isTypical, SEED, servicesOf, type Service, type Work } from '../application.js'
import type { Contestant } from './contestant.js'
import { classes, fastifyServer, lines, routeFunctions, SIGN_IN_BY_HAND } from './source.js'

/** The services that the code around the `new` calls provides, each in a constant of its own name. */
const PROVIDED = ['Account', 'Pool', 'Connection']

/** The `new` calls of one request, in a straight line, ending with the controller in a constant. */
function newCalls (work: Work, controller: string): string {
  const services = new Map(servicesOf(work).map((service) => [service.name, service]))
  const statements: string[] = []
  const built = new Set(PROVIDED)

  function build (name: string): string {
    if (name === SEED) return 'request'
    const { lifetime, dependencies, factory } = services.get(name) as Service
    if (lifetime === 'singleton' || built.has(name)) return fieldOf(name)

    const parameters = dependencies.map(build).join(', ')
    const constant = lifetime === 'transient' ? fieldOf(name) + statements.length : fieldOf(name)
    const value = factory === undefined ? `new ${name}(${parameters})` : `await ${factory.expression}`
    statements.push(`const ${constant} = ${value}`)
    if (work.feature === 'debug') {
      const fields = `{ di: { event: 'construct', key: '${name}', scope: '${lifetime}' } }`
      statements.push(`logger.debug(${fields}, 'Built ${name}')`)
    }
    if (lifetime === 'request') built.add(name)
    return constant
  }

  build(controller)
  return statements.join('\n')
}

function requestBody (work: Work, controller: string): string {
  const body = `${newCalls(work, controller)}\nkeep(${fieldOf(controller)})`
  switch (work.feature) {
    case 'disposable':
      return `${body}\n${fieldOf(DISPOSABLE_SERVICE)}[Symbol.dispose]()`
    case 'ambient':
      return `await storage.run(request, async () => { const request = storage.getStore()\n${body} })`
    case 'keyed':
      return `const tenantId = request.headers['x-tenant']
        let pool = tenants.get(tenantId)
        if (pool === undefined) tenants.set(tenantId, pool = new Pool(tenantId, config))
        ${body}`
    default:
      return body
  }
}

/** A tenant's users and last use are recorded, since a program needs both to close an idle pool safely. */
function inTransaction (body: string): string {
  return `const tenantId = account.incoming.headers['x-tenant']
    const tenant = tenants.get(tenantId) ?? await openTenant(tenantId)
    tenant.users++
    try {
      const connection = await tenant.pool.borrow()
      try {
        ${body}
        await connection.commit()
        return answer
      } catch (error) {
        await connection.rollback()
        throw error
      } finally {
        connection.release()
      }
    } finally {
      if (--tenant.users === 0) tenant.idleSince = Date.now()
    }`
}

function withConnection (body: string): string {
  return `const connection = await pool.borrow()
    try {
      ${body}
      return answer
    } finally {
      connection.release()
    }`
}

function handler (work: Work, controller: string): string {
  const body = `${newCalls(work, controller)}\nconst answer = keep(${fieldOf(controller)}).answer()`
  if (!isTypical(work)) return `async (request) => { ${body}\nreturn answer }`
  const surround = work.feature === 'tenant' ? inTransaction : withConnection
  return `async (request) => { const { account } = request\n${surround(body)} }`
}

const TENANTS_BY_HAND = `const tenants = new Map()
  async function openTenant (tenantId) {
    const tenant = { pool: await Pool.open(tenantId, config), users: 0, idleSince: Date.now() }
    tenants.set(tenantId, tenant)
    return tenant
  }`

function server (work: Work): string {
  return fastifyServer(work, {
    plugins: isTypical(work) ? "app.decorateRequest('account', null)" : '',
    signIn: SIGN_IN_BY_HAND,
    handler: (controller) => handler(work, controller)
  })
}

export const hand: Contestant = {
  packages: [],
  mode: 'The `new` calls in a straight line, with no scope to open or close',
  source: (work) => `
    import { AsyncLocalStorage } from 'node:async_hooks'
    ${classes(work)}
    ${lines(servicesOf(work).filter(({ lifetime }) => lifetime === 'singleton'), ({ name, dependencies }) =>
      `const ${fieldOf(name)} = new ${name}(${dependencies.map(fieldOf).join(', ')})`)}
    ${work.feature === 'tenant' ? TENANTS_BY_HAND : ''}
    ${work.feature === 'keyed' ? 'const tenants = new Map()' : ''}
    ${work.feature === 'ambient' ? 'const storage = new AsyncLocalStorage()' : ''}
    ${work.feature === 'debug' ? "const logger = require('pino')({ level: 'debug' }, log)" : ''}
    export async function start () {
      ${work.transport === 'http' ? server(work) : routeFunctions(work, (controller) => requestBody(work, controller))}
    }`
}
