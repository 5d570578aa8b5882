/**
 * Makes `reply.sent` true for a reply that has been answered but not written. Fastify asks it before each later hook
 * and handler, and before a second send.
 */
import type { FastifyReply } from 'fastify'

const kIsMasked = Symbol('fastify-injector.isMasked')

type Maskable = FastifyReply & { [kIsMasked]?: boolean }

const maskedSent: PropertyDescriptor = {
  configurable: true,
  enumerable: true,
  get (this: Maskable): boolean {
    return this[kIsMasked] === true || isWritten(this)
  }
}

export function maskSent (reply: Maskable): void {
  if (reply[kIsMasked] === undefined) Object.defineProperty(reply, 'sent', maskedSent)
  reply[kIsMasked] = true
}

export function unmaskSent (reply: Maskable): void {
  if (reply[kIsMasked] === true) reply[kIsMasked] = false
}

/** What `reply.sent` would be without the mask. */
export function isWritten (reply: Maskable): boolean {
  return reply[kIsMasked] === undefined ? reply.sent : Reflect.get(Object.getPrototypeOf(reply), 'sent', reply)
}

/** Puts the mask on or takes it off for the length of one call. */
export function withSentMask<Result> (reply: Maskable, isMasked: boolean, run: () => Result): Result {
  if ((reply[kIsMasked] === true) === isMasked) return run()
  const [change, undo] = isMasked ? [maskSent, unmaskSent] : [unmaskSent, maskSent]
  change(reply)
  try {
    return run()
  } finally {
    undo(reply)
  }
}
