import { DiError } from '../errors/di-error.js'
import type { Fault } from '../errors/fault.js'
import {
  errorInModule, invalidModule, MODULE_MISTAKES, modulesTooDeep, moduleThrew, notAModule, type FaultText
} from '../errors/module-faults.js'
import { isArray, isInstance, peek } from '../errors/opaque.js'
import type { Stage } from '../keys/built-in-keys.js'
import { unfinishedOverrides } from './compose.js'
import { isModule, isModuleFunction, isModuleObject } from './module-forms.js'
import { MAX_NESTING, type InstallStep } from './module-runs.js'
import { recordProviderMethods } from './provides.js'
import { Recorder, type InstallSite, type Runner } from './recorder.js'
import { createBinder } from './recording-binder.js'

/** Runs the modules of one new injector, and collects the faults that show while they run. */
export class ModuleRunner implements Runner {
  readonly faults: Fault[] = []
  /** The modules and lists of modules that are being installed now. */
  readonly #running = new Set<unknown>()

  constructor (readonly stage: Stage) {}

  report (fault: Fault): void {
    this.faults.push(fault)
  }

  install (modules: readonly unknown[], site: InstallSite, steps: InstallStep[] = []): InstallStep[] {
    const { call, source, moduleRuns } = site
    for (const [index, module] of modules.entries()) {
      if (this.#running.size >= MAX_NESTING) {
        this.report(modulesTooDeep(MAX_NESTING, source))
        break
      }
      if (isArray(module)) {
        this.#installList(module, site, steps)
      } else if (isModule(module)) {
        if (moduleRuns.stepsOf(module) === undefined) this.#run(module, site)
        steps.push({ type: 'install', module, source })
      } else {
        const unfinished = unfinishedOverrides.get(module as object)
        this.report(unfinished === undefined
          ? notAModule(module, index, call, source)
          : invalidModule('override()', MODULE_MISTAKES.lacksWith, unfinished))
      }
    }
    return steps
  }

  #installList (list: readonly unknown[], site: InstallSite, steps: InstallStep[]): void {
    if (this.#running.has(list)) return
    this.#running.add(list)
    this.install(list, site, steps)
    this.#running.delete(list)
  }

  #run (module: object, site: InstallSite): void {
    const recorder = new Recorder(this, site.moduleRuns, module)
    this.#running.add(module)
    try {
      const mistake = isModuleFunction(module) ? runFunction(module, recorder) : runObject(module, recorder)
      if (mistake !== undefined) this.report(invalidModule(recorder.name, mistake, recorder.lastSource ?? site.source))
    } catch (error) {
      this.report(isInstance(error, DiError)
        ? errorInModule(recorder.name, error, recorder.lastSource)
        : moduleThrew(recorder.name, error, recorder.lastSource ?? site.source))
    }
    this.#running.delete(module)
    recorder.finish()
  }
}

/** Runs a module that is a function, and gives what is wrong with it. */
function runFunction (module: Function, recorder: Recorder): FaultText | undefined {
  const result: unknown = module(createBinder(recorder))
  const onlyMakesAModule = recorder.lastSource === undefined && isModule(result)
  return refuseAsync(result) ?? (onlyMakesAModule ? MODULE_MISTAKES.returnsModule : undefined)
}

/** Runs a module that is an object or a class of objects, and gives what is wrong with it. */
function runObject (module: object, recorder: Recorder): FaultText | undefined {
  if (typeof module === 'function' && module.length > 0) {
    return isModuleObject(module.prototype) ? MODULE_MISTAKES.needsArguments : MODULE_MISTAKES.lacksConfigure
  }
  const object: unknown = typeof module === 'function' ? Reflect.construct(module, []) : module
  if (!isModuleObject(object)) return MODULE_MISTAKES.lacksConfigure
  recordProviderMethods(object, recorder)
  return refuseAsync(object.configure?.(createBinder(recorder)))
}

function refuseAsync (result: unknown): FaultText | undefined {
  if (typeof peek(result, 'then') !== 'function') return undefined
  // The module will fail on its next use of the binder, which this fault already explains.
  Promise.resolve(result).catch(() => {})
  return MODULE_MISTAKES.isAsync
}
