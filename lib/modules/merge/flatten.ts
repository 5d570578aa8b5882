import { NOTHING_TO_EXPOSE } from '../../errors/binder-faults.js'
import type { Fault } from '../../errors/fault.js'
import { invalidBinding, modulesTooDeep } from '../../errors/module-faults.js'
import { nameOf } from '../../keys/key.js'
import type { Element } from '../elements.js'
import { MAX_NESTING, type InstallStep, type ModuleRuns, type OverrideStep, type PrivateStep } from '../module-runs.js'
import { applyOverrides } from './apply-overrides.js'
import { candidatesOf, exposuresOf } from './candidates.js'
import { mergeRepeats } from './repeats.js'

/** One list of elements in the making: that of an injector, of a private module, or of one side of an override. */
interface List {
  readonly moduleRuns: ModuleRuns
  readonly installed: Set<object>
  readonly elements: Element[]
}

/** Turns the tree of module runs into one list of elements for each level, with every `override()` worked out. */
export class Flattener {
  readonly faults: Fault[] = []
  /** The modules on the way from the top to the one being read. Modules may install each other in a circle. */
  readonly #path = new Set<object>()

  flatten (installs: readonly InstallStep[], moduleRuns: ModuleRuns): Element[] {
    const list: List = { moduleRuns, installed: new Set(), elements: [] }
    for (const step of installs) this.#install(step, list)
    return mergeRepeats(list.elements)
  }

  #install ({ module, source }: InstallStep, list: List): void {
    if (list.installed.has(module) || this.#path.has(module)) return
    // A module that has run already is not run again, so a chain can be deeper here than it was while they ran.
    if (this.#path.size >= MAX_NESTING) {
      this.faults.push(modulesTooDeep(MAX_NESTING, source))
      return
    }
    list.installed.add(module)
    this.#path.add(module)
    for (const step of list.moduleRuns.stepsOf(module) ?? []) {
      if (step.type === 'install') this.#install(step, list)
      else if (step.type === 'override') this.#override(step, list)
      else list.elements.push(step.type === 'private' ? this.#privateModule(step) : step)
    }
    this.#path.delete(module)
  }

  #override (step: OverrideStep, list: List): void {
    const base = this.flatten(step.base, list.moduleRuns)
    const overrides = this.flatten(step.overrides, list.moduleRuns)
    const { elements, faults } = applyOverrides(base, overrides)
    for (const element of elements) list.elements.push(element)
    for (const fault of faults) this.faults.push(fault)
  }

  #privateModule ({ installs, ...details }: PrivateStep): Element {
    const elements = this.flatten(installs, details.moduleRuns)
    // This is checked here, because an override may later take the exposed binding out of the private module.
    const emptyExposures = exposuresOf(elements)
    for (const { binding } of candidatesOf(elements)) emptyExposures.delete(binding.key)
    for (const exposure of emptyExposures.values()) {
      const name = nameOf(exposure.key)
      this.faults.push(invalidBinding(`expose(${name})`, NOTHING_TO_EXPOSE, exposure.source, name))
    }
    return { ...details, elements }
  }
}
