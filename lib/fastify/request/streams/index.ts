/** Knows whether the streams of one request can still run the application's code. */
import type { Readable } from 'node:stream'
import { NodeSource } from './node-source.js'
import type { Source, StreamListener } from './source.js'
import { webSource } from './web-source.js'

export type { StreamListener } from './source.js'

type Payload = Partial<Readable & ReadableStream & Response> & { [Symbol.toStringTag]?: unknown }

/** Whether Fastify would stream it. These are Fastify's own tests. */
export function isStreamed (payload: unknown): payload is object {
  if (typeof payload !== 'object' || payload === null) return false
  const { pipe, getReader } = payload as Payload
  return typeof pipe === 'function' || typeof getReader === 'function' || isResponse(payload)
}

export function isNodeStream (payload: unknown): payload is Readable {
  return isStreamed(payload) && typeof (payload as Payload).pipe === 'function'
}

export function isResponse (payload: unknown): payload is Response {
  return typeof payload === 'object' && (payload as Payload | null)?.[Symbol.toStringTag] === 'Response'
}

export class Streams {
  private readonly nodeSources = new Set<NodeSource>()
  private readonly webSources = new Map<object, Source>()

  /** `body` is the request's own stream. It runs no code of the application, but may feed a transform that does. */
  constructor (private readonly body: object, private readonly listener: StreamListener) {}

  add (payload: Payload): void {
    if (typeof payload.pipe === 'function') {
      this.addNodeSource(NodeSource.of(payload as Readable))
    } else if (typeof payload.getReader === 'function') {
      this.addWebStream(payload as ReadableStream)
    } else if (isStreamed(payload.body)) {
      this.add(payload.body)
    }
  }

  countAtWork (): number {
    // A transform's feeders come to light one by one, and the loop reaches those that it adds.
    for (const source of this.nodeSources) source.feeders.forEach((feeder) => this.addNodeSource(feeder))
    // Fastify 5.0 and @fastify/compress read a web stream through an adapter, for which the web stream answers.
    const hasWebSource = this.webSources.size > 0
    const nodeSources = [...this.nodeSources].filter((source) => !(hasWebSource && source.isWebAdapter))
    return [...nodeSources, ...this.webSources.values()].filter((source) => source.isAtWork()).length
  }

  /** Lets go of the streams, some of which may serve other requests too. */
  forget (): void {
    for (const source of this.nodeSources) source.listeners.delete(this.listener)
  }

  private addWebStream (stream: ReadableStream): void {
    if (!this.webSources.has(stream)) this.webSources.set(stream, webSource(stream, this.listener))
  }

  private addNodeSource (source: NodeSource): void {
    if (this.nodeSources.has(source) || source.stream === this.body) return
    source.findFeeders([this.body as Readable, ...[...this.nodeSources].map(({ stream }) => stream)])
    source.listeners.add(this.listener)
    this.nodeSources.add(source)
  }
}
