import type { FastifyInstance } from 'fastify'
import { toCreationError } from '../errors/fault.js'
import { isModuleObject } from '../modules/module-forms.js'
import { checkOptions, LONGEST_TIMER, type InjectorOptions, type Module } from '../runtime/host.js'
import { notOptions } from './faults.js'
import { timeLeftToLoad } from './internals/instance.js'

/** The options of `diPlugin`: those of `createInjector`, and two more. An array in their place is the modules. */
export interface DiPluginOptions extends InjectorOptions {
  /** Without any, only declared classes can be injected. */
  readonly modules?: readonly Module[] | Module | undefined
  /**
   * How many milliseconds a request's injector stays open, once the connection is done with, for code whose end
   * cannot be seen: a callback that has not called back, or an abandoned stream. Default: 10,000.
   */
  readonly abortGrace?: number | undefined
}

export interface ReadOptions {
  readonly modules: unknown
  readonly abortGrace: number | undefined
  readonly injectorOptions: InjectorOptions
}

export async function readOptions (instance: FastifyInstance, given: unknown): Promise<ReadOptions> {
  const isObject = typeof given === 'object' && given !== null
  if (!isObject || isModuleObject(given)) throw toCreationError([notOptions(given)])

  const named = (Array.isArray(given) ? { modules: given } : given) as Record<string, unknown>
  // Fastify reads prefix, logLevel and logSerializers itself, and @fastify/autoload passes them to every plugin.
  const { modules = [], prefix, logLevel, logSerializers, ...options } = named
  // The modules are checked as they run. They are named here so that a misspelling of them gets its hint.
  checkOptions(options, ['abortGrace', 'modules'])

  const { abortGrace, ...injectorOptions } = options as DiPluginOptions
  const startTimeout = injectorOptions.startTimeout ?? justUnder(await timeLeftToLoad(instance))
  return {
    modules,
    abortGrace: abortGrace === undefined ? undefined : Math.min(abortGrace, LONGEST_TIMER),
    injectorOptions: { ...injectorOptions, startTimeout }
  }
}

/** Leaves time to roll back before Fastify gives up on the plugin, with an error that names no binding. */
function justUnder (pluginTimeout: number): number | undefined {
  return pluginTimeout === 0 ? undefined : Math.ceil(Math.max(pluginTimeout * 0.8, pluginTimeout - 500))
}
