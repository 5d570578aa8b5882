/** What the plugin knows of the insides of a reply. */
import type { FastifyReply } from 'fastify'
import type { AppFunction } from './route.js'
import { findSymbol } from './symbols.js'

export type Headers = ReturnType<FastifyReply['getHeaders']>

type Trailers = Record<string, AppFunction | undefined>

/** Stands for a symbol that this version of Fastify lacks. Nothing is kept under it. */
const kMissing = Symbol('missing')

/** Reaches into the replies of one installed copy of Fastify. */
export class ReplyInternals {
  private readonly kTrailers: symbol
  private readonly kSerializer: symbol
  private readonly kHeaders: symbol

  constructor (sample: FastifyReply) {
    this.kTrailers = findSymbol(sample, 'fastify.reply.trailers') ?? kMissing
    this.kSerializer = findSymbol(sample, 'fastify.reply.serializer') ?? kMissing
    this.kHeaders = findSymbol(sample, 'fastify.reply.headers') ?? kMissing
  }

  /** The headers that were set on the reply and not on its raw response. Unlike `getHeaders`, it makes no copy. */
  headersOf (reply: FastifyReply): Headers {
    return (reply as unknown as Record<symbol, Headers | undefined>)[this.kHeaders] ?? reply.getHeaders()
  }

  /** The functions that were given to `reply.trailer`. */
  trailersOf (reply: FastifyReply): Trailers | undefined {
    return (reply as unknown as Record<symbol, Trailers | null>)[this.kTrailers] ?? undefined
  }

  /** After `removeTrailer`, Fastify 5.0 would still announce an empty list of them. */
  dropTrailers (reply: FastifyReply): void {
    Reflect.set(reply, this.kTrailers, null)
  }

  /** Whether `reply.serializer` has been called. */
  hasSerializer (reply: FastifyReply): boolean {
    return typeof (reply as unknown as Record<symbol, unknown>)[this.kSerializer] === 'function'
  }
}
