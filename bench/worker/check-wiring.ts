import assert from 'node:assert/strict'
import { controllerOf, DISPOSABLE_SERVICE, fieldOf, OBJECTS_PER_REQUEST, ROUTES, SEED, servicesOf, type Service, type Work } from '../application.js'

type Built = Record<string, any>

/** Compares what the first requests built with the application. Request `n` took route `n` in turn, as user `n`. */
export function checkWiring (work: Work, controllers: readonly unknown[], logLines: number): void {
  const services = new Map(servicesOf(work).map((service) => [service.name, service]))
  const singletons = new Map<string, Built>()
  const seen = new Set<Built>()

  controllers.forEach((controller, user) => {
    const requestObjects = new Map<string, Built>()
    let objects = 0

    function visit (name: string, object: Built): void {
      if (name === SEED) return assert.equal(object?.headers['x-user'], String(user), 'a service holds the wrong request')
      assert.equal(object?.constructor.name, name, `something else stands in the place of ${name}`)
      const { lifetime, dependencies } = services.get(name) as Service
      const shared = { singleton: singletons, request: requestObjects, transient: undefined }[lifetime]
      if (shared?.has(name) === true) return assert.ok(shared.get(name) === object, `${name} should be shared, but was built again`)

      assert.ok(!seen.has(object), `${name} should be new, but was shared`)
      seen.add(object)
      shared?.set(name, object)
      if (lifetime !== 'singleton') objects++
      for (const dependency of dependencies) visit(dependency, object[fieldOf(dependency)])
    }

    visit(controllerOf(ROUTES[user % ROUTES.length]), controller as Built)
    assert.equal(objects, OBJECTS_PER_REQUEST, 'a request built the wrong number of objects')
    if (work.feature === 'disposable') {
      assert.equal(requestObjects.get(DISPOSABLE_SERVICE)?.disposals, 1, `${DISPOSABLE_SERVICE} should be disposed once`)
    }
  })

  if (work.feature === 'debug') assert.ok(logLines >= controllers.length * OBJECTS_PER_REQUEST, 'each object should be logged')
}
