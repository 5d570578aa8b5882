import type { FastifyRequest } from 'fastify'
import type { RequestTracker } from './tracker.js'
import type { TransportState } from './transport-state.js'
import type { RequestState } from './verdict.js'

/** Gathers what the verdict needs to know. */
export function describeRequest (tracker: RequestTracker, transport: TransportState): RequestState {
  const { activity, route } = tracker
  return {
    isTransportOpen: transport.state === 'open',
    isAnswered: transport.isResponseEnded || isAnsweredByPipe(tracker, transport) || isWebSocket(tracker),
    promises: activity.promises,
    awaitingReply: activity.awaitingReply,
    mayWorkBesideReply: activity.replyWaiters.some(({ isIdle }) => !isIdle),
    callbacks: activity.countWaits('done') + activity.countWaits('late send'),
    senders: activity.countWaits('send'),
    streams: activity.streams?.countAtWork() ?? 0,
    mayBeValidating: route.validates && isBeforeValidationEnds(tracker),
    isUntracked: !route.isWrapped
  }
}

/** The response is never ended if its client leaves, and from then on the stream answers for the handler. */
export function isAnsweredByPipe (tracker: RequestTracker, transport: TransportState): boolean {
  return transport.isPipedByHand && tracker.progress.errors === 0
}

function isWebSocket ({ request, reply }: RequestTracker): boolean {
  return reply?.sent === true && request.headers.upgrade?.toLowerCase() === 'websocket'
}

// A validator is not told its request, so no wrapper could count it. It shows as a gap between two phases.
function isBeforeValidationEnds ({ progress, request, reply }: RequestTracker): boolean {
  const { phase, sends } = progress
  if (sends > 0 || reply === undefined || reply.sent) return false
  return phase === 'received' || (phase === 'receiving' && !announcesBody(request))
}

/** An aborted request stalls for good before a body that never comes. */
function announcesBody ({ headers, method }: FastifyRequest): boolean {
  return headers['content-type'] !== undefined && method !== 'GET' && method !== 'HEAD'
}
