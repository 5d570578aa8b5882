/** All that the rest of the plugin needs of the tracking of requests. */
export type { AppFunction } from '../internals/route.js'
export { untilSent, untilWritten } from './await-reply.js'
export { offerDirectForm } from './direct-forms.js'
export { trackerOf } from './request-keys.js'
export { Sequel } from './sequel.js'
export { isThenable } from './thenable.js'
export { trackRequests } from './track-requests.js'
export type { RequestTracker } from './tracker.js'
