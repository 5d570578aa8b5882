import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import type { Logger } from 'pino'
import { token, type Token } from './key.js'

export const stages = ['production', 'development', 'tool'] as const

/** How much is built at boot: every singleton, only those that cannot wait, or nothing. */
export type Stage = typeof stages[number]

/** A logger that names its class on each line: a child of `request.log` in a request, and else of the app's logger. */
export const LOGGER: Token<Logger> = token('LOGGER')

/** The stage that the injector was created in. */
export const STAGE: Token<Stage> = token('STAGE')

/** The instance that the plugin was registered on. A script may bind it. */
export const FASTIFY: Token<FastifyInstance> = token('FASTIFY')

/** The current request. A script may seed it. */
export const REQUEST: Token<FastifyRequest> = token('REQUEST')

/** The current reply. It is thenable, so `getAsync` cannot return it. */
export const REPLY: Token<FastifyReply> = token('REPLY')

/** Aborts when the client leaves before the response is complete, and only then. */
export const ABORT_SIGNAL: Token<AbortSignal> = token('ABORT_SIGNAL')
