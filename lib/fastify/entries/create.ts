/** Makes the function that Fastify is given for an entry point. */
import type { FastifyInstance } from 'fastify'
import { toError } from '../../errors/fault.js'
import type { Source } from '../../errors/source.js'
import { observerOf } from '../boot/observer.js'
import { invalidInjected } from '../faults.js'
import type { AppFunction } from '../request/index.js'
import {
  createErrorHandler, createHandler, createHook, createPayloadHook, createSocketHandler, withDirectForm
} from './calls.js'
import { EntryPoint, standsFor } from './entry-point.js'
import type { Form } from './places.js'

const creators: Record<Form, (entry: EntryPoint) => Function> = {
  injected: createHandler,
  'injected.hook': createHook,
  'injected.payloadHook': createPayloadHook,
  'injected.errorHandler': createErrorHandler,
  'injected.websocket': createSocketHandler
}

export function createEntryPoint (form: Form, deps: unknown, fn: unknown, source: Source): Function {
  if (!Array.isArray(deps) || typeof fn !== 'function') throw toError(invalidInjected(form, deps, fn, source))

  const entry = new EntryPoint(form, [...deps], fn as AppFunction, source)
  const callable = creators[form](entry)
  standsFor(callable, entry)

  // Fastify binds each function to the instance that it serves. That shows a use which the observer has missed.
  function bind (self: Partial<FastifyInstance> | null | undefined, ...args: unknown[]): unknown {
    if (typeof self?.addHook === 'function') {
      const instance = self as FastifyInstance
      observerOf(instance).noteBinding(entry, instance)
    }
    return withDirectForm(Function.prototype.bind.call(callable, self, ...args), entry, self, args)
  }

  return Object.defineProperties(callable, { name: { value: fn.name }, bind: { value: bind } })
}
