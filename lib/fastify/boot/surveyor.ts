import type { FastifyInstance } from 'fastify'
import { toError, type Fault } from '../../errors/fault.js'
import type { GraphJson } from '../../inspect/graph-json.js'
import { graphOfAll } from '../../inspect/inspect.js'
import type { Injector } from '../../runtime/host.js'
import { topInstance } from '../internals/instance.js'
import { kSurvey, type Findings, type Survey } from './survey.js'

/** Gathers what the command line wants to know of one app. */
export class Surveyor implements Findings {
  readonly faults: string[] = []
  readonly warnings: string[] = []
  entryPoints = 0

  readonly #injectors: Injector[] = []

  private constructor (readonly strict: boolean) {}

  /** Gives `undefined` unless the command line is loading the instance's app. */
  static of (instance: FastifyInstance): Surveyor | undefined {
    const survey = Reflect.get(globalThis, kSurvey) as Survey | undefined
    if (survey === undefined) return undefined
    const app = topInstance(instance)
    const surveyor = survey.findings.get(app) as Surveyor | undefined ?? new Surveyor(survey.strict)
    survey.findings.set(app, surveyor)
    return surveyor
  }

  readonly report = (faults: readonly Fault[], warnings: readonly Fault[]): void => {
    for (const fault of faults) this.faults.push(toError(fault).message)
    for (const warning of warnings) this.warnings.push(toError(warning).message)
  }

  noteInjector (injector: Injector): void {
    this.#injectors.push(injector)
  }

  noteEntryPoints (count: number): void {
    this.entryPoints += count
  }

  graph (): GraphJson {
    return graphOfAll(this.#injectors)
  }
}
