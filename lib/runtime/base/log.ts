/** The closed set of events that the injector logs. They name keys, and never hold values. */
import { toError, type Fault } from '../../errors/fault.js'
import { peek } from '../../errors/opaque.js'
import type { Node } from '../../graph/model/node.js'
import { pathOf } from '../../graph/model/paths.js'
import type { Stage } from '../../keys/built-in-keys.js'

type LogMethod = (fields: object, message: string) => void

/** What the injector needs of a logger. pino's and Fastify's loggers have it. */
export interface Log {
  readonly level?: string
  trace: LogMethod
  debug: LogMethod
  info: LogMethod
  warn: LogMethod
  error: LogMethod
  child (bindings: any): unknown
  isLevelEnabled? (level: string): boolean
}

/** This is asked on each use of the injector, as a level can change at any time and differs from route to route. */
export function isDebugOn (log: Log | undefined): log is Log {
  return log !== undefined && logsDebug(log)
}

function logsDebug (log: Log): boolean {
  const { level } = log
  if (level === undefined || level === 'info' || level === 'silent') return false
  return level === 'debug' || level === 'trace' || log.isLevelEnabled?.('debug') === true
}

function elapsed (since: number): number {
  return Math.round((performance.now() - since) * 1000) / 1000
}

/** The way down to the node that is being resolved. It exists only while debug logging is on. */
export class Trace {
  constructor (private readonly log: Log, private readonly chain: readonly Node[] = []) {}

  into (nodes: readonly Node[]): Trace {
    return new Trace(this.log, this.chain.concat(nodes))
  }

  constructed ({ key, name, analysis }: Node, since: number): void {
    if (key === undefined) return
    const scope = String(analysis.scope)
    const di = { event: 'construct', key: name, scope, path: pathOf(this.chain), ms: elapsed(since) }
    this.log.debug({ di }, `constructed ${name}`)
  }

  hit ({ key, name, analysis }: Node): void {
    if (key === undefined) return
    this.log.trace({ di: { event: 'hit', key: name, scope: String(analysis.scope) } }, `reused ${name}`)
  }
}

export function logDisposed (log: Log | undefined, key: string, since: number): void {
  log?.debug({ di: { event: 'dispose', key, ms: elapsed(since) } }, `disposed ${key}`)
}

/**
 * A client's mistake, such as a bad API key, is not the server's error, so it is logged at debug. So is a full keyed
 * scope, which is a refusal under load and not a construction that failed.
 */
export function logFailure (log: Log | undefined, err: unknown, path: readonly string[], message: string): void {
  const statusCode = peek(err, 'statusCode')
  const isClientError = typeof statusCode === 'number' && statusCode >= 400 && statusCode < 500
  const isRefusal = isClientError || peek(err, 'code') === 'DI_SCOPE_FULL'
  try {
    log?.[isRefusal ? 'debug' : 'error']({ err, di: { event: 'fail', key: path.at(-1), path } }, message)
  } catch {
    // A serializer may throw on what the user threw. The cleanup that follows a failure must still go on.
  }
}

export interface Summary {
  readonly bindings: number
  readonly singletons: number
  readonly stage: Stage
}

export function logLifecycle (
  log: Log | undefined, event: 'started' | 'closed', summary: Summary, since: number
): void {
  log?.info({ di: { event, ...summary, ms: elapsed(since) } }, `injector ${event}`)
}

export function logWarning (log: Log | undefined, warning: Fault): void {
  log?.warn({ di: { event: 'warning', code: warning.code, key: warning.key } }, toError(warning).message)
}

export function logForcedClose (log: Log | undefined, open: number, ms: number): void {
  const message = `closing the injector although requests are still open after ${ms} ms`
  log?.warn({ di: { event: 'timeout', open, ms } }, message)
}

export function logSlowStop (log: Log | undefined, key: string, ms: number): void {
  const message = `the onStop of ${key} has not finished after ${ms} ms, so the close goes on without it`
  log?.warn({ di: { event: 'timeout', key, ms } }, message)
}

export function logSlowDisposer (log: Log | undefined, key: string, ms: number): void {
  log?.warn({ di: { event: 'timeout', key, ms } }, `still waiting for ${key} to be disposed after ${ms} ms`)
}

export function logRefusedScope (log: Log | undefined): void {
  const message = 'refused a new scope, because the injector is closing. Stop whatever takes work in its onStop'
  log?.warn({ di: { event: 'refused' } }, message)
}

export function logUnexplainedRollback (log: Log | undefined, key: string): void {
  const message = `rolled back ${key}, because nothing committed it. ` +
    'Build it before the reply is sent or the job returns, or call commit() on the request injector'
  log?.warn({ di: { event: 'rollback', key } }, message)
}
