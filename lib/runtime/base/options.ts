import { toCreationError, toRequestError, type Fault } from '../../errors/fault.js'
import { unknownOption } from '../../errors/module-faults.js'
import { isArray, isPromise, peek } from '../../errors/opaque.js'
import { invalidArgument, optionsAreNoObject, wrongOption } from '../../errors/run-faults.js'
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
  /** Makes a fault of each warning about wiring that is legal but nearly always a mistake. */
  readonly strict?: boolean | undefined
  /** Milliseconds that the start may take. Default: 30,000. */
  readonly startTimeout?: number | undefined
  /** Milliseconds that `close()` waits for `onStop` and for open requests. Default: 10,000. */
  readonly closeTimeout?: number | undefined
}

/** The options of `runInScope` and `createScope`. */
export interface ScopeOptions {
  /** The fields that go on every log line of the scope, such as a job's id. */
  readonly logFields?: object | undefined
}

export interface ResolvedOptions {
  readonly stage: Stage
  readonly strict: boolean
  readonly logger: Log | undefined
  readonly startTimeout: number
  readonly closeTimeout: number
}

const DEFAULTS: ResolvedOptions = {
  stage: 'production',
  strict: false,
  logger: undefined,
  startTimeout: 30_000,
  closeTimeout: 10_000
}

export function resolveOptions (options: InjectorOptions, inherited: ResolvedOptions = DEFAULTS): ResolvedOptions {
  return {
    stage: options.stage ?? inherited.stage,
    strict: options.strict === true || inherited.strict,
    logger: options.logger ?? inherited.logger,
    startTimeout: options.startTimeout ?? inherited.startTimeout,
    closeTimeout: options.closeTimeout ?? inherited.closeTimeout
  }
}

type Rule = readonly [wanted: string, accepts: (value: unknown) => boolean]

const MILLISECONDS: Rule = ['a number of milliseconds, 0 or more', (value) => typeof value === 'number' && value >= 0]
const BOOLEAN: Rule = ['true or false', (value) => typeof value === 'boolean']
const LOG_METHODS = ['child', 'trace', 'debug', 'info', 'warn', 'error']

const INJECTOR_RULES: Record<keyof InjectorOptions, Rule> = {
  overrides: ['modules', (value) => Object(value) === value],
  stage: ["'production', 'development' or 'tool'", (value) => stages.includes(value as Stage)],
  logger: ['a pino logger', (value) => LOG_METHODS.every((method) => typeof peek(value, method) === 'function')],
  ambient: BOOLEAN,
  strict: BOOLEAN,
  startTimeout: MILLISECONDS,
  closeTimeout: MILLISECONDS
}

const SCOPE_RULES: ReadonlyMap<string, Rule> = new Map([['logFields', ['an object of fields', isPlainObject]]])

/** Throws one `CreationError` for all that is wrong. `extraMilliseconds` names a host's own time limits. */
export function checkOptions (options: unknown, extraMilliseconds: readonly string[] = []): void {
  if (!isPlainObject(options)) throw toCreationError([optionsAreNoObject(options)])
  const rules = new Map(Object.entries(INJECTOR_RULES))
  for (const name of extraMilliseconds) rules.set(name, MILLISECONDS)
  const faults = faultsIn('the injector', options, rules)
  if (faults.length > 0) throw toCreationError(faults)
}

/** Checks the options of a new scope, and gives its `logFields`. */
export function logFieldsOf (call: string, options: unknown): object | undefined {
  if (!isPlainObject(options)) throw invalidArgument(call, 'an object of options', options)
  const [fault] = faultsIn(call, options, SCOPE_RULES)
  if (fault !== undefined) throw toRequestError(fault)
  return (options as ScopeOptions).logFields
}

/** Whether it is an object that holds its contents under names, unlike an array or a promise. */
export function isPlainObject (value: unknown): value is object {
  return typeof value === 'object' && value !== null && !isArray(value) && !isPromise(value)
}

function faultsIn (owner: string, options: object, rules: ReadonlyMap<string, Rule>): Fault[] {
  const faults: Fault[] = []
  for (const [name, value] of Object.entries(options)) {
    const rule = rules.get(name)
    if (rule === undefined) {
      faults.push(unknownOption(owner, name, [...rules.keys()]))
      continue
    }
    const [wanted, accepts] = rule
    // The value of an injector's option is no secret, and a scope's may be.
    if (value !== undefined && !accepts(value)) faults.push(wrongOption(name, value, wanted, rules !== SCOPE_RULES))
  }
  return faults
}
