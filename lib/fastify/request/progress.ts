import type { Phase, Role } from './roles.js'

/** How far a request has come towards its reply. */
export class Progress {
  phase: Phase = 'receiving'
  /** How many times `send` has been called. */
  sends = 0
  /** How many `onError` hooks and error handlers have started. */
  errors = 0
  hasTimedOut = false
  /** Whether a handler has returned a payload, which Fastify sends before it gives up control. */
  isSendDue = false

  private sendsBeforeError = 0

  /** Whether no one has answered yet. An error makes the request need an answer again. */
  get needsAnswer (): boolean {
    return this.sends === this.sendsBeforeError
  }

  noteStart (role: Role): void {
    if (role.phase !== undefined) this.phase = role.phase
    if (!role.followsError) return
    this.errors++
    this.sendsBeforeError = this.sends
  }

  expectSend (): void {
    this.isSendDue = true
  }

  noteSend (isTimeout: boolean): void {
    this.sends++
    this.isSendDue = false
    this.hasTimedOut ||= isTimeout
  }
}
