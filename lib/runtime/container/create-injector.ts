import type { Module } from '../../modules/binder.js'
import type { Injector } from '../base/injector.js'
import { checkOptions, type InjectorOptions } from '../base/options.js'
import { boot } from './boot.js'

/**
 * Links, checks and starts an injector, for a script, a job or a test.
 * It rejects with one `CreationError` that lists every fault.
 */
export async function createInjector (
  modules: Module | readonly Module[], options: InjectorOptions = {}
): Promise<Injector> {
  checkOptions(options)
  const container = await boot({ modules, options, host: undefined })
  return container.injector
}
