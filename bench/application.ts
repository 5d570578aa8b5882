/** The application that every contestant wires, as plain data. */

export type Lifetime = 'singleton' | 'tenant' | 'request' | 'transient'

export interface Service {
  readonly name: string
  readonly lifetime: Lifetime
  /** Names of services, or `SEED`. */
  readonly dependencies: readonly string[]
  /** An expression that gives the service in place of `new`. It names each dependency as `fieldOf` does. */
  readonly factory?: { readonly expression: string, readonly isAsync: boolean }
  /** Source text for the body of the service's class. */
  readonly members?: string
  /** Set on a route's controller. */
  readonly route?: string
}

/** How the work differs from the plain ten objects. */
export type Feature =
  /** A POST with a schema, two hooks of other plugins, an async sign-in, and a borrowed connection. */
  | 'typical'
  /** The typical request, whose connection comes from its tenant's pool and commits. */
  | 'tenant'
  /** One object is kept for each tenant, and nothing is async. */
  | 'keyed'
  /** One function serves all the routes, so one call site sees every key. */
  | 'one-site'
  | 'disposable'
  | 'async'
  | 'ambient'
  | 'debug'

export interface Work {
  readonly transport: 'none' | 'http'
  readonly feature?: Feature
  /** Sets the application's size. Each binding is then used once before the routes are. */
  readonly bindings?: number
  /** How many tenants have had a request before the timing starts. */
  readonly openIds?: number
  /** How many tenants the timed requests take in turn. The default is `TENANTS`. */
  readonly usedIds?: number
}

/** The name under which services ask for the request. */
export const SEED = 'Incoming'
/** The one service that is a string, and has no class. */
export const TENANT_ID = 'TenantId'
export const DISPOSABLE_SERVICE = 'UnitOfWork'
export const UNTOUCHED_ROUTE = 'Health'
export const ROUTES = ['Orders', 'Products', 'Carts', 'Invoices', 'Reviews', 'Shipments', 'Coupons', 'Returns']
export const USERS = 2 * ROUTES.length
export const TENANTS = 10

const IDLE_BINDINGS = 200

function service (name: string, lifetime: Lifetime, ...dependencies: string[]): Service {
  return { name, lifetime, dependencies }
}

function fromAsyncFactory (made: Service, expression: string): Service {
  return { ...made, factory: { expression, isAsync: true } }
}

function tenantIdFrom (dependency: string, request: string): Service {
  const expression = `${request}.headers['x-tenant']`
  return { ...service(TENANT_ID, 'request', dependency), factory: { expression, isAsync: false } }
}

const sessions: Service = {
  ...service('Sessions', 'singleton', 'Config'),
  members: 'async signIn (request) { return new Account(this, request) }'
}

const account: Service = {
  ...fromAsyncFactory(service('Account', 'request', 'Sessions', SEED), 'sessions.signIn(incoming)'),
  members: 'isLocked = false'
}

// The pool is bounded, so a contestant that does not give its connections back fails the run.
const LENDING = `lent = 0
  async borrow () {
    if (++this.lent > 256) throw new Error('Connections are not being given back.')
    return new Connection(this)
  }`

const sharedPool: Service = { ...service('Pool', 'singleton', 'Config'), members: LENDING }

const tenantPool: Service = {
  ...fromAsyncFactory(service('Pool', 'tenant', TENANT_ID, 'Config'), 'Pool.open(tenantId, config)'),
  members: `${LENDING}
    static async open (tenantId, config) { return new Pool(tenantId, config) }`
}

const connection: Service = {
  ...fromAsyncFactory(service('Connection', 'request', 'Pool'), 'pool.borrow()'),
  members: `commits = 0; rollbacks = 0; releases = 0
    async commit () { this.commits++ }
    async rollback () { this.rollbacks++ }
    release () { this.releases++; this.pool.lent-- }`
}

/** The services that a feature puts beneath the ten objects. */
const foundations: Partial<Record<Feature, Service[]>> = {
  typical: [sessions, account, sharedPool, connection],
  tenant: [sessions, account, tenantIdFrom('Account', 'account.incoming'), tenantPool, connection],
  keyed: [tenantIdFrom(SEED, 'incoming'), service('Pool', 'tenant', TENANT_ID, 'Config')]
}

function currentUser (work: Work): Service {
  const plain = service('CurrentUser', 'request', 'Context', 'Cache')
  if (isTypical(work)) return { ...plain, dependencies: [...plain.dependencies, 'Account'] }
  if (work.feature !== 'async') return plain
  return {
    ...fromAsyncFactory(plain, 'CurrentUser.load(context, cache)'),
    members: 'static async load (context, cache) { return new CurrentUser(context, cache) }'
  }
}

function unitOfWork (work: Work): Service {
  const plain = service(DISPOSABLE_SERVICE, 'request', 'Database', 'Context')
  if (isTypical(work)) return { ...plain, dependencies: [...plain.dependencies, 'Connection'] }
  if (work.feature === 'keyed') return { ...plain, dependencies: [...plain.dependencies, 'Pool'] }
  if (work.feature !== 'disposable') return plain
  return { ...plain, members: 'disposals = 0; [Symbol.dispose] () { this.disposals++ }' }
}

function commonServices (work: Work): Service[] {
  const foundation = work.feature === undefined ? undefined : foundations[work.feature]
  return [
    service('Config', 'singleton'),
    service('Clock', 'singleton'),
    service('Database', 'singleton', 'Config'),
    service('Cache', 'singleton', 'Config', 'Clock'),
    ...foundation ?? [],
    service('Context', 'request', SEED, 'Clock'),
    currentUser(work),
    unitOfWork(work),
    service('Permissions', 'request', 'CurrentUser', 'Config')
  ]
}

// The transient is injected twice, so that the wiring check can tell it from a request object.
function servicesOfRoute (route: string): Service[] {
  return [
    service(`${route}Validator`, 'transient', 'Config', 'Context'),
    service(`${route}Repository`, 'request', 'UnitOfWork', 'Cache'),
    service(`${route}Audit`, 'request', 'UnitOfWork', 'CurrentUser'),
    service(`${route}Service`, 'request', `${route}Repository`, `${route}Audit`, 'Permissions', `${route}Validator`),
    {
      ...service(controllerOf(route), 'request', `${route}Service`, 'CurrentUser', `${route}Validator`),
      route,
      members: `answer () { return { route: '${route}', user: this.currentUser.context.incoming.headers['x-user'] } }`
    }
  ]
}

// Each five are one more feature: a singleton, a transient and three request objects. The singletons form a tree.
function idleService (index: number): Service {
  const name = `Idle${index}`
  const place = index % 5
  const parent = index === 0 ? 'Config' : `Idle${Math.floor(index / 10) * 5}`
  if (place === 0) return service(name, 'singleton', 'Database', parent)
  if (place === 1) return service(name, 'transient', `Idle${index - 1}`, 'Clock')
  return service(name, 'request', `Idle${index - 1}`, `Idle${index - 2}`, 'UnitOfWork')
}

/** Dependencies come before their dependents. The routes come last, so that they gain nothing from an early place. */
export function servicesOf (work: Work): Service[] {
  const common = commonServices(work)
  const routed = ROUTES.flatMap(servicesOfRoute)
  const idle = work.bindings === undefined ? IDLE_BINDINGS : work.bindings - common.length - routed.length
  return [...common, ...Array.from({ length: idle }, (_, index) => idleService(index)), ...routed]
}

/** Whether the work is the typical request, with or without tenants. */
export function isTypical (work: Work): boolean {
  return work.feature === 'typical' || work.feature === 'tenant'
}

export function hasTenants (work: Work): boolean {
  return work.feature === 'tenant' || work.feature === 'keyed'
}

/** Whether a request without HTTP gives a promise that must be awaited. */
export function isAwaited (work: Work): boolean {
  return work.feature === 'async' || work.feature === 'ambient'
}

/** The typical request has an account and a connection beside the ten. */
export function objectsPerRequest (work: Work): number {
  return isTypical(work) ? 12 : 10
}

/** Names the tenant of the request with that number, when so many tenants take turns. */
export function tenantOf (request: number, tenants = TENANTS): string {
  return `tenant-${request % tenants}`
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
