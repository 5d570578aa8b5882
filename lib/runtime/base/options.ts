import { describeType, toCreationError, type Fault } from '../../errors/fault.js'
import { invalidOption, unknownOption } from '../../errors/module-faults.js'
import { stages, type Stage } from '../../keys/built-in-keys.js'
import type { Module } from '../../modules/binder.js'
import type { Log } from './log.js'

/** The options of `createInjector`, which the plugin takes too. */
export interface InjectorOptions {
  /** Modules whose bindings replace those of the others, as in `override`. */
  readonly overrides?: Module | readonly Module[] | undefined
  /** What is built at boot. Default: `'production'`, which builds every singleton. */
  readonly stage?: Stage | undefined
  /** A pino logger. Without one, nothing is logged. */
  readonly logger?: Log | undefined
  /** Tracks the running request for `currentInjector()`, even if no singleton needs that. */
  readonly ambient?: boolean | undefined
  /** Milliseconds that the start may take. Default: 30,000. */
  readonly startTimeout?: number | undefined
  /** Milliseconds that `close()` waits for open requests. Default: 10,000. */
  readonly closeTimeout?: number | undefined
}

export interface ResolvedOptions {
  readonly stage: Stage
  readonly logger: Log | undefined
  readonly startTimeout: number
  readonly closeTimeout: number
}

const DEFAULTS: ResolvedOptions = { stage: 'production', logger: undefined, startTimeout: 30_000, closeTimeout: 10_000 }

export function resolveOptions (options: InjectorOptions, inherited: ResolvedOptions = DEFAULTS): ResolvedOptions {
  return {
    stage: options.stage ?? inherited.stage,
    logger: options.logger ?? inherited.logger,
    startTimeout: options.startTimeout ?? inherited.startTimeout,
    closeTimeout: options.closeTimeout ?? inherited.closeTimeout
  }
}

type Rule = readonly [wanted: string, accepts: (value: unknown) => boolean]

const MILLISECONDS: Rule = ['a number of milliseconds, 0 or more', (value) => typeof value === 'number' && value >= 0]

const RULES: Record<keyof InjectorOptions, Rule> = {
  overrides: ['modules', (value) => Object(value) === value],
  stage: ["'production', 'development' or 'tool'", (value) => stages.includes(value as Stage)],
  logger: ['a pino logger', (value) => ['child', 'trace', 'debug', 'info', 'warn', 'error'].every((method) => typeof Object(value)[method] === 'function')],
  ambient: ['true or false', (value) => typeof value === 'boolean'],
  startTimeout: MILLISECONDS,
  closeTimeout: MILLISECONDS
}

/** Throws one `CreationError` for all that is wrong. `extraMilliseconds` names a host's own time limits. */
export function checkOptions (options: unknown, extraMilliseconds: readonly string[] = []): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw toCreationError([invalidOption(`the options are ${describeType(options)}`, 'Pass the modules first, in one array, and then an object of options.')])
  }
  const rules = new Map([...Object.entries(RULES), ...extraMilliseconds.map((name) => [name, MILLISECONDS] as const)])
  const faults = Object.entries(options).flatMap(([name, value]): Fault | Fault[] => {
    const rule = rules.get(name)
    if (rule === undefined) return unknownOption('the injector', name, [...rules.keys()])
    const given = typeof value === 'number' ? String(value) : typeof value === 'string' ? `'${value}'` : describeType(value)
    return value === undefined || rule[1](value) ? [] : invalidOption(`the option ${name} is ${given}`, `It must be ${rule[0]}.`)
  })
  if (faults.length > 0) throw toCreationError(faults)
}
