/** The wording of what can be wrong with how the plugin is registered or reached. */
import { describeType, type Fault } from '../errors/fault.js'
import { advice, invalidOption, type FaultText } from '../errors/module-faults.js'
import type { Source } from '../errors/source.js'
import type { EntryPoint } from './entries/entry-point.js'
import type { Form, Place } from './entries/places.js'

export function notOptions (given: unknown): Fault {
  const what = typeof given === 'object' && given !== null ? 'a module' : describeType(given)
  return invalidOption(
    `the options of diPlugin are ${what}`,
    'Pass the modules in an array: app.register(diPlugin, [shop]), or { modules: [shop] } with other options.'
  )
}

export function registeredTwice (): Fault {
  return invalidOption(
    'diPlugin is registered twice on one Fastify instance',
    'Give all the modules to one registration. ' +
    'For a child injector, register it again inside a plugin that is not wrapped in fastify-plugin.'
  )
}

export function decoratorTaken (): Fault {
  return invalidOption(
    "another plugin has already added a decorator named 'injector'",
    'Rename that decorator, or register the two plugins in separate contexts.'
  )
}

export function registeredByAnotherCopy (otherCopy: FaultText): Fault {
  return {
    code: 'DI_INVALID_OPTION',
    lines: (at) => [`diPlugin was registered under ${otherCopy.what}.`, advice(otherCopy, at)]
  }
}

/** `otherCopy` is set if the route does have an injector, but one that this copy cannot use. */
export function noInjector ({ form, source }: EntryPoint, name: string, otherCopy: FaultText | undefined): Fault {
  if (otherCopy !== undefined) {
    return {
      code: 'DI_INVALID_KEY',
      lines: (at) => [
        `${name}${at(source)} uses ${form}(), but its injector is ${otherCopy.what}.`,
        advice(otherCopy, at)
      ]
    }
  }
  return {
    code: 'DI_OUT_OF_SCOPE',
    lines: (at) => [
      `${name}${at(source)} uses ${form}(), but has no injector.`,
      'Call app.register(diPlugin, modules) on the instance of the route, or on one of its parents.'
    ]
  }
}

const examples: Record<Form, string> = {
  injected: 'injected([Orders], (request, reply, orders) => ...)',
  'injected.hook': 'injected.hook([Orders], (request, reply, orders) => ...)',
  'injected.payloadHook': 'injected.payloadHook([Orders], (request, reply, payload, orders) => ...)',
  'injected.errorHandler': 'injected.errorHandler([Orders], (error, request, reply, orders) => ...)',
  'injected.websocket': 'injected.websocket([Orders], (socket, request, orders) => ...)'
}

export function invalidInjected (form: Form, deps: unknown, fn: unknown, source: Source): Fault {
  return {
    code: 'DI_INVALID_BINDING',
    lines: (at) => [
      `${form}()${at(source)} was given ${describeType(deps)} and ${describeType(fn)}.`,
      `It takes an array of dependencies and a function: ${examples[form]}.`
    ]
  }
}

const rightUses: Record<Place, FaultText> = {
  handler: { what: 'a route handler', fix: `Write ${examples.injected}.` },
  hook: { what: 'a hook without a payload', fix: `Write ${examples['injected.hook']}.` },
  payloadHook: { what: 'a hook with a payload', fix: `Write ${examples['injected.payloadHook']}.` },
  errorHandler: { what: 'an error handler', fix: `Write ${examples['injected.errorHandler']}.` },
  websocket: { what: 'a WebSocket handler', fix: `Write ${examples['injected.websocket']}.` },
  noticeHook: {
    what: 'an onError or onRequestAbort hook',
    fix: 'Write a plain hook that uses request.injector. To answer an error, write injected.errorHandler().'
  },
  applicationHook: {
    what: 'a function that gets no request',
    fix: 'Write a plain function that uses app.injector, or give a binding onReady(), onStop() or onDispose().'
  }
}

const NOT_A_SOCKET_ROUTE = [
  'For a WebSocket, give the route { websocket: true }, and declare it once @fastify/websocket has loaded: ' +
  'await its register(), or put the route in a later plugin.',
  `Write ${examples.injected} if the route is a plain one.`
]

export function wrongPlace ({ form, source }: EntryPoint, name: string, place: Place): Fault {
  const { what, fix } = rightUses[place]
  return {
    code: 'DI_INVALID_BINDING',
    lines: (at) => [
      `${name}${at(source)} uses ${form}(), which cannot serve as ${what}.`,
      ...(form === 'injected.websocket' && place === 'handler' ? NOT_A_SOCKET_ROUTE : [fix])
    ]
  }
}

export function stalledHook ({ form, source }: EntryPoint): string {
  if (form !== 'injected') {
    return `${form}() (${source}) has returned a reply that is not sent, so the request waits until it is. ` +
      'To go on, put braces around the body. If the hook does answer later, make it async to silence this.'
  }
  return `injected() (${source}) is used as a hook and has returned no promise, so the request waits for a reply. ` +
    'Write injected.hook(), or injected.payloadHook() for a hook with a payload: they go on by themselves.'
}
