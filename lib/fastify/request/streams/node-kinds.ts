/** Tells apart the kinds of Node stream whose end shows in different ways. */
import { ReadStream } from 'node:fs'
import { IncomingMessage } from 'node:http'
import { Readable } from 'node:stream'
import { ReadableStream } from 'node:stream/web'
import { fingerprintOf } from './source.js'

/**
 * - `io`: a file, a socket or an HTTP body. Its reads run no code of the application.
 * - `iterator`: made by `Readable.from`. It closes only after its iterator has returned.
 * - `web adapter`: made by `Readable.fromWeb`. It hides the web stream that does the work.
 * - `transform`: it works when it is written to.
 * - `custom`: it has a `read` of its own, which may go on after it has closed.
 */
export type NodeKind = 'io' | 'iterator' | 'web adapter' | 'transform' | 'custom'

let kindsByRead: Map<string, NodeKind> | undefined

export function kindOf (stream: Readable): NodeKind {
  if (typeof Reflect.get(stream, '_transform') === 'function') return 'transform'
  if (isIo(stream)) return 'io'
  kindsByRead ??= new Map([
    [fingerprintOf(Readable.from([])._read), 'iterator'],
    [fingerprintOf(Readable.fromWeb(new ReadableStream())._read), 'web adapter']
  ])
  return kindsByRead.get(fingerprintOf(stream._read)) ?? 'custom'
}

// By name, since undici is not ours to import, and Node does not export its HTTP/2 streams.
const ioClasses = new Set(['BodyReadable', 'ClientHttp2Stream', 'Http2ServerRequest', 'Socket', 'TLSSocket'])

function isIo (stream: Readable): boolean {
  return stream instanceof ReadStream || stream instanceof IncomingMessage || ioClasses.has(stream.constructor?.name)
}
