/** Every way in which a request can end. endings.test.ts runs each row. */
import { leaving } from './leaving-rows.js'
import type { Ending } from './parts.js'
import { errors, handlers, hooks } from './plain-rows.js'
import { nodeSources, streams, webSources, wholeStreams } from './stream-rows.js'
import { shutdown, transports } from './transport-rows.js'

export const endings: Record<string, Ending[]> = {
  Handlers: handlers,
  Hooks: hooks,
  'Errors and bodies': errors,
  Streams: streams,
  'A stream goes out whole': wholeStreams,
  'The client leaves a Node stream': nodeSources,
  'The client leaves a web stream': webSources,
  'The client leaves': leaving,
  'Timeouts and transports': transports,
  '`app.close()`': shutdown
}
