/** Stands in for `send` and `then` on an instance's replies: a send ends callback functions, and `then` may never call back. */
import type { FastifyReply } from 'fastify'
import type { Ending } from './ending.js'
import { lifetimeOf, type Lifetime } from './lifetime.js'
import { trackPayload } from './track-payload.js'

type Then = FastifyReply['then']

/** Where the reply's own `then` is kept. */
const kThen = Symbol('fastify-injector.then')

interface TrackedReply extends FastifyReply {
  [kThen]?: Then
}

/** Fastify gives each instance a class of replies of its own, which is where its decorators go too. */
export function trackReplies (reply: TrackedReply): void {
  if (reply[kThen] !== undefined) return
  const prototype = Object.getPrototypeOf(reply) as TrackedReply
  Object.assign(prototype, { [kThen]: prototype.then, then, send: trackSend(prototype.send) })
}

function trackSend (original: FastifyReply['send']): FastifyReply['send'] {
  return function send (this: FastifyReply, payload?: unknown): FastifyReply {
    const lifetime = lifetimeOf(this.request, this)
    if (lifetime === undefined) return original.call(this, payload)
    const late = lifetime.sends > 0 && this.sent
    const byTimeout = payload instanceof Error && (payload as { code?: unknown }).code === 'FST_ERR_HANDLER_TIMEOUT'
    lifetime.noteSend(byTimeout, late)
    if (!late) trackPayload(lifetime, payload)
    return lifetime.step(original, this, payload)
  }
}

function then (this: TrackedReply, fulfilled: () => void, rejected: (error: Error) => void): void {
  const lifetime = lifetimeOf(this.request, this)
  if (lifetime === undefined || this.sent) return this[kThen]?.(fulfilled, rejected)

  // A pending function may have other work going on beside this wait, as in Promise.all([reply, work]).
  const wait = lifetime.follow().wait(() => lifetime.running === 0)
  park(lifetime, this, fulfilled, rejected, (ending) => ending.endWait(wait))
}

/** Settles as `await reply` does, for a caller that is known to do nothing else. */
export function untilSent (lifetime: Lifetime, reply: FastifyReply): Promise<void> {
  return new Promise((resolve, reject) => park(lifetime, reply, resolve, reject))
}

function park (lifetime: Lifetime, reply: TrackedReply, fulfilled: () => void, rejected: ((error: Error) => void) | undefined, onResume?: (ending: Ending) => void): void {
  const ending = lifetime.follow()
  function resume (): void {
    ending.parked = Math.min(ending.parked, --ending.replyWaiters)
    onResume?.(ending)
  }

  // To wait for a reply that no one has sent is to say that a callback will send it.
  if (lifetime.sends === 0) ending.wait('send')
  ending.replyWaiters++
  ending.parked++
  reply[kThen]?.(() => {
    resume()
    fulfilled()
  }, (rejected && ((error: Error) => {
    resume()
    rejected(error)
  })) as (error: Error) => void)
  ending.review()
}
