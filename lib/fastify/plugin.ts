import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { toCreationError, type Fault } from '../errors/fault.js'
import { fromAnotherCopy } from '../keys/copy.js'
import { bootContainer, closeWithHost, type Container, type Module } from '../runtime/host.js'
import { observerOf } from './boot/observer.js'
import { Surveyor } from './boot/surveyor.js'
import { decoratorTaken, registeredByAnotherCopy, registeredTwice } from './faults.js'
import { readOptions, type DiPluginOptions, type ReadOptions } from './options.js'
import { anyRegistrationOf, registrationOf, setRegistration } from './registrations.js'
import { trackRequests } from './request/index.js'

const DEFAULT_ABORT_GRACE = 10_000

async function register (instance: FastifyInstance, given: DiPluginOptions | readonly Module[]): Promise<void> {
  const conflict = findConflict(instance)
  if (conflict !== undefined) throw toCreationError([conflict])

  const observer = observerOf(instance)
  const parent = registrationOf(instance)
  const options = await readOptions(instance, given)
  const booting = boot(instance, options, parent?.container)
  // Fastify may give up on the start, so the hook is added before that is awaited. A failed start rolls itself back.
  observer.closeHooks.addInWrittenOrder(instance, () => booting.then(closeWithHost, () => {}))

  const container = await booting
  const abortGrace = options.abortGrace ?? parent?.abortGrace ?? DEFAULT_ABORT_GRACE
  setRegistration(instance, { container, abortGrace })
  instance.decorate('injector', container.injector)
  Surveyor.of(instance)?.noteInjector(container.injector)
  if (parent !== undefined) return

  observer.noteRoot(container)
  trackRequests(instance)
  // Fastify limits the time of this hook, and may skip it. So it only starts the stop, which onClose awaits.
  instance.addHook('preClose', function stopInjector () {
    container.stop()
  })
}

async function boot (instance: FastifyInstance, options: ReadOptions, parent?: Container): Promise<Container> {
  const { modules, injectorOptions } = options
  if (parent === undefined) {
    const surveyor = Surveyor.of(instance)
    // The command line starts nothing, so lines about a start and a close would only clutter its report.
    const logger = surveyor === undefined ? injectorOptions.logger ?? instance.log : undefined
    const host = { instance, report: surveyor?.report, strict: surveyor?.strict }
    return await bootContainer(modules, { ...injectorOptions, logger }, host)
  }

  try {
    return await parent.createChild(modules, injectorOptions, { instance })
  } catch (error) {
    // The app will not boot, and Fastify runs no onClose hook until someone calls close().
    await parent.root.rollBack()
    throw error
  }
}

function findConflict (instance: FastifyInstance): Fault | undefined {
  const registration = anyRegistrationOf(instance)
  if (registration === undefined) {
    const isTaken = instance.hasDecorator('injector') || instance.hasRequestDecorator('injector')
    return isTaken ? decoratorTaken() : undefined
  }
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
