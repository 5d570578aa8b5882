import { errorMonitor } from 'node:events'
import type { Readable } from 'node:stream'
import { readHidden } from '../../internals/symbols.js'
import { kindOf, type NodeKind } from './node-kinds.js'
import type { Source, StreamListener } from './source.js'

/** The state that Node's streams, and those of the package `readable-stream`, keep. Older kinds have none. */
interface Inside extends Readable {
  readonly writableEnded?: boolean
  readonly _readableState?: { reading: boolean, ended: boolean, constructed?: boolean, pipes?: unknown }
  readonly _writableState?: { writing: boolean, finalCalled: boolean }
}

// One stream may be piped to many responses, and must not gain listeners and wrappers with each.
const sources = new WeakMap<object, NodeSource>()

/** Watches a Node stream. Its `close` proves little: a destroyed stream emits it while its last read still runs. */
export class NodeSource implements Source {
  readonly listeners = new Set<StreamListener>()
  /** The streams that are known to be piped into this one. */
  readonly feeders = new Set<NodeSource>()

  private readonly kind: NodeKind
  /** Whether a call of `read` has yet to push or fail. */
  private isReading = false
  private pendingAsyncReads = 0
  /** Whether it has emitted `end`, or failed by an error of its own. */
  private hasEnded: boolean

  static of (stream: Inside, consumer?: Readable): NodeSource {
    // A ponyfill may give a new proxy of the same stream each time.
    const identity = stream._readableState ?? stream
    const source = sources.get(identity) ?? new NodeSource(stream, consumer)
    sources.set(identity, source)
    return source
  }

  private constructor (readonly stream: Inside, private consumer: Readable | undefined) {
    this.kind = kindOf(stream)
    this.hasEnded = stream.readableEnded || this.isOwnFailure(stream.errored) || typeof stream.on !== 'function'
    if (this.hasEnded) return
    this.listen()
    if (this.kind === 'custom' || this.kind === 'iterator') this.watchReads()
  }

  get isWebAdapter (): boolean {
    return this.kind === 'web adapter'
  }

  isAtWork (): boolean {
    const { stream, kind } = this
    const state = stream._readableState
    if (state === undefined) return !this.hasEnded

    // Even a file's close counts, since Fastify may answer it by calling the error handler.
    const isOpeningOrClosing = state.constructed === false || (stream.destroyed && stream.closed === false)
    if (isOpeningOrClosing || this.pendingAsyncReads > 0) return true
    if (kind === 'io') return !state.ended && this.isConsumed()
    if (kind === 'transform' && isTransforming(stream)) return true
    if (this.hasEnded || (kind === 'iterator' && stream.closed)) return false
    if (kind === 'web adapter') return true
    if (stream._writableState !== undefined && !stream.writableEnded && this.feeders.size === 0) return true
    if (kind === 'transform') return isFlushing(stream)
    return !state.ended && (this.isReading || this.isConsumed())
  }

  /** Looks among `others`, and along their pipes, for what feeds this stream. It cannot tell that by itself. */
  findFeeders (others: readonly Inside[]): void {
    if (this.stream._writableState === undefined) return
    const upstream = new Set(others)
    for (const other of upstream) {
      for (const target of pipesOf(other)) {
        if (target === this.stream) this.addFeeder(other)
        else upstream.add(target)
      }
    }
  }

  private addFeeder (feeder: Inside): void {
    this.feeders.add(NodeSource.of(feeder, this.stream))
  }

  private listen (): void {
    const { stream } = this
    stream.on('close', () => this.tell())
    // An adapter that is destroyed pushes an end of its own.
    stream.on('end', () => { if (!stream.destroyed) this.end() })
    // A listener for 'error' itself would hide an error that no one handles.
    stream.on(errorMonitor, (error) => { if (this.isOwnFailure(error)) this.end() })
    if (stream._writableState === undefined) return

    stream.on('pipe', (feeder: Inside) => this.addFeeder(feeder))
    // A feeder that was piped before we came shows itself as the stream is destroyed.
    stream.on('unpipe', (feeder: Inside) => {
      if (stream.destroyed) this.addFeeder(feeder)
      else this.feeders.delete(NodeSource.of(feeder))
    })
  }

  /** Once the stream is destroyed, Node no longer notes that a read has ended. */
  private watchReads (): void {
    const { stream } = this
    const { _read: read, push, destroy } = stream
    if (stream._readableState === undefined) return
    this.isReading = stream._readableState.reading

    // V8 would put a function that is written straight into a property in the old heap, and the stream with it.
    const watchedRead: Readable['_read'] = (size) => {
      this.isReading = true
      this.consumer = pipesOf(stream)[0] ?? this.consumer
      const result: unknown = read.call(stream, size)
      if (result instanceof Promise) this.watchAsyncRead(result)
    }
    const watchedPush: Readable['push'] = (...args) => {
      this.endRead()
      return push.apply(stream, args)
    }
    const watchedDestroy: Readable['destroy'] = (...args) => {
      // Node ignores a second error, which is how a read fails after the client has left.
      if (stream.destroyed && this.isOwnFailure(args[0])) this.endRead()
      return destroy.apply(stream, args)
    }
    Object.assign(stream, { _read: watchedRead, push: watchedPush, destroy: watchedDestroy })
  }

  private watchAsyncRead (read: Promise<unknown>): void {
    this.pendingAsyncReads++
    // `finally` leaves a rejection as unhandled as it was.
    void read.finally(() => {
      this.pendingAsyncReads--
      // A read that finds the stream destroyed may return without a push.
      if (this.stream.destroyed) this.endRead()
      else this.tell()
    })
  }

  private endRead (): void {
    this.isReading = false
    this.tell()
  }

  private end (): void {
    this.hasEnded = true
    this.tell()
  }

  private tell (): void {
    for (const listener of this.listeners) listener.onStreamChange()
  }

  /** Whether someone is reading it, and so may call `read` again. */
  private isConsumed (): boolean {
    const { stream } = this
    if (stream.destroyed) return false
    return stream.readableFlowing === true || pipesOf(stream).some(isAlive) || stream.listenerCount('readable') > 0
  }

  /** A pipeline destroys a stream, whatever it is doing, when the reader leaves or when another stream fails. */
  private isOwnFailure (error: unknown): boolean {
    if (error === undefined || error === null || error === this.consumer?.errored) return false
    const { code } = error as { code?: unknown }
    return code !== 'ERR_STREAM_PREMATURE_CLOSE' && code !== 'ABORT_ERR'
  }
}

function pipesOf (stream: Inside): Inside[] {
  // Older streams keep a lone target outside an array.
  const pipes = stream._readableState?.pipes ?? []
  return Array.isArray(pipes) ? pipes : [pipes as Inside]
}

/** A response that is still queued when its connection goes is never destroyed, and never reads again. */
function isAlive (target: Inside & { req?: { socket?: { destroyed?: boolean } } }): boolean {
  return !target.destroyed && target.req?.socket?.destroyed !== true
}

function isFlushing (stream: Inside): boolean {
  return stream._writableState?.finalCalled === true && stream._readableState?.ended === false
}

function isTransforming (stream: Inside): boolean {
  // A destroyed zlib stream may never finish its write, and runs no code of the application.
  if (stream.destroyed && 'bytesWritten' in stream) return false
  // A transform that has done its work holds the write's callback back until there is room for more.
  const isWaitingForRoom = typeof readHidden(stream, 'kCallback') === 'function'
  return stream._writableState?.writing === true && !isWaitingForRoom
}
