/** Finds the registration of the plugin that an instance falls under. Encapsulated instances inherit it. */
import type { FastifyInstance } from 'fastify'
import { markAsOurs } from '../keys/copy.js'
import type { Container } from '../runtime/host.js'

/** What one registration of the plugin gives to the requests of its routes. */
export interface Registration {
  readonly container: Container
  readonly abortGrace: number
}

// Shared between installed copies, so that each can recognise the other's work and refuse it by name.
const kRegistration = Symbol.for('fastify-injector.registration')

const ours = new WeakSet<object>()

export function setRegistration (instance: FastifyInstance, registration: Registration): void {
  markAsOurs(registration)
  ours.add(registration)
  Object.defineProperty(instance, kRegistration, { value: registration })
}

/** The nearest registration, by whichever installed copy. */
export function anyRegistrationOf (instance: FastifyInstance): unknown {
  return Reflect.get(instance, kRegistration)
}

export function registrationOf (instance: FastifyInstance): Registration | undefined {
  const registration = anyRegistrationOf(instance) as Registration
  return ours.has(registration) ? registration : undefined
}
