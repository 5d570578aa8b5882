/** Decides when a request commits: before the answer, and only on proven success. The scope rolls back all else. */
import type { FastifyReply } from 'fastify'
import type { RequestScope } from '../../runtime/host.js'
import { cannotCommit, logLostCommit } from './log.js'
import { resetReply } from './reset-reply.js'
import { roles } from './roles.js'
import { isNodeStream, isResponse } from './streams/index.js'
import type { RequestTracker } from './tracker.js'
import { assertValidHeaders, isWritable } from './writable-reply.js'

type Done = (error?: unknown) => void

/** A request has one of these from when it first builds an object that commits. */
export class Commit {
  isRunning = false
  private hasSeenError = false

  constructor (private readonly tracker: RequestTracker) {}

  private get reply (): FastifyReply {
    return this.tracker.reply as FastifyReply
  }

  /** Gives what is to be sent in place of `payload`, so that no success is claimed for what will be rolled back. */
  beforeSend (payload: unknown): unknown {
    const { tracker, reply } = this
    if (payload instanceof Error) this.noteError()
    if (payload instanceof Error || reply.sent || reply.statusCode >= 400) return payload
    // After a timeout, the handler's own late send can overtake an async error handler, and looks just like its send.
    if (tracker.progress.hasTimedOut && !tracker.isInCall) reply.code(503)
    return tracker.route.isWrapped ? payload : cannotCommit(tracker.request.server.version)
  }

  /** Commits if the reply that is about to be written is a success. A failure goes to the error handler. */
  beforeFirstByte (payload: unknown, done: Done): void {
    const { tracker, reply } = this
    const status = isResponse(payload) ? payload.status : reply.statusCode
    // The reply's status may yet be changed, after the refusal has gone out.
    if (status >= 400) this.noteError()
    // A handler that has timed out may still set its status, on the error handler's reply.
    if (tracker.progress.hasTimedOut && status > 200 && status < 300) reply.code(503)
    if (tracker.progress.errors > 0 || status >= 400 || !isWritable(reply, status, payload)) return done()
    assertValidHeaders(reply, tracker.route.internalsOf(reply).headersOf(reply))

    tracker.markAnswered()
    // Fastify listens to a stream only after the commit, and finds the error then. Unheard, it would end the process.
    if (isNodeStream(payload)) payload.on('error', () => {})
    const { statusCode } = reply
    this.run(() => {
      // Code that has run meanwhile cannot change what the client is told of the commit.
      reply.raw.statusCode = statusCode
      try {
        done()
      } catch (error) {
        done(error)
      }
    }, (error) => {
      resetReply(tracker, payload)
      // Fastify would take a falsy error for success.
      done(error || new Error('The commit failed without an error'))
    })
  }

  /** Fastify sends nothing for a handler that returns nothing after its client has left. Its outcome still counts. */
  afterHandler (): void {
    const { tracker, reply } = this
    const isAnswered = tracker.sends > 0 || reply.sent || reply.raw.headersSent
    const isStillToAnswer = tracker.activity.countWaits('send') > 0 || tracker.request.is404
    if (isAnswered || isStillToAnswer || tracker.progress.errors > 0 || reply.statusCode >= 400) return
    this.run(() => {}, (error) => logLostCommit(tracker.log, error))
  }

  /** Notes a refusal, or an error that may reach no error handler, as after a hijack. */
  noteError (): void {
    this.hasSeenError = true
  }

  /** The scope logs a rollback that nothing explains, since that is likely a write which was lost by mistake. */
  explainRollback (): void {
    const { progress, reply, scopes } = this.tracker
    const isExplained = this.hasSeenError || progress.errors > 0 || (reply !== undefined && reply.statusCode >= 400)
    if (isExplained) scopes.forEach((scope) => scope.explainRollback())
  }

  private run (onSuccess: () => void, onFailure: (error: unknown) => void): void {
    const { tracker } = this
    const committing = tracker.runInOwnContext(() => commitInTurn(tracker.scopes, 0))
    if (committing === undefined) return onSuccess()

    this.isRunning = true
    tracker.trackPromise(committing, roles.commit, tracker.sends).then(() => {
      this.isRunning = false
      onSuccess()
    }, (error) => {
      this.isRunning = false
      onFailure(error)
    })
  }
}

function commitInTurn (scopes: readonly RequestScope[], index: number): Promise<void> | undefined {
  const committing = scopes[index].commit()
  if (index === scopes.length - 1) return committing
  return Promise.resolve(committing).then(() => commitInTurn(scopes, index + 1))
}
