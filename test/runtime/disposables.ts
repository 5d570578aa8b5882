import { Scopes } from 'fastify-injector'

/** Defines declared classes that keep their dependencies in `held`, and write their names in `disposed`. */
export function disposables () {
  const disposed: string[] = []
  const define = (name: string, scope = Scopes.transient, inject: unknown[] = []): any => Object.defineProperty(class {
    static scope = scope
    static inject = inject
    readonly held: unknown[]
    constructor (...held) { this.held = held }
    [Symbol.dispose] () { disposed.push(name) }
  }, 'name', { value: name })
  return { disposed, define }
}
