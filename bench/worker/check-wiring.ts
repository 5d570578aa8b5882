import assert from 'node:assert/strict'
import {
  controllerOf, DISPOSABLE_SERVICE, fieldOf, isTypical, objectsPerRequest, ROUTES, SEED, servicesOf, TENANT_ID,
  tenantOf, type Service, type Work
} from '../application.js'

type Built = Record<string, any>
type Shared = Map<string, Built>

/** Checks what a request did beside building its objects, which are given by name. */
function checkEffects (work: Work, objects: Shared): void {
  if (work.feature === 'disposable') {
    assert.equal(objects.get(DISPOSABLE_SERVICE)?.disposals, 1, `${DISPOSABLE_SERVICE} should be disposed once`)
  }
  if (!isTypical(work)) return

  const request = objects.get('Context')?.incoming
  assert.equal(request.body.currency, 'EUR', 'the body should have gone through its schema')
  assert.equal(request.hookCalls, 2, 'each hook of another plugin should run once')
  const { commits, rollbacks, releases } = objects.get('Connection') as Built
  assert.equal(commits, work.feature === 'tenant' ? 1 : 0, 'the connection committed the wrong number of times')
  assert.equal(rollbacks, 0, 'the connection should not roll back')
  assert.equal(releases, 1, 'the connection should be given back once')
}

/** Compares what the first requests built with the application. Request `n` took route `n` in turn, as user `n`. */
export function checkWiring (work: Work, controllers: readonly unknown[], logLines: number): void {
  const services = new Map(servicesOf(work).map((service) => [service.name, service]))
  const singletons: Shared = new Map()
  const tenants = new Map<string, Shared>()
  const seen = new Set<Built>()

  controllers.forEach((controller, user) => {
    const tenant = tenantOf(user, work.usedIds)
    if (!tenants.has(tenant)) tenants.set(tenant, new Map())
    const requestObjects: Shared = new Map()
    const scopes = { singleton: singletons, tenant: tenants.get(tenant), request: requestObjects, transient: undefined }
    let objects = 0

    function visit (name: string, object: Built): void {
      if (name === SEED) return assert.equal(object?.headers['x-user'], `${user}`, 'a service holds the wrong request')
      if (name === TENANT_ID) return assert.equal(object, tenant, 'a service belongs to the wrong tenant')
      assert.equal(object?.constructor.name, name, `something else stands in the place of ${name}`)
      const { lifetime, dependencies } = services.get(name) as Service
      const earlier = scopes[lifetime]?.get(name)
      if (earlier !== undefined) return assert.ok(earlier === object, `${name} should be shared, but was built again`)

      assert.ok(!seen.has(object), `${name} should be new, but was shared`)
      seen.add(object)
      scopes[lifetime]?.set(name, object)
      if (lifetime === 'request' || lifetime === 'transient') objects++
      for (const dependency of dependencies) visit(dependency, object[fieldOf(dependency)])
    }

    visit(controllerOf(ROUTES[user % ROUTES.length]), controller as Built)
    assert.equal(objects, objectsPerRequest(work), 'a request built the wrong number of objects')
    checkEffects(work, requestObjects)
  })

  const fewestLines = work.feature === 'debug' ? controllers.length * objectsPerRequest(work) : 0
  assert.ok(logLines >= fewestLines, 'each object should be logged')
}
