/** The application that every contestant wires, as plain data. */

export type Lifetime = 'singleton' | 'request' | 'transient'

export interface Service {
  readonly name: string
  readonly lifetime: Lifetime
  /** Names of services, or `SEED`. */
  readonly dependencies: readonly string[]
  /** Set on a route's controller. */
  readonly route?: string
}

/** The one thing that is changed from the plain work. */
export type Feature = 'disposable' | 'async' | 'ambient' | 'debug'

export interface Work {
  readonly transport: 'none' | 'http'
  readonly feature?: Feature
  /** Grows the application to this many bindings, each of which is used once before the routes are. */
  readonly bindings?: number
}

/** The name under which services ask for the request. */
export const SEED = 'Incoming'
export const DISPOSABLE_SERVICE = 'UnitOfWork'
export const ASYNC_SERVICE = 'CurrentUser'
export const OBJECTS_PER_REQUEST = 10
export const UNTOUCHED_ROUTE = 'Health'
export const ROUTES = ['Orders', 'Products', 'Carts', 'Invoices', 'Reviews', 'Shipments', 'Coupons', 'Returns']

const IDLE_BINDINGS = 200

function service (name: string, lifetime: Lifetime, ...dependencies: string[]): Service {
  return { name, lifetime, dependencies }
}

const common = [
  service('Config', 'singleton'),
  service('Clock', 'singleton'),
  service('Database', 'singleton', 'Config'),
  service('Cache', 'singleton', 'Config', 'Clock'),
  service('Context', 'request', SEED, 'Clock'),
  service('CurrentUser', 'request', 'Context', 'Cache'),
  service('UnitOfWork', 'request', 'Database', 'Context'),
  service('Permissions', 'request', 'CurrentUser', 'Config')
]

// The transient is injected twice, so that the wiring check can tell it from a request object.
function servicesOfRoute (route: string): Service[] {
  return [
    service(`${route}Validator`, 'transient', 'Config', 'Context'),
    service(`${route}Repository`, 'request', 'UnitOfWork', 'Cache'),
    service(`${route}Audit`, 'request', 'UnitOfWork', 'CurrentUser'),
    service(`${route}Service`, 'request', `${route}Repository`, `${route}Audit`, 'Permissions', `${route}Validator`),
    { ...service(controllerOf(route), 'request', `${route}Service`, 'CurrentUser', `${route}Validator`), route }
  ]
}

// Each five are one more feature: a singleton, a transient and three request objects. The singletons form a tree.
function idleService (index: number): Service {
  const name = `Idle${index}`
  const place = index % 5
  if (place === 0) return service(name, 'singleton', 'Database', index === 0 ? 'Config' : `Idle${Math.floor(index / 10) * 5}`)
  if (place === 1) return service(name, 'transient', `Idle${index - 1}`, 'Clock')
  return service(name, 'request', `Idle${index - 1}`, `Idle${index - 2}`, 'UnitOfWork')
}

/** Dependencies come before their dependents. The routes come last, so that they gain nothing from being bound early. */
export function servicesOf (work: Work): Service[] {
  const routed = ROUTES.flatMap(servicesOfRoute)
  const idle = work.bindings === undefined ? IDLE_BINDINGS : work.bindings - common.length - routed.length
  return [...common, ...Array.from({ length: idle }, (_, index) => idleService(index)), ...routed]
}

export function controllerOf (route: string): string {
  return `${route}Controller`
}

export function pathOf (route: string): string {
  return `/${route.toLowerCase()}`
}

/** The name of the parameter and the field that hold a service. */
export function fieldOf (name: string): string {
  return name[0].toLowerCase() + name.slice(1)
}
