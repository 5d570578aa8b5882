/** Decides, from a description of a request, whether its services can be disposed. */

/** What is known of a request at one moment. */
export interface RequestState {
  readonly isTransportOpen: boolean
  /** Whether the response has been ended, or handed over to a piped stream or a WebSocket. */
  readonly isAnswered: boolean
  /** The pending promises of its hooks, parsers and handlers. */
  readonly promises: number
  /** How many of those wait for the reply, and so may never settle once the client has left. */
  readonly awaitingReply: number
  /** Whether one of those may have other work under way, as in `Promise.all([reply, work])`. */
  readonly mayWorkBesideReply: boolean
  /** The callback functions that have work to finish, whatever became of the response. */
  readonly callbacks: number
  /** The callback functions that end by answering the request. */
  readonly senders: number
  /** The streams that may still run the application's code. */
  readonly streams: number
  /** Whether Fastify may be waiting for an async validator, after which it calls the handler. */
  readonly mayBeValidating: boolean
  /** Whether this version of Fastify hides the request's functions from us. */
  readonly isUntracked: boolean
}

/**
 * - `busy`: code is running, and its end will show. It is waited for without limit.
 * - `waiting`: code may be running, and its end may never show. It is waited for until `abortGrace` has passed.
 * - `over`: nothing of the request can run any more.
 */
export type Verdict = 'busy' | 'waiting' | 'over'

/** What keeps a request open, as the log names it. */
export type Reason =
  'transport' | 'promise' | 'reply' | 'callback' | 'send' | 'stream' | 'validation' | 'untracked code'

export function reasonsToStayOpen (state: RequestState): Reason[] {
  const reasons: Reason[] = []
  if (state.isTransportOpen) reasons.push('transport')
  if (state.promises > state.awaitingReply) reasons.push('promise')
  if (state.awaitingReply > 0 && state.mayWorkBesideReply) reasons.push('reply')
  if (state.callbacks > 0) reasons.push('callback')
  if (state.senders > 0 && !state.isAnswered) reasons.push('send')
  if (state.streams > 0) reasons.push('stream')
  if (state.mayBeValidating && !state.isAnswered) reasons.push('validation')
  if (state.isUntracked) reasons.push('untracked code')
  return reasons
}

export function verdict (state: RequestState): Verdict {
  const reasons = reasonsToStayOpen(state)
  if (reasons.length === 0) return 'over'
  return reasons.includes('transport') || reasons.includes('promise') ? 'busy' : 'waiting'
}
