/** What an entry point does when a request shows that it was put in the wrong place. */
import type { FastifyRequest } from 'fastify'
import type { DiError } from '../../errors/di-error.js'
import { toRequestError } from '../../errors/fault.js'
import { fromAnotherCopy } from '../../keys/copy.js'
import { noInjector, stalledHook, wrongPlace } from '../faults.js'
import { anyRegistrationOf } from '../registrations.js'
import type { EntryPoint } from './entry-point.js'
import { fits, placeOfCall } from './places.js'

/** The error for a call that does not fit the form, or whose request has no injector. */
export function refuseCall (entry: EntryPoint, given: IArguments): DiError {
  const args: unknown[] = [...given]
  const place = placeOfCall(args)
  if (!fits(entry.form, place)) return toRequestError(wrongPlace(entry, entry.nameAlone, place))

  const requestIsSecond = place === 'errorHandler' || place === 'websocket'
  const { server } = args[requestIsSecond ? 1 : 0] as FastifyRequest
  return toRequestError(noInjector(entry, entry.nameAlone, fromAnotherCopy(anyRegistrationOf(server))))
}

const warnedOf = new WeakMap<object, Set<EntryPoint>>()

/** Warns once for each instance, since every request to its routes would say the same. */
export function warnOfStalledHook (entry: EntryPoint, request: FastifyRequest): void {
  const warned = warnedOf.get(request.server) ?? new Set()
  if (warned.has(entry)) return
  warnedOf.set(request.server, warned.add(entry))
  request.log.warn({ di: { event: 'stalled' } }, stalledHook(entry))
}
