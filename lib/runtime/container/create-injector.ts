import type { Module } from '../../modules/binder.js'
import { Container } from './container.js'
import type { Injector } from '../base/injector.js'
import { checkOptions, type InjectorOptions } from '../base/options.js'

/** Links, checks and starts an injector, for a script, a job or a test. Rejects with one `CreationError` that lists every fault. */
export async function createInjector (modules: Module | readonly Module[], options: InjectorOptions = {}): Promise<Injector> {
  checkOptions(options)
  return (await Container.boot(modules, options, undefined)).injector
}
