/** What `injected.websocket` does with a socket of the package `ws`. */
import type { EventEmitter } from 'node:events'

/** The part of a `ws` socket that is used. That package is not a dependency, so its own types may be absent. */
export interface Socket extends EventEmitter {
  readonly readyState: number
  readonly CLOSED: number
  pause (): void
  resume (): void
}

export function whenClosed (socket: Socket): Promise<unknown> {
  if (socket.readyState === socket.CLOSED) return Promise.resolve()
  return new Promise((resolve) => socket.once('close', resolve))
}

export interface HeldEvents {
  /** Lets the socket read again. Nothing new arrives before the next turn of the event loop. */
  readonly resume: () => void
  /** Emits what was held, and stops holding. */
  readonly replay: () => void
}

const HELD_EVENTS: ReadonlyArray<string | symbol> = ['message', 'ping', 'pong', 'close']

/**
 * Keeps a socket's events until its handler has added listeners. A pause bounds what a client can send meanwhile. It
 * is not enough alone, because a socket that closes while it is paused emits what it has buffered, and then `close`.
 */
export function holdEvents (socket: Socket): HeldEvents {
  const { emit } = socket
  const held: Array<Parameters<Socket['emit']>> = []

  socket.pause()
  socket.emit = function (...event) {
    if (!HELD_EVENTS.includes(event[0])) return emit.apply(this, event)
    held.push(event)
    return true
  }

  return {
    resume: () => socket.resume(),
    replay () {
      socket.emit = emit
      for (const event of held) socket.emit(...event)
    }
  }
}
