import type { FastifyInstance } from 'fastify'

export function expectGreetings (app: FastifyInstance): Promise<void>
