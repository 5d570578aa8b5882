/** What each module did when it ran. Its installs refer to other modules, so the runs form a tree. */
import type { Source } from '../errors/source.js'
import type { CallDetails, Provenance } from './elements.js'

/** One thing that a module did. */
export type Step = (CallDetails & Provenance) | InstallStep | OverrideStep | PrivateStep

export interface InstallStep {
  readonly type: 'install'
  readonly module: object
  readonly source: Source | undefined
}

export interface OverrideStep {
  readonly type: 'override'
  readonly base: readonly InstallStep[]
  readonly overrides: readonly InstallStep[]
}

export interface PrivateStep extends Provenance {
  readonly type: 'private'
  readonly name: string
  readonly installs: readonly InstallStep[]
  readonly moduleRuns: ModuleRuns
}

/** How deep modules may install one another. It also bounds every recursion over private modules and overrides. */
export const MAX_NESTING = 200

/**
 * The modules that have run for one injector or one private module. A module that has run for an enclosing one does
 * not run again. Two siblings each run their own, since `toValue(new Map())` must give each a map of its own.
 *
 * A table refers to its parent and never to its children, so it does not keep a closed child's modules alive.
 */
export class ModuleRuns {
  readonly #steps = new Map<object, readonly Step[]>()
  /** The tables from the root's down to this one. */
  readonly #chain: readonly ModuleRuns[]

  constructor (parent: ModuleRuns | undefined) {
    this.#chain = parent === undefined ? [this] : [...parent.#chain, this]
  }

  /**
   * The steps of the module's run, if it has run. A private module may run a module before the enclosing modules
   * come to install it too. The outermost run is then the one that counts.
   */
  stepsOf (module: object): readonly Step[] | undefined {
    for (const table of this.#chain) {
      const steps = table.#steps.get(module)
      if (steps !== undefined) return steps
    }
    return undefined
  }

  /** Enters a module that is about to run, and gives the list for its steps. */
  begin (module: object): Step[] {
    const steps: Step[] = []
    this.#steps.set(module, steps)
    return steps
  }
}
