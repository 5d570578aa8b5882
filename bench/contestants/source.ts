/** The source text that all contestants share, so that they differ in their wiring alone. */
import {
  controllerOf, fieldOf, isAwaited, isTypical, pathOf, ROUTES, SEED, servicesOf, TENANT_ID, UNTOUCHED_ROUTE,
  type Service, type Work
} from '../application.js'

/** What a container wants written on a class. */
interface Annotations {
  onClass? (service: Service): string
  onParameter? (dependency: string): string
  members? (service: Service): string
}

/** The parts of a Fastify server that a contestant writes. Each may use `app`. */
interface ServerParts {
  readonly plugins?: string
  /** The `onRequest` hook of the typical request. */
  readonly signIn?: string
  handler (controller: string): string
}

/** The wiring check looks for the default, which shows that the body went through its schema. */
export const BODY_SCHEMA = JSON.stringify({
  type: 'object',
  required: ['item', 'quantity'],
  properties: {
    item: { type: 'string' },
    quantity: { type: 'integer', minimum: 1 },
    currency: { type: 'string', default: 'EUR' }
  }
})

/** What every sign-in hook does once it has the account. */
export const REFUSE_LOCKED = 'if (account.isLocked) return reply.code(403).send()'

/** The sign-in hook of a program that keeps the account on the request. It needs `sessions`. */
export const SIGN_IN_BY_HAND = `async (request, reply) => {
  const account = request.account = await sessions.signIn(request)
  ${REFUSE_LOCKED}
}`

export function lines<T> (items: readonly T[], line: (item: T) => string): string {
  return items.map(line).join('\n')
}

/**
 * Every class has its own text. Classes made by calling one function would share their inline caches, and would be
 * slow in a way that no real application is.
 */
export function classes (work: Work, annotations: Annotations = {}): string {
  const parameter = (name: string): string =>
    `${annotations.onParameter?.(name) ?? ''} readonly ${fieldOf(name)}: ${name}`
  const services = servicesOf(work).filter(({ name }) => name !== TENANT_ID)
  return `class ${SEED} { declare headers: Record<string, string> }\n` + lines(services, (service) => `
    ${annotations.onClass?.(service) ?? ''} class ${service.name} {
      ${annotations.members?.(service) ?? ''}
      constructor (${service.dependencies.map(parameter).join(', ')}) {}
      ${service.members ?? ''}
    }`)
}

/** The end of `start` without HTTP: one function per route, each with its own text. */
export function routeFunctions (work: Work, body: (controller: string) => string): string {
  const prefix = isAwaited(work) ? 'async ' : ''
  return `return [${lines(ROUTES, (route) =>
    `${prefix}function ${fieldOf(route)} (request) { ${body(controllerOf(route))} },`)}]`
}

/**
 * The hooks of the typical request. The two that stand for other plugins only count their calls, because any work of
 * theirs would make the container's share look smaller.
 */
export function typicalHooks (signIn: string): string {
  return `app.decorateRequest('hookCalls', 0)
    app.addHook('onRequest', (request, reply, done) => { request.hookCalls++; done() })
    app.addHook('onSend', async (request, reply, payload) => { request.hookCalls++; return payload })
    app.addHook('onRequest', ${signIn})`
}

/** The end of `start` over HTTP. */
export function fastifyServer (work: Work, { plugins = '', signIn = '', handler }: ServerParts): string {
  // Fastify's own two lines per request are off, or they would be charged to the injector.
  const logging = `logger: { level: 'debug', stream: log },
    logController: new Fastify.LogController({ disableRequestLogging: true })`
  const declaration = (route: string): string => isTypical(work)
    ? `app.post('${pathOf(route)}', { schema: { body: ${BODY_SCHEMA} } }, ${handler(controllerOf(route))})`
    : `app.get('${pathOf(route)}', ${handler(controllerOf(route))})`
  return `const Fastify = require('fastify')
    const app = Fastify({ ${work.feature === 'debug' ? logging : ''} })
    ${plugins}
    ${isTypical(work) ? typicalHooks(signIn) : ''}
    ${lines(ROUTES, declaration)}
    app.get('${pathOf(UNTOUCHED_ROUTE)}', async (request) => {
      return { route: '${UNTOUCHED_ROUTE}', user: request.headers['x-user'] }
    })
    await app.listen({ host: '127.0.0.1', port: 0 })
    return app.server`
}
