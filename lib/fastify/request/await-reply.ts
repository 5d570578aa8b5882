/** Waits for a reply on a function's behalf, so that its pending promise is not taken for work. */
import type { FastifyReply } from 'fastify'
import { isWritten, withSentMask } from './sent-mask.js'
import type { Thenable } from './thenable.js'
import type { RequestTracker } from './tracker.js'

interface Caller {
  /** Whether it is known to do nothing else meanwhile. */
  readonly isIdle: boolean
  /** Whether it must not go on unless `reply.sent` is true. */
  readonly needsSent?: boolean
  readonly fulfilled: () => void
  readonly rejected: ((error: Error) => void) | undefined
}

export function awaitReply (tracker: RequestTracker, { isIdle, needsSent, fulfilled, rejected }: Caller): void {
  const { activity } = tracker
  const reply = tracker.reply as FastifyReply
  const waiter = { isIdle, resume: () => resume(fulfilled) }

  function resume (callback: () => void): void {
    // Fastify 5.0 and 6 call back as soon as the client leaves. A handler that went on before its send or during its
    // commit would pass for a success, so that call is ignored. The watcher resumes the handler afterwards.
    const { commit } = tracker
    const isTooEarly = reply.sent ? commit?.isRunning === true : needsSent === true || commit !== undefined
    if (isTooEarly) return
    if (activity.endAwaitingReply(waiter)) tracker.step(callback, undefined, 0)
  }

  tracker.ensureWatcher()
  tracker.enter()
  try {
    // To wait for a reply that no one has sent is to say that a callback will send it.
    if (tracker.progress.needsAnswer) activity.beginWait('send')
    activity.beginAwaitingReply(waiter)
    const fail = rejected && ((error: Error) => resume(() => rejected(error)))
    withSentMask(reply, false, () => tracker.replyThen?.call(reply, waiter.resume, fail))
  } finally {
    tracker.leave()
  }
}

/** Settles as `await reply` does, for a caller that does nothing else meanwhile. */
export function untilSent (tracker: RequestTracker, reply: FastifyReply): Promise<void> {
  if (isWritten(reply)) return Promise.resolve()
  return new Promise((resolve, reject) => awaitReply(tracker, { isIdle: true, fulfilled: resolve, rejected: reject }))
}

/** For a hook that has called `send`. It resolves only once `reply.sent` is true, and so perhaps never. */
export function untilWritten (tracker: RequestTracker, reply: FastifyReply): Promise<void> {
  if (isWritten(reply)) return Promise.resolve()
  return new Promise((resolve) => {
    awaitReply(tracker, { isIdle: true, needsSent: true, fulfilled: resolve, rejected: undefined })
  })
}

/** Stands for a reply that a function has returned outright, and so with no work of its own left. */
export function idleWaitFor (tracker: RequestTracker): Thenable {
  const reply = tracker.reply as FastifyReply
  if (isWritten(reply)) return reply
  return { then: (fulfilled, rejected) => awaitReply(tracker, { isIdle: true, fulfilled, rejected }) }
}
