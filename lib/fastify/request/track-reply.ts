/** Stands in for `send` and `then` on one reply: a send ends callback functions, and `then` may never call back. */
import type { FastifyReply } from 'fastify'
import { awaitReply } from './await-reply.js'
import type { Callable } from './invoke.js'
import { trackerOf } from './request-keys.js'
import { isWritten } from './sent-mask.js'
import type { RequestTracker } from './tracker.js'

// Not on the prototype, which every app in the process shares unless it is decorated. And once it is, each encapsulated
// plugin gets a class of its own, which slows all of Fastify's code for replies.
export function trackReply (reply: FastifyReply): void {
  reply.send = send
  reply.then = then
}

/** Whether no other plugin has taken our place, which might send later or never. */
export function hasOurSend (reply: FastifyReply): boolean {
  return reply.send === send
}

function send (this: FastifyReply, given?: unknown): FastifyReply {
  const tracker = trackerOf(this.request) as RequestTracker
  const { replySend } = tracker
  const { errors } = tracker.progress
  const isLate = tracker.sends > 0 && this.sent
  const payload = tracker.commit === undefined ? given : tracker.commit.beforeSend(given)
  tracker.noteSend(isTimeout(payload), isLate)
  tracker.trackPayload(payload)
  tracker.route.inspectReply(this)

  tracker.enter()
  try {
    const count = payload === given ? arguments.length : 1
    // A decorator may have given `send` more parameters.
    const result = count <= 1
      ? tracker.call(replySend as Callable, this, count, payload)
      : tracker.call(Reflect.apply, undefined, 3, replySend, this, Array.of(...arguments))
    // A send that has led to an error handler is no answer yet.
    if (tracker.commit !== undefined && tracker.progress.errors === errors) tracker.markAnswered()
    return result as FastifyReply
  } finally {
    tracker.leave()
  }
}

function isTimeout (payload: unknown): boolean {
  return payload instanceof Error && (payload as { code?: unknown }).code === 'FST_ERR_HANDLER_TIMEOUT'
}

function then (this: FastifyReply, fulfilled: () => void, rejected?: (error: Error) => void): void {
  const tracker = trackerOf(this.request) as RequestTracker
  if (isWritten(this)) tracker.replyThen?.call(this, fulfilled, rejected)
  else awaitReply(tracker, { isIdle: false, fulfilled, rejected })
}
