/** The wording of what can go wrong while objects are built and used. A `path` ends at the key at fault. */
import type { DiErrorCode } from './codes.js'
import { DiError } from './di-error.js'
import {
  describeType, keysAlong, leadingTo, neededBy, showChain, toRequestError, type DependencyPath, type Fault
} from './fault.js'
import { invalidOption } from './module-faults.js'
import type { Source } from './source.js'

type Path = readonly string[]

/** A message names at most so many keys, although a long list of contributions may fail all at once. */
const MOST_NAMED = 20

function firstOf (texts: readonly string[]): readonly string[] {
  return texts.length <= MOST_NAMED ? texts : [...texts.slice(0, MOST_NAMED), `and ${texts.length - MOST_NAMED} more`]
}

function onPath (code: DiErrorCode, path: Path, what: string, fix: string): DiError {
  const where = path.length > 1 ? `Needed by ${showChain(path)}` : ''
  return toRequestError({ code, key: path.at(-1), path, lines: () => [`${what}.`, where, fix] })
}

// The boot

function failedBoot (path: DependencyPath, what: string, cause: unknown): Fault {
  const last = path.at(-1)
  return {
    code: 'DI_START_FAILED',
    key: last?.name,
    path: keysAlong(path),
    cause,
    lines: (at) => [
      `${last?.name}${at(last?.source)} ${what}, so everything built so far was disposed.`,
      leadingTo(path, at)
    ]
  }
}

export function startFailed (path: DependencyPath, cause: unknown): Fault {
  return failedBoot(path, 'failed to start', cause)
}

export function readyFailed (path: DependencyPath, cause: unknown): Fault {
  return failedBoot(path, 'failed in its onReady', cause)
}

export function startTimeout (pending: DependencyPath, ms: number): Fault {
  return {
    code: 'DI_START_TIMEOUT',
    key: pending[0]?.name,
    lines: (at) => [
      `the start did not finish in ${ms} ms, so everything built so far was disposed.`,
      ...firstOf(pending.map((step) => `Still waiting for ${step.name}${at(step.source)}`)),
      "Make it finish or fail sooner, or raise startTimeout (in the plugin, Fastify's pluginTimeout too)."
    ]
  }
}

/** `isEarly` says that a singleton needs the decorator while other plugins have yet to load. */
export function missingDecorator (name: string | symbol, path: DependencyPath, isEarly: boolean): Fault {
  const shown = typeof name === 'string' ? `'${name}'` : String(name)
  const what = isEarly
    ? `a singleton needs the decorator ${shown} as it starts, and the Fastify instance does not have it yet.`
    : `the Fastify instance has no decorator ${shown}.`
  const fix = isEarly
    ? `Register the plugin that adds ${shown} first, before diPlugin.`
    : `Register the plugin that adds ${shown} on the same instance as diPlugin, or on a parent. ` +
      'Without the plugin, add it to what FASTIFY is bound to.'
  return {
    code: 'DI_MISSING_BINDING',
    key: path.at(-1)?.name,
    path: keysAlong(path),
    lines: (at) => [what, neededBy(path, at), fix]
  }
}

export function promiseFromFactory (name: string, source: Source | undefined): Fault {
  return {
    code: 'DI_INVALID_BINDING',
    key: name,
    lines: (at) => [
      `the factory of ${name}${at(source)} returned a promise, so its dependents and its hooks get that promise.`,
      'Use toAsyncFactory, and they get the value.'
    ]
  }
}

// Options and arguments

export function optionsAreNoObject (options: unknown): Fault {
  const fix = 'Pass the modules first, in one array, and then an object of options.'
  return invalidOption(`the options are ${describeType(options)}`, fix)
}

export function wrongOption (name: string, value: unknown, wanted: string, mayQuote: boolean): Fault {
  let given = describeType(value)
  if (mayQuote && typeof value === 'number') given = String(value)
  if (mayQuote && typeof value === 'string') given = `'${value}'`
  return invalidOption(`the option ${name} is ${given}`, `It must be ${wanted}.`)
}

export const NESTED_STAGE = {
  what: "has no effect, because a nested registration always has its root's stage",
  fix: 'Remove it, or give it to the root registration.'
}

export function invalidArgument (call: string, wanted: string, value: unknown): DiError {
  return new DiError('DI_INVALID_OPTION', `${call} takes ${wanted}, but was given ${describeType(value)}.`)
}

export function tooManyArguments (call: string, limit: number): DiError {
  return new DiError('DI_TOO_DEEP', `${call} takes at most ${limit} dependencies. For more, use multibind and allOf.`)
}

export function invalidLogFields (value: unknown): DiError {
  const what = `a task's logFields must return an object of fields, but returned ${describeType(value)}.`
  return new DiError('DI_INVALID_OPTION', what)
}

// Scopes and seeds

/** What the advice needs to know of the injector that was asked. */
interface Asked {
  readonly tracksOnlyOwnScopes: boolean
}

export function outOfScope (path: Path, { tracksOnlyOwnScopes }: Asked): DiError {
  const fix = tracksOnlyOwnScopes
    ? "This child was made while its parent's requests were running, so it cannot see them. " +
      'Give the root the option ambient: true.'
    : 'Ask request.injector, or run the work in injector.runInScope().'
  return onPath('DI_OUT_OF_SCOPE', path, `${path.at(-1)} belongs to a request, and was asked for outside one`, fix)
}

export function noCurrentInjector (): DiError {
  const fix = 'Call it in a request or in injector.runInScope(), ' +
    'and pass the option ambient: true so that requests are tracked.'
  return toRequestError({ code: 'DI_OUT_OF_SCOPE', lines: () => ['currentInjector() found no running request.', fix] })
}

export function notARequest (call: string): DiError {
  const fix = 'request.injector, or one from createScope() or runInScope()'
  return new DiError('DI_OUT_OF_SCOPE', `${call} needs a request injector: ${fix}.`)
}

export function idleInRequest (): DiError {
  const what = 'whenIdle() on a request injector would wait for that very request.'
  return new DiError('DI_OUT_OF_SCOPE', `${what} Call it on app.injector or the root, from outside the request.`)
}

export function notSeeded (path: Path): DiError {
  const name = path.at(-1)
  const fix = name === 'REQUEST' || name === 'REPLY'
    ? 'A job has no HTTP request. Seed a key further up, such as the id of a keyed scope or a user that is bound ' +
      `with toSeed(), or ask for optional(${name}). In a hook, add the hook after the plugin.`
    : `Before it is needed, call seed(${name}, value) on the request injector, or ask for optional(${name}).`
  return onPath('DI_NOT_SEEDED', path, `${name} is a seed that this request has not been given`, fix)
}

export function alreadySeeded (name: string): DiError {
  const fix = 'A seed is given once, because other objects may hold it by now.'
  return onPath('DI_ALREADY_SEEDED', [name], `${name} has already been seeded in this request`, fix)
}

export function notASeed (name: string): DiError {
  return onPath('DI_INVALID_BINDING', [name], `${name} is not a seed`, `Bind it with binder.bind(${name}).toSeed().`)
}

export function builtInIsNoSeed (name: string, isLogger: boolean): DiError {
  const fix = isLogger
    ? "To add fields to a scope's log lines, give logFields to task(), runInScope() or createScope()."
    : 'Make a token of your own, and bind that with toSeed().'
  return onPath('DI_INVALID_BINDING', [name], `${name} is built in, and is not a seed`, fix)
}

export function invalidScopeId (scope: string, id: unknown, path: Path): DiError {
  let given = describeType(id)
  if (id === '') given = 'an empty string'
  if (Number.isNaN(id)) given = 'NaN'
  const fix = 'An id is a string that is not empty, or a number.'
  return onPath('DI_INVALID_SCOPE_ID', path, `the id of the scope ${scope} is ${given}`, fix)
}

export function scopeFull (scope: string, maxIds: number, path: Path): DiError {
  const what = `all ${maxIds} ids of the scope ${scope} are in use, so it cannot open another`
  return Object.assign(onPath('DI_SCOPE_FULL', path, what, 'Try again later, or raise maxIds.'), { statusCode: 503 })
}

export function otherId (scope: string, name: string): DiError {
  const what = `${name} would come from the running request, whose id in the scope ${scope} is not that of its asker`
  const fix = "Pass the request's object in as an argument, or use a task, which runs with its holder's id."
  return onPath('DI_OUT_OF_SCOPE', [name], what, fix)
}

// Building

export function notAProvider (name: string): DiError {
  const fix = 'Give toProvider the key of an object with get(), or use toFactory.'
  return onPath('DI_INVALID_BINDING', [name], `the provider of ${name} has no get() method`, fix)
}

export function detachedMethod (type: string, method: string): DiError {
  const what = `the intercepted method ${type}.${method} was called without its object`
  const fix = 'Call it on the object that the injector built, or bind it to that object.'
  return onPath('DI_INVALID_BINDING', [type], what, fix)
}

export function noSuchMethod (type: string, method: string): DiError {
  const fix = 'In injectMembers, a list of dependencies names a method, and a single one names a field.'
  return onPath('DI_INVALID_BINDING', [type], `${type} has no method ${method} to inject`, fix)
}

export function invalidChoice (path: Path, options: readonly string[]): DiError {
  const what = `the choice for ${path.at(-1)} named none of its options`
  return onPath('DI_INVALID_CHOICE', path, what, `The options are ${options.join(', ')}.`)
}

export function mustWait (path: Path): DiError {
  const what = `${path.at(-1)} is built asynchronously and is not ready, and get() cannot wait`
  return onPath('DI_ASYNC', path, what, 'Use await getAsync(), or injected() on a route.')
}

export function thenableResult (name: string): DiError {
  const fix = 'Use get(), or take it as a dependency or through injected().'
  return onPath('DI_ASYNC', [name], `${name} has a then method, so a promise cannot carry it`, fix)
}

const ASK_LATER = 'Call the provider or the injector after construction, not in the constructor or factory.'

export function askedWhileBuilding (path: Path): DiError {
  return onPath('DI_CYCLE', path, `${path.at(-1)} was asked for while it was being built`, ASK_LATER)
}

export function nestedTooDeep (name: string): DiError {
  const what = `constructors or factories keep asking the injector for ${name} while it is being built`
  return onPath('DI_TOO_DEEP', [name], what, ASK_LATER)
}

export function toolStage (name?: string): DiError {
  const what = `the tool stage builds nothing${soNoKey(name)}.`
  const fix = "Use inspect(injector), or the stage 'production' or 'development'."
  return toRequestError({ code: 'DI_TOOL_STAGE', key: name, lines: () => [what, fix] })
}

function soNoKey (name: string | undefined): string {
  return name === undefined ? '' : `, so it cannot give ${name}`
}

// Closing

/** What has closed: an injector, a request's injector, or one id of a keyed scope. */
type Closed = 'injector' | 'request' | { readonly scope: string }

export function closed (subject: Closed, name?: string): DiError {
  let lines = [`the injector is closed${soNoKey(name)}.`]
  if (subject === 'request') {
    const fix = 'Work that outlives its request needs hold(promise), or a scope of its own from runInScope().'
    lines = [`this request's injector is closed${soNoKey(name)}.`, fix]
  } else if (subject !== 'injector') {
    const fix = 'Keep no object of a keyed scope beyond the request that got it, and end its timers in onDispose.'
    lines = [`this id of the scope ${subject.scope} has been disposed${soNoKey(name)}.`, fix]
  }
  return toRequestError({ code: 'DI_CLOSED', key: name, lines: () => lines })
}

export function refusedScope (): DiError {
  const fix = 'Stop whatever takes work, such as a worker or a timer, in onStop. That runs while scopes can still open.'
  return toRequestError({ code: 'DI_CLOSED', lines: () => ['the injector is closed, so it opens no new scope.', fix] })
}

export function rolledBackByClose (details: { readonly cause?: unknown } = {}): DiError {
  const what = 'the scope was closed before its work could commit, so that work was rolled back.'
  return new DiError('DI_CLOSED', `${what}\n   If a shutdown cut it off, raise closeTimeout.`, details)
}

interface FailedCleanup {
  readonly verb: string
  readonly key: string
  readonly error: unknown
}

export function disposeFailed (failures: readonly FailedCleanup[]): DiError {
  const errors = failures.map(({ error }) => error)
  const steps = failures.map(({ verb, key }, index) => verb === failures[index - 1]?.verb ? key : `${verb} ${key}`)
  const message = `could not ${firstOf(steps).join(', ')}. Everything else was disposed.\n` +
    "   What each disposer threw is in this error's errors."
  return new DiError('DI_DISPOSE_FAILED', message, { key: failures[0].key, errors, cause: errors[0] })
}

export function noDisposeSymbol (name: string): DiError {
  const what = `${name} has onDispose(), but neither Symbol.asyncDispose nor Symbol.dispose`
  return onPath('DI_INVALID_BINDING', [name], what, 'Give onDispose a function.')
}
