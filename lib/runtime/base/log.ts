/** The closed set of events that the injector logs. They name keys, and never hold values. */
import type { Stage } from '../../keys/built-in-keys.js'
import type { Node } from '../../graph/model/node.js'
import { pathOf } from '../../graph/model/paths.js'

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

/** Asked on each use of the injector, as a level can change at any time and differs from route to route. */
export function isDebugOn (log: Log | undefined): log is Log {
  const level = log?.level
  if (level === undefined || level === 'info' || level === 'silent') return false
  return level === 'debug' || level === 'trace' || log?.isLevelEnabled?.('debug') === true
}

export function elapsed (since: number): number {
  return Math.round((performance.now() - since) * 1000) / 1000
}

/** The way down to the node that is being resolved. It exists only while debug logging is on. */
export class Trace {
  constructor (private readonly log: Log, private readonly chain: readonly Node[] = []) {}

  into (...nodes: Node[]): Trace {
    return new Trace(this.log, this.chain.concat(nodes))
  }

  constructed ({ key, name, analysis: { scope } }: Node, since: number): void {
    if (key === undefined) return
    this.log.debug({ di: { event: 'construct', key: name, scope: String(scope), path: pathOf(this.chain), ms: elapsed(since) } }, `constructed ${name}`)
  }

  hit ({ key, name, analysis: { scope } }: Node): void {
    if (key !== undefined) this.log.trace({ di: { event: 'hit', key: name, scope: String(scope) } }, `reused ${name}`)
  }
}

export function logDisposed (log: Log | undefined, key: string, since: number): void {
  log?.debug({ di: { event: 'dispose', key, ms: elapsed(since) } }, `disposed ${key}`)
}

/** A client's mistake, such as a bad API key, is not the server's error. */
export function logFailure (log: Log | undefined, err: unknown, path: readonly string[], message: string): void {
  const { statusCode } = Object(err) as { statusCode?: unknown }
  const isClientError = typeof statusCode === 'number' && statusCode >= 400 && statusCode < 500
  log?.[isClientError ? 'debug' : 'error']({ err, di: { event: 'fail', key: path.at(-1), path } }, message)
}

export interface Summary {
  readonly bindings: number
  readonly singletons: number
  readonly stage: Stage
}

export function logLifecycle (log: Log | undefined, event: 'started' | 'closed', summary: Summary, since: number): void {
  log?.info({ di: { event, ...summary, ms: elapsed(since) } }, `injector ${event}`)
}

export function logForcedClose (log: Log | undefined, open: number, ms: number): void {
  log?.warn({ di: { event: 'timeout', open, ms } }, `closing the injector although requests are still open after ${ms} ms`)
}

let silent: Log | undefined

/** The value of `LOGGER`, which must be a whole pino logger even when logging is off. */
export function serviceLogger (log: Log | undefined, service: string | undefined): unknown {
  // With logging off, Fastify's logger is a stub: it has no level, and its methods are all one function.
  if (log !== undefined && (log.level !== undefined || log.info !== log.error)) return service === undefined ? log : log.child({ service })
  silent ??= (require('pino') as typeof import('pino')).pino({ level: 'silent' }, { write () {} })
  return silent.child(service === undefined ? {} : { service })
}
