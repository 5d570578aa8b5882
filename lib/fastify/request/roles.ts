/** How Fastify calls each kind of function, and what that call says of the request. */
import type { Place } from '../internals/route.js'

/** `directCall` is the application's own call of a route's handler. */
export type RoleName = Place | 'trailer' | 'directCall' | 'commit'

/** How far a request has come on its way to the handler. */
export type Phase = 'receiving' | 'received' | 'validated' | 'handling'

export interface Role {
  /** How many arguments Fastify passes. A function may count them. */
  readonly arity: number
  /** Whether the last argument is a callback. A handler has none. */
  readonly takesDone: boolean
  /** Whether it may end by answering the request, and never call back. */
  readonly mayAnswer: boolean
  /** Whether Fastify goes on towards a reply when it ends. */
  readonly precedesReply: boolean
  /** Whether its result may be a stream that Fastify reads. */
  readonly givesPayload: boolean
  /** Whether its start shows that the request has failed. */
  readonly followsError: boolean
  /** The phase that its start proves. */
  readonly phase: Phase | undefined
}

function role (arity: number, traits: Partial<Role> = {}): Role {
  const usual = { takesDone: true, mayAnswer: false, precedesReply: false, givesPayload: false, followsError: false }
  return { arity, ...usual, phase: undefined, ...traits }
}

const guard = { mayAnswer: true, precedesReply: true }

export const roles: Record<RoleName, Role> = {
  onRequest: role(3, guard),
  preParsing: role(4, { ...guard, givesPayload: true }),
  parser: role(3, { precedesReply: true, phase: 'received' }),
  preValidation: role(3, { ...guard, phase: 'received' }),
  preHandler: role(3, { ...guard, phase: 'validated' }),
  handler: role(2, { ...guard, takesDone: false, phase: 'handling' }),
  errorHandler: role(3, { takesDone: false, mayAnswer: true, followsError: true, phase: 'handling' }),
  directCall: role(2, { takesDone: false }),
  preSerialization: role(4),
  onSend: role(4, { givesPayload: true }),
  commit: role(0),
  trailer: role(3),
  onError: role(4, { followsError: true }),
  onResponse: role(3),
  onTimeout: role(3),
  onRequestAbort: role(2)
}
