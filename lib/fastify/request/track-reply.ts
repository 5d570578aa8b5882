/** Stands in for `send` and `then` on one reply: a send ends callback functions, and `then` may never call back. */
import type { FastifyReply } from 'fastify'
import type { Ending } from './ending.js'
import { kLifetime, type Lifetime, type TrackedRequest } from './lifetime.js'
import { trackPayload } from './track-payload.js'

// Not on the prototype, which every app in the process shares unless it is decorated. And once it is, each encapsulated
// plugin gets a class of its own, which slows all of Fastify's code for replies.
export function trackReply (lifetime: Lifetime, reply: FastifyReply): void {
  lifetime.send = reply.send
  lifetime.replyThen = reply.then
  reply.send = send
  reply.then = then
}

function lifetimeOf (reply: FastifyReply): Lifetime {
  return (reply.request as TrackedRequest)[kLifetime] as Lifetime
}

function send (this: FastifyReply, payload?: unknown): FastifyReply {
  const lifetime = lifetimeOf(this)
  const late = lifetime.sends > 0 && this.sent
  const byTimeout = payload instanceof Error && (payload as { code?: unknown }).code === 'FST_ERR_HANDLER_TIMEOUT'
  lifetime.noteSend(byTimeout, late)
  if (!late) trackPayload(lifetime, payload)
  return lifetime.step(lifetime.send as FastifyReply['send'], this, payload)
}

function then (this: FastifyReply, fulfilled: () => void, rejected: (error: Error) => void): void {
  const lifetime = lifetimeOf(this)
  if (this.sent) return lifetime.replyThen?.call(this, fulfilled, rejected)

  // A pending function may have other work going on beside this wait, as in Promise.all([reply, work]).
  const wait = lifetime.follow().wait(() => lifetime.running === 0)
  park(lifetime, this, fulfilled, rejected, (ending) => ending.endWait(wait))
}

/** Settles as `await reply` does, for a caller that is known to do nothing else. */
export function untilSent (lifetime: Lifetime, reply: FastifyReply): Promise<void> {
  return new Promise((resolve, reject) => park(lifetime, reply, resolve, reject))
}

function park (lifetime: Lifetime, reply: FastifyReply, fulfilled: () => void, rejected: ((error: Error) => void) | undefined, onResume?: (ending: Ending) => void): void {
  const ending = lifetime.follow()
  function resume (): void {
    ending.parked = Math.min(ending.parked, --ending.replyWaiters)
    onResume?.(ending)
  }

  // To wait for a reply that no one has sent is to say that a callback will send it.
  if (lifetime.sends === 0) ending.wait('send')
  ending.replyWaiters++
  ending.parked++
  lifetime.replyThen?.call(reply, () => {
    resume()
    fulfilled()
  }, (rejected && ((error: Error) => {
    resume()
    rejected(error)
  })) as (error: Error) => void)
  ending.review()
}
