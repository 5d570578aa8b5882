import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { toCreationError, type Fault } from '../errors/fault.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { bootContainer, type Container, type Module } from '../runtime/host.js'
import { observerOf } from './boot/observer.js'
import { decoratorTaken, registeredByAnotherCopy, registeredTwice } from './faults.js'
import { readOptions, type DiPluginOptions } from './options.js'
import { anyRegistrationOf, registrationOf, setRegistration } from './registrations.js'
import { trackRequests } from './request/index.js'

const DEFAULT_ABORT_GRACE = 10_000

async function register (instance: FastifyInstance, given: DiPluginOptions | readonly Module[]): Promise<void> {
  const conflict = findConflict(instance)
  if (conflict !== undefined) throw toCreationError([conflict])

  const observer = observerOf(instance)
  const parent = registrationOf(instance)
  const { modules, abortGrace, injectorOptions } = await readOptions(instance, given)
  const booting = parent === undefined
    ? bootContainer(modules, { ...injectorOptions, logger: injectorOptions.logger ?? instance.log }, { instance })
    : parent.container.createChild(modules, injectorOptions, { instance })
  // Fastify may give up on the start, so the hook is added before that is awaited. A failed start rolls itself back.
  observer.closeHooks.addInWrittenOrder(instance, () => booting.then(close, () => {}))

  const container = await booting.catch(async (error: unknown) => {
    // The app will not boot, and Fastify runs no onClose hook until someone calls close().
    await parent?.container.root.rollBack()
    throw error
  })
  setRegistration(instance, { container, abortGrace: abortGrace ?? parent?.abortGrace ?? DEFAULT_ABORT_GRACE })
  instance.decorate('injector', container.injector)
  if (parent !== undefined) return

  observer.noteRoot(container)
  trackRequests(instance)
}

const closingSince = new WeakMap<Container, number>()

/** Fastify closes the registrations one after another, and they share one `closeTimeout`. */
function close (container: Container): Promise<void> {
  const now = performance.now()
  const since = closingSince.get(container.root) ?? now
  closingSince.set(container.root, since)
  return container.close(now - since)
}

function findConflict (instance: FastifyInstance): Fault | undefined {
  const registration = anyRegistrationOf(instance)
  if (registration === undefined) return instance.hasDecorator('injector') || instance.hasRequestDecorator('injector') ? decoratorTaken() : undefined
  const otherCopy = fromAnotherCopy(registration)
  if (otherCopy !== undefined) return registeredByAnotherCopy(otherCopy)
  return Object.hasOwn(instance, 'injector') ? registeredTwice() : undefined
}

/**
 * Adds `app.injector` and `request.injector`: `app.register(diPlugin, [modules])`, or `{ modules, ...options }`.
 * Registered again inside an encapsulated plugin, it makes a child injector for that plugin's routes.
 */
export const diPlugin: FastifyPluginAsync<DiPluginOptions | readonly Module[]> =
  fastifyPlugin(register as FastifyPluginAsync, { fastify: '^5.0.0 || ^6.0.0-0', name: 'fastify-injector' })
