/** The value of `LOGGER`, which must be a whole pino logger even when logging is off. */
import type { Log } from './log.js'

type NameField = 'service' | 'component'

const nameFields = new WeakMap<object, NameField>()
let silent: Log | undefined

/** Gives a child of `log` that names the service. All the loggers that share a `source` have the same own fields. */
export function serviceLogger (log: Log | undefined, source: object, name: string | undefined): unknown {
  if (log === undefined || isFastifysStub(log)) return silentLogger().child(name === undefined ? {} : { service: name })
  if (name === undefined) return log
  return log.child(nameFieldOf(log, source) === 'service' ? { service: name } : { component: name })
}

/** With logging off, Fastify's logger has no level, and all its methods are one empty function. */
function isFastifysStub (log: Log): boolean {
  return log.level === undefined && log.info === log.error && log.info.name === 'noop'
}

function silentLogger (): Log {
  silent ??= (require('pino') as typeof import('pino')).pino({ level: 'silent' }, { write () {} })
  return silent
}

/** An app that has a `service` field of its own keeps it. The answer is cached, as pino parses JSON to give it. */
function nameFieldOf (log: Log & { bindings?: () => object }, source: object): NameField {
  let field = nameFields.get(source)
  if (field === undefined) {
    const hasService = typeof log.bindings === 'function' && 'service' in Object(log.bindings())
    field = hasService ? 'component' : 'service'
    nameFields.set(source, field)
  }
  return field
}
