/** Watches a web stream. Whether a pull is under way shows only in Node's own state, whose shape is checked first. */
import { finished, type Readable } from 'node:stream'
import { ReadableStream as NodeReadableStream } from 'node:stream/web'
import { readHidden } from '../../internals/symbols.js'
import { fingerprintOf, type Source, type StreamListener } from './source.js'

type Algorithm = (argument: unknown) => unknown

interface StreamState {
  readonly state: 'readable' | 'closed' | 'errored'
  readonly controller: Record<'enqueue' | 'close' | 'error', (...args: unknown[]) => unknown>
}

interface ControllerState {
  readonly started: boolean
  readonly pulling: boolean
  readonly closeRequested: boolean
  readonly stream: unknown
  pullAlgorithm: Algorithm | undefined
  cancelAlgorithm: Algorithm | undefined
}

export function webSource (stream: ReadableStream, listener: StreamListener): Source {
  const inside = readInside(stream)
  return inside === undefined ? new ForeignSource(stream, listener) : new WebSource(stream, ...inside, listener)
}

function readInside (stream: object): [StreamState, ControllerState] | undefined {
  const streamState = readHidden(stream, 'kState') as StreamState | undefined
  const state = readHidden(Object(streamState?.controller), 'kState') as Partial<ControllerState> | undefined
  const flags = [state?.started, state?.pulling, state?.closeRequested]
  const isKnown = typeof streamState?.state === 'string' && flags.every((flag) => typeof flag === 'boolean')
  return isKnown ? [streamState, state as ControllerState] : undefined
}

/**
 * - `pull`: its chunks come from its own `pull`, so it is idle between pulls.
 * - `iterator`: made by `ReadableStream.from`, and likewise.
 * - `push`: something that we cannot see gives it chunks, as with a loop begun in `start`, or a `TransformStream`.
 */
type WebKind = 'pull' | 'iterator' | 'push'

let kindsByPull: Map<string, WebKind> | undefined

function kindOf (stream: object): WebKind {
  // `ReadableStream.from` came with Node 20.6. A later entry wins, so no pull at all stays `push`.
  kindsByPull ??= new Map([
    [pullOf(NodeReadableStream.from?.([]) ?? {}), 'iterator'],
    [pullOf(new NodeReadableStream({ pull () {} })), 'pull'],
    ['', 'push']
  ])
  return kindsByPull.get(pullOf(stream)) ?? 'push'
}

function pullOf (stream: object): string {
  return fingerprintOf(readInside(stream)?.[1].pullAlgorithm)
}

class WebSource implements Source {
  private kind: WebKind
  /** Node's own pulls, as of a `TransformStream`, run no code of the application, and may never settle. */
  private readonly hasOwnPull: boolean
  /** The calls of `pull` and `cancel` that have started since we came, and have not settled. */
  private pendingCalls = 0
  /** Whether the `start` or `pull` that was under way when we came may still be. */
  private isInEarlierCall: boolean
  private hasGivenChunk = false
  private isCancelled = false
  /** Whether the producer has learnt that the stream is cancelled, by being refused a chunk. */
  private wasRefused = false
  private isInController = false

  constructor (
    private readonly stream: ReadableStream,
    private readonly streamState: StreamState,
    private readonly state: ControllerState,
    private readonly listener: StreamListener
  ) {
    this.kind = kindOf(stream)
    this.hasOwnPull = this.kind !== 'push'
    this.isInEarlierCall = this.isInCall()
    if (this.hasOwnPull) this.watchPulls()
    this.watchCancel()
    this.watchController()
    finished(stream as unknown as Readable, () => listener.onStreamChange())
  }

  isAtWork (): boolean {
    const { state, streamState } = this
    if (this.pendingCalls > 0) return true
    if (streamState.state === 'errored') return false
    if (this.isInEarlierCall && this.isInCall()) return true
    if (state.closeRequested || this.wasRefused) return false
    if (streamState.state === 'readable') return this.stream.locked || this.kind === 'push'
    return this.isCancelled && this.kind === 'push'
  }

  private isInCall (): boolean {
    return !this.state.started || (this.hasOwnPull && this.state.pulling)
  }

  private watchPulls (): void {
    const { state } = this
    const pull = state.pullAlgorithm as Algorithm
    const watchedPull: Algorithm = (controller) => {
      this.isInEarlierCall = false
      this.hasGivenChunk = false
      return this.watchCall(pull(controller), () => {
        // A pull that ends with nothing to show has left its work to a callback.
        if (this.kind === 'pull' && !this.hasGivenChunk && !this.isCancelled) this.kind = 'push'
      })
    }
    state.pullAlgorithm = watchedPull
  }

  private watchCancel (): void {
    const { state } = this
    const cancel = state.cancelAlgorithm
    if (cancel === undefined) return
    const watchedCancel: Algorithm = (reason) => {
      this.isCancelled = true
      if (this.isInEarlierCall) this.noticeEarlierCallEnd()
      return this.watchCall(cancel(reason))
    }
    state.cancelAlgorithm = watchedCancel
  }

  private watchCall (result: unknown, onEnd?: () => void): unknown {
    const end = (): void => {
      this.pendingCalls--
      onEnd?.()
      this.listener.onStreamChange()
    }
    this.pendingCalls++
    Promise.resolve(result).then(end, end)
    return result
  }

  private watchController (): void {
    const { controller } = this.streamState
    for (const name of ['enqueue', 'close', 'error'] as const) {
      const method = controller[name]
      const watched = (...args: unknown[]): unknown => {
        this.noteProducer(name === 'enqueue')
        return this.inController(() => method.apply(controller, args))
      }
      Object.defineProperty(controller, name, { value: watched, configurable: true, writable: true })
    }
    const desiredSize = (): unknown => Reflect.get(Object.getPrototypeOf(controller), 'desiredSize', controller)
    Object.defineProperty(controller, 'desiredSize', { get: () => this.inController(desiredSize), configurable: true })
  }

  private noteProducer (givesChunk: boolean): void {
    this.hasGivenChunk = true
    if (givesChunk && !this.isInCall()) this.kind = 'push'
    this.wasRefused ||= this.isCancelled
    this.listener.onStreamChange()
  }

  private inController (run: () => unknown): unknown {
    this.isInController = true
    try {
      return run()
    } finally {
      this.isInController = false
    }
  }

  /**
   * A call that rejects after a cancel, as its next `enqueue` makes it do, changes none of Node's flags. Its only trace
   * is that Node looks at the controller's stream, which otherwise only the controller's own methods do by then.
   */
  private noticeEarlierCallEnd (): void {
    const { stream } = this.state
    const get = (): unknown => {
      if (!this.isInController) this.isInEarlierCall = false
      this.listener.onStreamChange()
      return stream
    }
    // The cancel itself must have run its course first.
    void Promise.resolve().then(() => Object.defineProperty(this.state, 'stream', { get }))
  }
}

/** A stream whose insides are unknown does not tell a cancel from its own end. */
class ForeignSource implements Source {
  private hasEnded = false

  constructor (stream: ReadableStream, listener: StreamListener) {
    const { getReader } = stream
    const end = (): void => {
      this.hasEnded = true
      listener.onStreamChange()
    }
    const watchReader = (...args: []): unknown => {
      const reader = getReader.apply(stream, args) as ReadableStreamDefaultReader
      const { read, cancel } = reader
      let isCancelled = false
      reader.cancel = (reason) => { isCancelled = true; return cancel.call(reader, reason) }
      reader.read = () => {
        const result = read.call(reader)
        result.then(({ done }) => { if (done && !isCancelled) end() }, end)
        return result
      }
      return reader
    }
    Object.defineProperty(stream, 'getReader', { value: watchReader, configurable: true, writable: true })
  }

  isAtWork (): boolean {
    return !this.hasEnded
  }
}
