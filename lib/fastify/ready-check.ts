/** Checks all of an app's `injected` handlers at `ready`, and fails the boot with one error for all their faults. */
import type { FastifyInstance } from 'fastify'
import { CreationError, type DiError } from '../errors/di-error.js'
import { toError } from '../errors/fault.js'
import type { Source } from '../errors/source.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { settle, type Container } from '../runtime/host.js'
import { noInjector } from './faults.js'
import { topInstance } from './internals/instance.js'
import { anyRegistrationOf, registrationOf } from './registrations.js'

/** What one call of `injected` asks for. */
export interface Need {
  readonly deps: readonly unknown[]
  readonly name: string
  readonly source: Source
}

interface Wiring {
  /** Sibling plugins may each register a root of their own. */
  readonly roots: Container[]
  /** The instances on which each handler is used, and the name of its first route there. */
  readonly uses: Map<Need, Map<FastifyInstance, string>>
}

const apps = new WeakMap<FastifyInstance, Wiring>()

/** The first call adds the check. It may come from a handler, before the plugin has loaded or in an app without it. */
export function wiringOf (instance: FastifyInstance): Wiring {
  const app = topInstance(instance)
  const known = apps.get(app)
  if (known !== undefined) return known

  const wiring: Wiring = { roots: [], uses: new Map() }
  apps.set(app, wiring)
  app.addHook('onReady', function checkInjectedRoutes () { return check(wiring) })
  return wiring
}

export function noteUse (need: Need, instance: FastifyInstance, name: string): void {
  const { uses } = wiringOf(instance)
  const instances = uses.get(need) ?? new Map<FastifyInstance, string>()
  if (!instances.has(instance)) uses.set(need, instances.set(instance, name))
}

async function check ({ roots, uses }: Wiring): Promise<void> {
  const faults: DiError[] = []
  const needs: Array<Need & { container: Container }> = []
  for (const [need, instances] of uses) {
    for (const [instance, name] of instances) {
      const container = registrationOf(instance)?.container
      if (container !== undefined) needs.push({ ...need, name, container })
      else faults.push(toError(noInjector(name, need.source, fromAnotherCopy(anyRegistrationOf(instance)))))
    }
  }

  const settling = roots.map((root) => settle(root, needs.filter(({ container }) => container.root === root)))
  const failures = (await Promise.allSettled(settling)).flatMap((outcome) => outcome.status === 'rejected' ? [outcome.reason as unknown] : [])
  if (faults.length === 0 && failures.length === 0) return

  await Promise.all(roots.map((root) => root.rollBack()))
  throw new CreationError([...faults, ...failures.flatMap(faultsOf)])
}

function faultsOf (failure: unknown): readonly DiError[] {
  if (failure instanceof CreationError) return failure.errors
  throw failure
}
