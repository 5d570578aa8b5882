/** Which form of `injected` belongs in which of Fastify's places. */

/** One of the ways to write an entry point, named as the user writes it. */
export type Form =
  | 'injected'
  | 'injected.hook'
  | 'injected.payloadHook'
  | 'injected.errorHandler'
  | 'injected.websocket'

/** A kind of function that Fastify calls. The places of one kind pass the same arguments. */
export type Place =
  | 'handler'
  | 'hook'
  | 'payloadHook'
  | 'errorHandler'
  | 'websocket'
  | 'noticeHook'
  | 'applicationHook'

/** The hooks that run for a request, each of which a route may also take as an option. */
export const requestHooks: ReadonlyMap<string, Place> = new Map([
  ['onRequest', 'hook'],
  ['preParsing', 'payloadHook'],
  ['preValidation', 'hook'],
  ['preHandler', 'hook'],
  ['preSerialization', 'payloadHook'],
  ['onSend', 'payloadHook'],
  ['onResponse', 'hook'],
  ['onTimeout', 'hook'],
  ['onError', 'noticeHook'],
  ['onRequestAbort', 'noticeHook']
])

const placesOfForm: Record<Form, readonly Place[]> = {
  // Every request hook gets the request first, so an async handler can serve as one.
  injected: ['handler', 'hook', 'payloadHook', 'noticeHook'],
  'injected.hook': ['hook'],
  'injected.payloadHook': ['payloadHook'],
  'injected.errorHandler': ['errorHandler'],
  'injected.websocket': ['websocket']
}

export function fits (form: Form, place: Place): boolean {
  return placesOfForm[form].includes(place)
}

/** Tells the place from the arguments of a call, for an entry point that could not be seen at `ready`. */
export function placeOfCall (args: readonly unknown[]): Place {
  const [first, second, third, fourth] = args
  if (isRequest(second)) return third === undefined ? 'websocket' : 'errorHandler'
  if (!isRequest(first)) return 'applicationHook'
  if (typeof second === 'function') return 'noticeHook'
  if (typeof fourth === 'function') return 'payloadHook'
  return typeof third === 'function' ? 'hook' : 'handler'
}

function isRequest (value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'is404' in value
}
