/** The source text that all contestants share, so that they differ in their wiring alone. */
import { controllerOf, DISPOSABLE_SERVICE, fieldOf, pathOf, ROUTES, SEED, servicesOf, UNTOUCHED_ROUTE, type Service, type Work } from '../application.js'

/** What a container wants written on a class. */
interface Annotations {
  onClass? (service: Service): string
  onParameter? (dependency: string): string
  members? (service: Service): string
}

export function lines<T> (items: readonly T[], line: (item: T) => string): string {
  return items.map(line).join('\n')
}

/**
 * Every class has its own text. Classes made by calling one function would share their inline caches, and would be
 * slow in a way that no real application is.
 */
export function classes (work: Work, annotations: Annotations = {}): string {
  return `class ${SEED} { declare headers: Record<string, string> }\n` + lines(servicesOf(work), (service) => {
    const parameters = service.dependencies.map((name) => `${annotations.onParameter?.(name) ?? ''} readonly ${fieldOf(name)}: ${name}`)
    const disposable = work.feature === 'disposable' && service.name === DISPOSABLE_SERVICE
    return `${annotations.onClass?.(service) ?? ''} class ${service.name} {
      ${annotations.members?.(service) ?? ''}
      constructor (${parameters.join(', ')}) {}
      ${disposable ? 'disposals = 0; [Symbol.dispose] () { this.disposals++ }' : ''}
      ${service.route === undefined ? '' : `answer () { return { route: '${service.route}', user: this.currentUser.context.incoming.headers['x-user'] } }`}
    }`
  })
}

/** The end of `start` without HTTP: one function per route, each with its own text. */
export function routeFunctions (work: Work, body: (controller: string) => string): string {
  const prefix = work.feature === 'async' || work.feature === 'ambient' ? 'async ' : ''
  return `return [${lines(ROUTES, (route) => `${prefix}function ${fieldOf(route)} (request) { ${body(controllerOf(route))} },`)}]`
}

/** The end of `start` over HTTP. `plugins` may use `app`. */
export function fastifyServer (work: Work, plugins: string, handler: (controller: string) => string): string {
  // Fastify's own two lines per request are off, or they would be charged to the injector.
  const logging = "logger: { level: 'debug', stream: log }, logController: new Fastify.LogController({ disableRequestLogging: true })"
  return `const Fastify = require('fastify')
    const app = Fastify({ ${work.feature === 'debug' ? logging : ''} })
    ${plugins}
    ${lines(ROUTES, (route) => `app.get('${pathOf(route)}', ${handler(controllerOf(route))})`)}
    app.get('${pathOf(UNTOUCHED_ROUTE)}', async (request) => ({ route: '${UNTOUCHED_ROUTE}', user: request.headers['x-user'] }))
    await app.listen({ host: '127.0.0.1', port: 0 })
    return app.server`
}
