/** A stream that is sent runs the application's code as it is read, and a read can outlast the response. */
import { errorMonitor } from 'node:events'
import { finished, type Readable } from 'node:stream'
import type { Ending } from './ending.js'
import type { Lifetime } from './lifetime.js'

// Each onSend hook hands the same stream on.
const trackedFor = new WeakMap<object, Lifetime>()

export function trackPayload (lifetime: Lifetime, payload: unknown): void {
  if (typeof payload !== 'object' || payload === null) return
  const { pipe, getReader } = payload as Partial<Readable & ReadableStream>
  if (typeof pipe === 'function') {
    if (isNew(lifetime, payload)) trackNodeStream(lifetime.follow(), payload as Readable)
  } else if (typeof getReader === 'function') {
    if (isNew(lifetime, payload)) trackWebStream(lifetime.follow(), payload as ReadableStream)
  } else if ((payload as Partial<Record<symbol, unknown>>)[Symbol.toStringTag] === 'Response') {
    trackPayload(lifetime, (payload as Response).body)
  }
}

function isNew (lifetime: Lifetime, stream: object): boolean {
  if (trackedFor.get(stream) === lifetime) return false
  trackedFor.set(stream, lifetime)
  return true
}

// Not 'close': a destroyed stream emits it while its last read still runs.
function trackNodeStream (ending: Ending, stream: Readable): void {
  if (typeof stream.on !== 'function' || stream.readableEnded || stream.errored) return
  // One that a hook has dropped unread runs no code, unless it has a writer.
  const wait = ending.wait(() => stream.readableFlowing === null && !('write' in stream))
  stream.on('end', () => ending.endWait(wait))
  // A listener for 'error' itself would hide an error that no one handles.
  stream.on(errorMonitor, (error) => {
    if (isOwnFailure(error)) ending.endWait(wait)
  })
}

// A web stream does not tell a cancel from its own end, so only a response that has read it to the end is proof.
function trackWebStream (ending: Ending, stream: ReadableStream): void {
  const wait = ending.wait(() => ending.delivered && stream.locked)
  if (!(stream instanceof ReadableStream)) return
  finished(stream as unknown as Readable, (error) => {
    if (error && isOwnFailure(error)) ending.endWait(wait)
  })
}

/** A pipeline destroys its source with one of these codes when the reader leaves, whatever the source is doing. */
function isOwnFailure (error: unknown): boolean {
  const code = (error as { code?: unknown } | undefined)?.code
  return code !== 'ERR_STREAM_PREMATURE_CLOSE' && code !== 'ABORT_ERR'
}
