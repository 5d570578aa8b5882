import type { Fault } from '../errors/fault.js'
import { binderUsedLate } from '../errors/module-faults.js'
import { captureSource, type Source } from '../errors/source.js'
import type { Stage } from '../keys/built-in-keys.js'
import type { CallDetails, Provenance } from './elements.js'
import { nameOfModule } from './module-forms.js'
import { ModuleRuns, type InstallStep, type Step } from './module-runs.js'

/** Where a list of modules was given. */
export interface InstallSite {
  /** How messages name the list, such as `install()`. */
  readonly call: string
  readonly source: Source | undefined
  readonly moduleRuns: ModuleRuns
}

/** What a recorder needs of whoever runs its module. */
export interface Runner {
  readonly stage: Stage
  report (fault: Fault): void
  /** Runs those of the modules that have not run yet, and gives a step for each one. */
  install (modules: readonly unknown[], site: InstallSite): InstallStep[]
}

/** Writes down the steps of one run of one module. */
export class Recorder {
  readonly name: string
  readonly #runner: Runner
  readonly #moduleRuns: ModuleRuns
  readonly #steps: Step[]
  #lastSource: Source | undefined
  #isFinished = false

  constructor (runner: Runner, moduleRuns: ModuleRuns, module: object) {
    this.name = nameOfModule(module)
    this.#runner = runner
    this.#moduleRuns = moduleRuns
    this.#steps = moduleRuns.begin(module)
  }

  get stage (): Stage {
    return this.#runner.stage
  }

  /** The module's last call of the binder, which is the best place to show if the module then throws. */
  get lastSource (): Source | undefined {
    return this.#lastSource
  }

  /** The place from which a method of the binder is being called. */
  locate (method: Function): Source {
    this.#lastSource = captureSource(method, this.name)
    return this.#lastSource
  }

  add<Details extends CallDetails> (details: Details, source: Source): Details & Provenance {
    this.assertRunning()
    const element = Object.assign(details, { id: Symbol(details.type), source })
    this.#steps.push(element)
    return element
  }

  install (modules: readonly unknown[], call: string, source: Source): void {
    for (const step of this.#run(modules, call, source)) this.#steps.push(step)
  }

  addOverride (base: readonly unknown[], overrides: readonly unknown[], source: Source): void {
    this.#steps.push({
      type: 'override',
      base: this.#run(base, 'override()', source),
      overrides: this.#run(overrides, 'with()', source)
    })
  }

  addPrivate (module: unknown, source: Source, surplusIn: string | undefined): void {
    const moduleRuns = new ModuleRuns(this.#moduleRuns)
    const installs = this.#run([module], 'privateModule()', source, moduleRuns)
    const name = nameOfModule(module)
    this.#steps.push({ type: 'private', id: Symbol('private'), source, surplusIn, name, installs, moduleRuns })
  }

  report (fault: Fault): void {
    this.assertRunning()
    this.#runner.report(fault)
  }

  assertRunning (): void {
    if (this.#isFinished) throw binderUsedLate(this.name)
  }

  finish (): void {
    this.#isFinished = true
  }

  #run (modules: readonly unknown[], call: string, source: Source, moduleRuns = this.#moduleRuns): InstallStep[] {
    this.assertRunning()
    return this.#runner.install(modules, { call, source, moduleRuns })
  }
}
