/** Modules made of other modules. */
import { captureSource, type Source } from '../errors/source.js'
import { isSurplus } from './arguments.js'
import type { Binder, Module, ModuleObject, PrivateBinder } from './binder.js'
import type { Recorder } from './recorder.js'
import { recorderOf } from './recording-binder.js'

/** What `override(...)` gives until `with` is called, and where it was made. Installing one is a fault. */
export const unfinishedOverrides = new WeakMap<object, Source>()

/** A module of ours, which writes to the recorder directly. */
export function ownModule (name: string, run: (recorder: Recorder) => void): ModuleObject {
  return Object.freeze({ name, configure: (binder: Binder) => run(recorderOf(binder, name)) })
}

/** One module that installs them all. */
export function combine (...modules: Module[]): ModuleObject {
  const source = captureSource(combine)
  return ownModule('combine()', (recorder) => recorder.install(modules, 'combine()', source))
}

/** The first half of `override(...).with(...)`. */
export interface OverrideBuilder {
  /** These modules replace the bindings of the first set, and add to its contributions. */
  with (...overrides: Module[]): ModuleObject
}

/** Starts a module in which a second set of modules replaces bindings of these: `override(shop).with(fakes)`. */
export function override (...modules: Module[]): OverrideBuilder {
  const source = captureSource(override, 'override()')
  const builder: OverrideBuilder = {
    with: (...overrides) => ownModule('override()', (recorder) => recorder.addOverride(modules, overrides, source))
  }
  unfinishedOverrides.set(builder, source)
  return builder
}

/** A module whose bindings are hidden, but for those that it exposes. Two of them can bind one key differently. */
export function privateModule (module: Module<PrivateBinder>): ModuleObject
export function privateModule (module: Module<PrivateBinder>, ...rest: unknown[]): ModuleObject {
  const source = captureSource(privateModule, 'privateModule()')
  const surplusIn = isSurplus(rest) ? 'privateModule()' : undefined
  return ownModule('privateModule()', (recorder) => recorder.addPrivate(module, source, surplusIn))
}
