/** The wording of what can be wrong with how the plugin is registered or reached. */
import { describeType, type Fault } from '../errors/fault.js'
import { advice, invalidOption, type Problem } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'

export function notOptions (given: unknown): Fault {
  return invalidOption(
    `the options of diPlugin are ${typeof given === 'object' && given !== null ? 'a module' : describeType(given)}`,
    'Pass the modules in an array: app.register(diPlugin, [shop]), or { modules: [shop] } with other options.'
  )
}

export function registeredTwice (): Fault {
  return invalidOption(
    'diPlugin is registered twice on one Fastify instance',
    'Give all the modules to one registration. For a child injector, register it again inside a plugin that is not wrapped in fastify-plugin.'
  )
}

export function decoratorTaken (): Fault {
  return invalidOption("another plugin has already added a decorator named 'injector'", 'Rename that decorator, or register the two plugins in separate contexts.')
}

export function registeredByAnotherCopy (problem: Problem): Fault {
  return { code: 'DI_INVALID_OPTION', lines: (at) => [`diPlugin was registered under ${problem.what}.`, advice(problem, at)] }
}

/** `otherCopy` is set if the route does have an injector, but one that this copy cannot use. */
export function noInjector (name: string, source: Source, otherCopy: Problem | undefined): Fault {
  if (otherCopy !== undefined) {
    return { code: 'DI_INVALID_KEY', lines: (at) => [`${name}${at(source)} uses injected(), but its injector is ${otherCopy.what}.`, advice(otherCopy, at)] }
  }
  return {
    code: 'DI_OUT_OF_SCOPE',
    lines: (at) => [
      `${name}${at(source)} uses injected(), but has no injector.`,
      'Call app.register(diPlugin, modules) on the instance of the route, or on one of its parents.'
    ]
  }
}

export function invalidInjected (deps: unknown, handler: unknown, source: Source): Fault {
  return {
    code: 'DI_INVALID_BINDING',
    lines: (at) => [
      `injected()${at(source)} was given ${describeType(deps)} and ${describeType(handler)}.`,
      'It takes an array of dependencies and a function: injected([Orders], (request, reply, orders) => ...).'
    ]
  }
}
