import type { Fault } from '../../errors/fault.js'
import type { BuiltIn } from '../../graph/graph.js'
import { ABORT_SIGNAL, FASTIFY, LOGGER, REPLY, REQUEST, STAGE, type Stage } from '../../keys/built-in-keys.js'
import { Scopes } from '../../keys/scopes.js'
import { Injector } from '../base/injector.js'

/** What runs an injector inside a server. */
export interface Host {
  /** The value of `FASTIFY`. */
  readonly instance: unknown
  /** Given to a root, it forces the tool stage. Faults then come here and are not thrown, and the boot goes on. */
  readonly report?: ((faults: readonly Fault[], warnings: readonly Fault[]) => void) | undefined
  /** Turns the option `strict` on, whatever the application says. */
  readonly strict?: boolean | undefined
}

export function rootBuiltIns (stage: Stage, host: Host | undefined): BuiltIn[] {
  return [
    { key: Injector, action: { kind: 'context', part: 'injector' }, scope: Scopes.transient },
    { key: LOGGER, action: { kind: 'context', part: 'logger' }, scope: Scopes.transient },
    { key: STAGE, action: { kind: 'value', value: stage }, scope: Scopes.singleton },
    { key: REQUEST, action: { kind: 'seed', field: 'request' }, scope: Scopes.request },
    { key: REPLY, action: { kind: 'seed', field: 'reply' }, scope: Scopes.request },
    { key: ABORT_SIGNAL, action: { kind: 'context', part: 'signal' }, scope: Scopes.request },
    ...hostBuiltIns(host ?? (stage === 'tool' ? { instance: undefined } : undefined))
  ]
}

export function hostBuiltIns (host: Host | undefined): BuiltIn[] {
  if (host === undefined) return []
  return [{ key: FASTIFY, action: { kind: 'value', value: host.instance }, scope: Scopes.singleton }]
}
