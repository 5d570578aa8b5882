/** The wording of what can go wrong while objects are built and used. A `path` ends at the key at fault. */
import type { DiErrorCode } from './codes.js'
import { DiError } from './di-error.js'
import { describeType, keysAlong, leadingTo, showChain, toRequestError, type Fault, type Trail } from './fault.js'

type Path = readonly string[]

function onPath (code: DiErrorCode, path: Path, what: string, fix: string): DiError {
  return toRequestError({ code, key: path.at(-1), path, lines: () => [`${what}.`, path.length > 1 ? `Needed by ${showChain(path)}` : '', fix] })
}

export function startFailed (trail: Trail, cause: unknown): Fault {
  const last = trail.at(-1)
  return {
    code: 'DI_START_FAILED',
    key: last?.name,
    path: keysAlong(trail),
    cause,
    lines: (at) => [`${last?.name}${at(last?.source)} failed to start, so everything built so far was disposed.`, leadingTo(trail, at)]
  }
}

export function startTimeout (pending: Trail, ms: number): Fault {
  return {
    code: 'DI_START_TIMEOUT',
    key: pending[0]?.name,
    lines: (at) => [
      `the start did not finish in ${ms} ms, so everything built so far was disposed.`,
      ...pending.map((step) => `Still waiting for ${step.name}${at(step.source)}`),
      "Make it finish or fail sooner, or raise startTimeout (in the plugin, Fastify's pluginTimeout too)."
    ]
  }
}

export function outOfScope (path: Path): DiError {
  return onPath('DI_OUT_OF_SCOPE', path, `${path.at(-1)} belongs to a request, and was asked for outside one`, 'Ask request.injector, or run the work in injector.runInScope().')
}

export function noCurrentInjector (): DiError {
  return toRequestError({
    code: 'DI_OUT_OF_SCOPE',
    lines: () => ['currentInjector() found no running request.', 'Call it in a request or in injector.runInScope(), and pass the option ambient: true so that requests are tracked.']
  })
}

export function notSeeded (path: Path): DiError {
  const name = path.at(-1)
  const when = name === 'REQUEST' || name === 'REPLY' ? 'In Fastify, add the hook after the plugin. In a script or a job' : 'Before it is needed'
  return onPath('DI_NOT_SEEDED', path, `${name} is a seed that this request has not been given`, `${when}, call seed(${name}, value) on the request injector, or ask for optional(${name}).`)
}

export function alreadySeeded (name: string): DiError {
  return onPath('DI_ALREADY_SEEDED', [name], `${name} has already been seeded in this request`, 'A seed is given once, because other objects may hold it by now.')
}

export function notASeed (name: string): DiError {
  return onPath('DI_INVALID_BINDING', [name], `${name} is not a seed`, `Bind it with binder.bind(${name}).toSeed().`)
}

export function notAProvider (name: string): DiError {
  return onPath('DI_INVALID_BINDING', [name], `the provider of ${name} has no get() method`, 'Give toProvider the key of an object with get(), or use toFactory.')
}

export function detachedMethod (type: string, method: string): DiError {
  return onPath('DI_INVALID_BINDING', [type], `the intercepted method ${type}.${method} was called without its object`, 'Call it on the object that the injector built, or bind it to that object.')
}

export function invalidChoice (path: Path, options: readonly string[]): DiError {
  return onPath('DI_INVALID_CHOICE', path, `the choice for ${path.at(-1)} named none of its options`, `The options are ${options.join(', ')}.`)
}

export function mustWait (path: Path): DiError {
  return onPath('DI_ASYNC', path, `${path.at(-1)} is built asynchronously and is not ready, and get() cannot wait`, 'Use await getAsync(), or injected() on a route.')
}

export function thenableResult (name: string): DiError {
  return onPath('DI_ASYNC', [name], `${name} has a then method, so a promise cannot carry it`, 'Use get(), or take it as a dependency or through injected().')
}

export function askedWhileBuilding (path: Path): DiError {
  return onPath('DI_CYCLE', path, `${path.at(-1)} was asked for while it was being built`, 'Call the provider or the injector after construction, not in the constructor or factory.')
}

export function nestedTooDeep (name: string): DiError {
  return onPath('DI_TOO_DEEP', [name], `constructors or factories keep asking the injector for ${name} while it is being built`, 'Call the provider or the injector after construction, not in the constructor or factory.')
}

export function closed (isRequest: boolean, name?: string): DiError {
  const what = `${isRequest ? "this request's injector" : 'the injector'} is closed${name === undefined ? '' : `, so it cannot give ${name}`}.`
  const fix = isRequest ? 'Work that outlives its request needs hold(promise), or a scope of its own from runInScope().' : ''
  return toRequestError({ code: 'DI_CLOSED', key: name, lines: () => [what, fix] })
}

export function toolStage (name?: string): DiError {
  const what = `the tool stage builds nothing${name === undefined ? '' : `, so it cannot give ${name}`}.`
  return toRequestError({ code: 'DI_TOOL_STAGE', key: name, lines: () => [what, "Use inspect(injector), or the stage 'production' or 'development'."] })
}

export function notARequest (call: string): DiError {
  return new DiError('DI_OUT_OF_SCOPE', `${call} needs a request injector: request.injector, or one from createScope() or runInScope().`)
}

export function disposeFailed (names: readonly string[], errors: readonly unknown[]): DiError {
  return new DiError('DI_DISPOSE_FAILED', `could not dispose ${names.join(', ')}. Everything else was disposed.\n   What each disposer threw is in this error's errors.`, { key: names[0], errors, cause: errors[0] })
}

export function invalidArgument (call: string, wanted: string, value: unknown): DiError {
  return new DiError('DI_INVALID_OPTION', `${call} takes ${wanted}, but was given ${describeType(value)}.`)
}

export function noSuchMethod (type: string, method: string): DiError {
  return onPath('DI_INVALID_BINDING', [type], `${type} has no method ${method} to inject`, 'In injectMembers, a list of dependencies names a method, and a single one names a field.')
}

export function noDisposeSymbol (name: string): DiError {
  return onPath('DI_INVALID_BINDING', [name], `${name} has onDispose(), but neither Symbol.asyncDispose nor Symbol.dispose`, 'Give onDispose a function.')
}
