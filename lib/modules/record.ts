/** The way into this folder: from the modules of a new injector to its elements. */
import type { Fault } from '../errors/fault.js'
import type { Stage } from '../keys/built-in-keys.js'
import type { Element } from './elements.js'
import { Flattener } from './merge/flatten.js'
import { ModuleRunner } from './module-runner.js'
import { ModuleRuns } from './module-runs.js'

/** What the user gave for a new injector. Each is a module or a list of modules, and has not been checked. */
export interface GivenModules {
  readonly modules: unknown
  readonly overrides: unknown
}

/** All that running them gave. The option `overrides` has not been applied yet. */
export interface Recording {
  readonly elements: readonly Element[]
  readonly overrides: readonly Element[]
  /** A module that runs for two private modules has its faults here twice. */
  readonly faults: readonly Fault[]
  readonly moduleRuns: ModuleRuns
}

/** Runs the modules. `inherited` has those that have run already, for the parent injector and its ancestors. */
export function record (given: GivenModules, stage: Stage, inherited: ModuleRuns | undefined): Recording {
  const moduleRuns = new ModuleRuns(inherited)
  const runner = new ModuleRunner(stage)
  const modules = runner.install([given.modules], { call: 'the modules', source: undefined, moduleRuns })
  const overrides = runner.install([given.overrides ?? []], { call: 'the overrides', source: undefined, moduleRuns })

  const flattener = new Flattener()
  return {
    elements: flattener.flatten(modules, moduleRuns),
    overrides: flattener.flatten(overrides, moduleRuns),
    faults: [...runner.faults, ...flattener.faults],
    moduleRuns
  }
}
